//! What a key holds, as a program gives it.

use indexmap::IndexMap;

use crate::Result;
use crate::error::Place;
use crate::input::RawTable;
use crate::input::tree::{self, Literal, TreeEntry, TreeValue};

/// The value of a key: whatever a case file can hold. The builders take anything that converts into one.
///
/// | In a case file | In Rust |
/// |---|---|
/// | `2.5`, `8`, `true` | `2.5`, `8`, `true` |
/// | a formula or a word | `"1 + x^2"`, `"minres"` |
/// | `[1, 0]` | an array, a slice or a `Vec` |
/// | `["4*y", 0]` | the tuple `("4*y", 0)` |
/// | `{ matrix = 1, inclusion = 1e3 }` | [`Value::table`] |
///
/// Nothing passes through TOML: a number keeps every bit, and a string needs no quoting.
#[derive(Clone, Debug)]
pub struct Value(Content);

#[derive(Clone, Debug)]
enum Content {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Value>),
    Table(IndexMap<String, Value>),
}

impl Value {
    /// A table, such as a coefficient by region. Its names are taken whole, dots included.
    ///
    /// ```
    /// use saddlefem::{StokesBuilder, Value};
    ///
    /// let stokes = StokesBuilder::new().viscosity(Value::table([("matrix", 1.0), ("inclusion", 1e3)]));
    /// ```
    pub fn table(entries: impl IntoIterator<Item = (impl Into<String>, impl Into<Value>)>) -> Self {
        Self(Content::Table(entries.into_iter().map(|(name, value)| (name.into(), value.into())).collect()))
    }

    pub(super) fn empty_table() -> Self {
        Self(Content::Table(IndexMap::new()))
    }

    /// The tree that a file with this value at `path` would give, but with dotted keys for places.
    pub(super) fn into_tree(self, path: &[String]) -> Result<TreeValue> {
        if path.len() > tree::MAX_DEPTH {
            return Err(tree::nested_too_deep().at(&place_of(path)));
        }
        let path_to = |step: String| [path, &[step]].concat();

        let literal = match self.0 {
            Content::Number(number) => Literal::Number(number),
            Content::Flag(flag) => Literal::Flag(flag),
            Content::Text(text) => Literal::Text(text),
            Content::List(values) => {
                let mut items = Vec::new();
                for (index, value) in values.into_iter().enumerate() {
                    items.push(value.into_tree(&path_to(index.to_string()))?);
                }
                Literal::List(items)
            }
            Content::Table(values) => Literal::Table(table_tree(values, path)?),
        };
        Ok(TreeValue { literal, place: place_of(path) })
    }
}

/// The top-level table `name` with these keys. A later key replaces an earlier one.
pub(crate) fn table_of(name: &str, keys: Vec<(String, Value)>) -> Result<RawTable> {
    let path = [name.to_owned()];
    let entries = table_tree(keys.into_iter().collect(), &path)?;
    RawTable::new(&entries, &place_of(&path), &[])
}

fn table_tree(values: IndexMap<String, Value>, path: &[String]) -> Result<Vec<TreeEntry>> {
    let mut entries = Vec::new();
    for (key, value) in values {
        let inner = [path, std::slice::from_ref(&key)].concat();
        entries.push(TreeEntry { key, key_place: place_of(&inner), value: value.into_tree(&inner)? });
    }
    Ok(entries)
}

/// With no file and no line to point at, messages point at the dotted key.
pub(super) fn place_of(path: &[String]) -> Place {
    Place::named(format!("the key {}", path.join(".")))
}

macro_rules! from_numbers {
    ($($number:ty),+) => {$(
        impl From<$number> for Value {
            fn from(number: $number) -> Self {
                Self(Content::Number(number as f64))
            }
        }
    )+};
}

from_numbers!(f64, i32, i64, u32, u64, usize);

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self(Content::Flag(flag))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Content::Text(text))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&String> for Value {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self(Content::List(items.into_iter().map(Into::into).collect()))
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

impl<T: Into<Value> + Clone> From<&[T]> for Value {
    fn from(items: &[T]) -> Self {
        items.to_vec().into()
    }
}

impl<X: Into<Value>, Y: Into<Value>> From<(X, Y)> for Value {
    fn from((x, y): (X, Y)) -> Self {
        Self(Content::List(vec![x.into(), y.into()]))
    }
}

impl<X: Into<Value>, Y: Into<Value>, Z: Into<Value>> From<(X, Y, Z)> for Value {
    fn from((x, y, z): (X, Y, Z)) -> Self {
        Self(Content::List(vec![x.into(), y.into(), z.into()]))
    }
}
