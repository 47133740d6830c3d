//! The user's options for PETSc: `petsc_options` as its command line, and what PETSc itself finds in the environment.

use std::fs::File;

use crate::error::Place;
use crate::foreign::PetscOption;
use crate::input::Settings;
use crate::{Error, Result};

const KEY: &str = "petsc_options";
const VARIABLES: [&str; 2] = ["PETSC_OPTIONS", "PETSC_OPTIONS_YAML"];
const FILE_OPTIONS: [&str; 2] = ["-options_file", "-options_file_yaml"];

/// PETSc looks at these only as it shuts down, when it can no longer be asked what it has used.
const READ_AT_THE_END: [&str; 13] = [
    "-citations",
    "-get_total_flops",
    "-log_view",
    "-log_view_memory",
    "-malloc_dump",
    "-malloc_view",
    "-memory_view",
    "-mpidump",
    "-nox",
    "-nox_warning",
    "-objects_dump",
    "-options_left",
    "-options_view",
];

pub(super) struct UserOptions {
    /// The words of `petsc_options`.
    pub arguments: Vec<String>,
    /// From all sources, once PETSc has started.
    pub given: Vec<PetscOption>,
    place: Place,
}

impl UserOptions {
    pub fn new(settings: &Settings) -> Result<Self> {
        let arguments = split(settings.text(KEY).unwrap_or_default());
        let place = settings.place(KEY).clone();
        check_options_files(&arguments).map_err(|error| error.at(&place))?;
        Ok(Self { arguments, given: Vec::new(), place })
    }

    pub fn is_given(&self, name: &str) -> bool {
        self.given.iter().any(|option| option.name.eq_ignore_ascii_case(name))
    }

    /// Those that the case does not show, as on a command line.
    pub fn outside_the_case(&self) -> String {
        let outside = self.given.iter().filter(|option| !is_among(&option.name, &self.arguments));
        let shown: Vec<String> =
            outside.map(|PetscOption { name, value }| format!("{name} {value}").trim_end().to_owned()).collect();
        shown.join(" ")
    }

    /// One for each option without an effect: PETSc left it unused, or the case's stopping rule has `replaced` it.
    pub fn warnings(&self, is_unused: impl Fn(&str) -> bool, replaced: &[&str]) -> Vec<String> {
        let mut warnings = Vec::new();
        for PetscOption { name, .. } in &self.given {
            let source = self.source(name);
            if is_among(name, replaced) {
                warnings.push(format!(
                    "`{name}` in {source} has no effect: set `tolerance` and `max_iterations` under [solver] instead"
                ));
            } else if is_unused(name) && !is_among(name, &READ_AT_THE_END) {
                warnings.push(format!("PETSc did not use `{name}` in {source}"));
            }
        }

        // PETSc skips a word that is neither a name nor the value after one.
        let mut follows_name = false;
        for word in &self.arguments {
            if !is_name(word) && !follows_name {
                warnings.push(format!("PETSc did not use `{word}` in `{KEY}`"));
            }
            follows_name = is_name(word);
        }
        warnings
    }

    /// What PETSc refuses is bad input only if the user has given it options.
    pub fn blame(&self, error: Error) -> Error {
        if !error.is_bad_input() {
            return error;
        }
        let outside = self.outside_the_case();
        if !outside.is_empty() {
            error.cure(format!("correct `{KEY}`, or these from `PETSC_OPTIONS` or a file: {outside}"))
        } else if !self.arguments.is_empty() {
            error.at(&self.place).cure(format!("correct `{KEY}`"))
        } else {
            Error::failure(error.cause())
        }
    }

    /// For an error in reading the options, which may come from any source.
    pub fn blame_for_start(error: Error) -> Error {
        if !error.is_bad_input() {
            return error;
        }
        error.cure(format!("correct `{KEY}`, `PETSC_OPTIONS` or the options file"))
    }

    /// Where the option `name` was given, for a message.
    fn source(&self, name: &str) -> String {
        if is_among(name, &self.arguments) {
            return format!("`{KEY}`");
        }
        for variable in VARIABLES {
            let words = split(&std::env::var(variable).unwrap_or_default());
            if is_among(name, &words) {
                return format!("`{variable}`");
            }
        }
        "an options file or under a pushed prefix".to_owned()
    }
}

/// Only the first rank would learn of a missing file from PETSc, while the others waited for it.
fn check_options_files(arguments: &[String]) -> Result<()> {
    for pair in arguments.windows(2).filter(|pair| is_among(&pair[0], &FILE_OPTIONS)) {
        let path = pair[1].trim_end_matches(":yaml");
        // PETSc expands ${NAME} in a path.
        if !path.contains("${")
            && let Err(error) = File::open(path)
        {
            return Err(Error::input(format!("cannot read PETSc's options file {path}: {error}"))
                .cure("give its path from the folder that the run starts in"));
        }
    }
    Ok(())
}

/// PETSc ignores the case of a name.
fn is_among(name: &str, names: &[impl AsRef<str>]) -> bool {
    names.iter().any(|other| other.as_ref().eq_ignore_ascii_case(name))
}

/// PETSc's rule: one or two dashes and a letter, unless that is a number such as -inf.
fn is_name(word: &str) -> bool {
    let Some(rest) = word.strip_prefix("--").or(word.strip_prefix('-')) else {
        return false;
    };
    rest.starts_with(|letter: char| letter.is_ascii_alphabetic()) && word.parse::<f64>().is_err()
}

/// Words, as a shell would find them: quotes keep spaces within one.
fn split(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut quote = None;
    for letter in text.chars() {
        match (letter, quote) {
            ('"' | '\'', None) if word.is_empty() => quote = Some(letter),
            (_, Some(open)) if letter == open => quote = None,
            (_, None) if letter.is_whitespace() => words.push(std::mem::take(&mut word)),
            _ => word.push(letter),
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negative_numbers_and_quoted_paths_are_values() {
        let arguments = split(" -a -1e-3\n-b -inf\t-options_file \"my file\" stray -c it's");
        assert_eq!(arguments, ["-a", "-1e-3", "-b", "-inf", "-options_file", "my file", "stray", "-c", "it's"]);
        let options = UserOptions { arguments, given: Vec::new(), place: Place::default() };
        assert_eq!(options.warnings(|_| true, &[]), ["PETSc did not use `stray` in `petsc_options`"]);
    }
}
