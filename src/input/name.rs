//! The names by which a case refers to boundaries, regions and conditions.

use crate::error::Place;

/// A name as the case gives it, which may turn out to name nothing.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    /// Without outer spaces. A number is given as its digits.
    pub text: String,
    pub place: Place,
}

impl Name {
    pub fn new(typed: &str, place: &Place) -> Self {
        Self { text: typed.trim().to_owned(), place: place.clone() }
    }
}
