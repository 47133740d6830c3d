//! Enums whose variants users choose by name.

use super::key::Kind;

/// An enum whose variants are the words of a key. Implement it with [`spellings!`].
///
/// Declare the key with [`Choice::KIND`], and read it with [`Settings::chosen`](super::Settings::chosen).
pub(crate) trait Choice: Copy {
    /// Every spelling, in the order in which help and messages list them.
    const WORDS: &'static [&'static str];

    /// What a key of this type holds.
    const KIND: Kind = Kind::Choice(Self::WORDS);

    /// The variant that one of [`Choice::WORDS`] stands for.
    fn from_word(word: &str) -> Option<Self>;

    /// The variant's first spelling.
    fn word(self) -> &'static str;
}

/// Implements [`Choice`] for an enum. It does not compile if a variant is left out.
///
/// ```text
/// spellings!(Element { Linear => "linear" | "p1", TaylorHood => "taylor-hood" });
/// ```
macro_rules! spellings {
    ($name:ty { $($variant:ident => $word:literal $(| $alias:literal)*),+ $(,)? }) => {
        impl $crate::input::Choice for $name {
            const WORDS: &'static [&'static str] = &[$($word, $($alias,)*)+];

            fn from_word(word: &str) -> Option<Self> {
                match word {
                    $($word $(| $alias)* => Some(Self::$variant),)+
                    _ => None,
                }
            }

            fn word(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }
    };
}

pub(crate) use spellings;
