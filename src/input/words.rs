//! Matching the words that users type.

use super::show::{show_list, show_text};

/// Only this many characters are compared, since the edit distance takes quadratic time.
const MAX_COMPARED_CHARACTERS: usize = 64;
/// A shorter word occurs in too many others by chance to count as their abbreviation.
const MIN_ABBREVIATION_BYTES: usize = 3;
/// A misspelling has at most one slip in this many characters.
const CHARACTERS_PER_SLIP: usize = 3;

/// The characters that tell one name from another.
fn normalised(name: &str) -> impl Iterator<Item = char> {
    name.trim().chars().filter(|character| !matches!(character, '_' | '-' | ' ')).flat_map(char::to_lowercase)
}

/// Whether two names differ only in letter case, spaces, `_` and `-`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    normalised(a).eq(normalised(b))
}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = compared_part(word);

    let mut nearest = None;
    let mut least_distance = usize::MAX;
    for candidate in candidates {
        if let Some(distance) = distance_if_close(&word, &compared_part(candidate))
            && distance < least_distance
        {
            nearest = Some(candidate);
            least_distance = distance;
        }
    }
    nearest
}

fn compared_part(name: &str) -> String {
    normalised(name).take(MAX_COMPARED_CHARACTERS).collect()
}

/// The edit distance, if one word could be a misspelling or an abbreviation of the other.
fn distance_if_close(a: &str, b: &str) -> Option<usize> {
    let distance = strsim::osa_distance(a, b);
    let length = a.chars().count().max(b.chars().count());

    let is_mostly_right = 2 * distance < length;
    let is_misspelling = is_mostly_right && distance <= length.div_ceil(CHARACTERS_PER_SLIP);
    let is_abbreviation = a.len().min(b.len()) >= MIN_ABBREVIATION_BYTES && (a.contains(b) || b.contains(a));
    (is_misspelling || is_abbreviation).then_some(distance)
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
