//! Matching the words that users type.

use super::{show_list, show_text};

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.trim().chars().filter(|c| !matches!(c, '_' | '-' | ' ')).flat_map(char::to_lowercase)
}

/// Whether two names differ only in letter case, spaces, `_` and `-`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    folded(a).eq(folded(b))
}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let short = |name: &str| folded(name).take(64).collect::<String>();
    let word = short(word);
    let score = |candidate: &str| {
        let candidate = short(candidate);
        let distance = strsim::osa_distance(&word, &candidate);
        let is_part = word.len().min(candidate.len()) >= 3 && (candidate.contains(&word) || word.contains(&candidate));
        let length = word.chars().count().max(candidate.chars().count());
        let is_close = distance <= length.div_ceil(3) && 2 * distance < length;
        (is_close || is_part).then_some(distance)
    };
    candidates.into_iter().filter_map(|name| Some((score(name)?, name))).min_by_key(|pair| pair.0).map(|pair| pair.1)
}

/// The cure for an unknown `word`: the nearest candidate, or else all of them.
pub(crate) fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match nearest(word, candidates.iter().copied()) {
        Some(name) => format!("did you mean {}?", show_text(name)),
        None if candidates.is_empty() => "remove it".into(),
        None => format!("use {}", show_list(candidates, "or")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_close_words_are_suggested() {
        let near = |word| nearest(word, ["tolerance", "max_iterations", "p1", "U"]);
        assert_eq!(
            ["tolernace", "tol", "iterations", "u"].map(near).map(Option::unwrap),
            ["tolerance", "tolerance", "max_iterations", "U"]
        );
        assert_eq!(["p2", "nu", "method", ""].map(near), [None; 4]);
    }
}
