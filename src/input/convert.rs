//! Turns the value that was typed for a key into a number, a field, a name or a list of them.

use super::field::{Field, MaterialSpec};
use super::formula_error::explain;
use super::key::{Key, Kind, StructuredKind};
use super::name::Name;
use super::range::Range;
use super::show::{show_list, show_text};
use super::tree::{Literal, TreeValue};
use super::words::{nearest, same_name, suggest};
use crate::formula::{Formula, Parameters};
use crate::{Error, Result};

/// By this fraction a count may miss a whole number, as the formula 0.3/0.1 does by rounding.
const COUNT_TOLERANCE: f64 = 1e-12;

/// Converts the value of one key. Each error points at the value, or at the part of it that is wrong.
pub(super) struct Converter<'a> {
    pub key: &'a Key,
    pub parameters: &'a Parameters,
}

impl Converter<'_> {
    pub fn number(&self, value: &TreeValue, range: Range) -> Result<f64> {
        let name = self.key.name;
        let Some(number) = self.formula(value)?.as_constant() else {
            return Err(Error::input(format!("`{name}` cannot vary in space"))
                .cure("leave x, y, z and r out of it, and out of the parameters that it uses")
                .at(&value.place));
        };
        if !range.contains(number) {
            return Err(range.refuse(name, number, None).at(&value.place));
        }
        Ok(number)
    }

    /// Counts beyond `usize` saturate, so that the memory estimate is what refuses them.
    pub fn count(&self, value: &TreeValue, min: usize) -> Result<usize> {
        let number = self.number(value, Range::UpperBound)?;
        let whole = number.round();

        let is_fractional = (number - whole).abs() > COUNT_TOLERANCE * whole.abs();
        if is_fractional || whole < min as f64 {
            let cause = format!("`{}` must be a whole number of at least {min}, but is {number}", self.key.name);
            return Err(Error::input(cause).at(&value.place));
        }
        Ok(whole as usize)
    }

    /// A positive count for each axis, or one for all.
    pub fn counts(&self, value: &TreeValue) -> Result<Vec<usize>> {
        if !matches!(value.literal, Literal::List(_)) {
            return Ok(vec![self.count(value, 1)?]);
        }
        self.axes(value)?.iter().map(|item| self.count(item, 1)).collect()
    }

    /// A number for each axis.
    pub fn numbers(&self, value: &TreeValue, range: Range) -> Result<Vec<f64>> {
        self.axes(value)?.iter().map(|item| self.number(item, range)).collect()
    }

    pub fn field(&self, value: &TreeValue, range: Range) -> Result<Field> {
        Field::new(self.formula(value)?, range, self.key.name, &value.place)
    }

    /// A field for each axis.
    pub fn vector_field(&self, value: &TreeValue) -> Result<Vec<Field>> {
        self.axes(value)?.iter().map(|item| self.field(item, Range::Finite)).collect()
    }

    pub fn coefficient(&self, value: &TreeValue, range: Range) -> Result<MaterialSpec> {
        let entries = match &value.literal {
            Literal::Table(entries) if !entries.is_empty() => entries,
            _ => return Ok(MaterialSpec::Everywhere(self.field(value, range)?)),
        };

        let mut regions = Vec::new();
        for entry in entries {
            let region = Name::new(&entry.key, &entry.key_place);
            regions.push((region, self.field(&entry.value, range)?));
        }
        Ok(MaterialSpec::ByRegion(regions))
    }

    /// Points in the plane.
    pub fn points(&self, value: &TreeValue) -> Result<Vec<[f64; 2]>> {
        let Literal::List(items) = &value.literal else {
            return Err(self.mismatch(value));
        };
        items.iter().enumerate().map(|(index, item)| self.point(item, index)).collect()
    }

    /// The one of `words` that was meant.
    pub fn choice(&self, value: &TreeValue, words: &[&'static str]) -> Result<&'static str> {
        let Literal::Text(typed) = &value.literal else {
            return Err(self.mismatch(value));
        };
        if let Some(word) = words.iter().find(|word| same_name(word, typed)) {
            return Ok(word);
        }

        let allowed = show_list(words.iter().copied(), "or");
        let cause = format!("`{}` must be {allowed}, but is {}", self.key.name, show_text(typed));
        let error = Error::input(cause).at(&value.place);
        match nearest(typed, words.iter().copied()) {
            Some(word) => Err(error.cure(suggest(typed, [word]))),
            None => Err(error),
        }
    }

    pub fn flag(&self, value: &TreeValue) -> Result<bool> {
        match value.literal {
            Literal::Flag(flag) => Ok(flag),
            _ => Ok(self.choice(value, &["true", "false"])? == "true"),
        }
    }

    /// A whole number counts as its digits, since Gmsh's groups may have numbers for names.
    pub fn text(&self, value: &TreeValue) -> Result<String> {
        match &value.literal {
            Literal::Text(text) => Ok(text.clone()),
            Literal::Number(number) if number.fract() == 0.0 => Ok(number.to_string()),
            _ => Err(self.mismatch(value)),
        }
    }

    /// One name, or a list of them.
    pub fn names(&self, value: &TreeValue) -> Result<Vec<Name>> {
        match &value.literal {
            Literal::List(items) if !items.is_empty() => items.iter().map(|item| self.name(item)).collect(),
            _ => Ok(vec![self.name(value)?]),
        }
    }

    /// The error for a value of the wrong kind.
    pub fn mismatch(&self, value: &TreeValue) -> Error {
        let cause = format!("`{}` must be {}, but is {}", self.key.name, self.key.kind.describe(), value.describe());
        Error::input(cause).at(&value.place)
    }

    fn formula(&self, value: &TreeValue) -> Result<Formula> {
        match &value.literal {
            Literal::Number(number) => Ok(Formula::constant(*number)),
            Literal::Text(text) => {
                let compiled = self.parameters.compile(text);
                let formula =
                    compiled.map_err(|error| explain(&error, &show_text(self.key.name), text, &value.place))?;
                let is_viscosity = matches!(self.key.kind, Kind::Structured(StructuredKind::Viscosity));
                if formula.depends_on_shear_rate() && !is_viscosity {
                    return Err(Error::input(format!("`{}` cannot depend on `shear_rate`", self.key.name))
                        .cure("only `viscosity` may; for a number of that name, define it in [parameters]")
                        .at(&value.place));
                }
                Ok(formula)
            }
            Literal::Flag(_) | Literal::List(_) | Literal::Table(_) => Err(self.mismatch(value)),
        }
    }

    /// The items of a list that has one for each of two or three axes.
    fn axes<'v>(&self, value: &'v TreeValue) -> Result<&'v [TreeValue]> {
        let cure = match &value.literal {
            Literal::List(items) if (2..=3).contains(&items.len()) => return Ok(items),
            Literal::List(items) if items.len() > 3 => {
                "give one for each axis; a decimal comma splits a number, so write 0.5"
            }
            Literal::Text(_) => {
                "use square brackets, and quotes around each formula: [\"2*y\", 0], in a shell within '…'"
            }
            _ => return Err(self.mismatch(value)),
        };
        Err(self.mismatch(value).cure(cure))
    }

    fn point(&self, value: &TreeValue, index: usize) -> Result<[f64; 2]> {
        if let Literal::List(coordinates) = &value.literal
            && let [x, y] = coordinates.as_slice()
        {
            return Ok([self.number(x, Range::Finite)?, self.number(y, Range::Finite)?]);
        }

        let cause = format!("point {} of `{}` must be [x, y], but is {}", index + 1, self.key.name, value.describe());
        Err(Error::input(cause)
            .cure("write [[0, 0], [1.5, 0], [0, 1]], with decimal points rather than decimal commas")
            .at(&value.place))
    }

    fn name(&self, value: &TreeValue) -> Result<Name> {
        let name = Name::new(&self.text(value)?, &value.place);
        if name.text.is_empty() {
            return Err(Error::input(format!("`{}` has an empty name", self.key.name)).at(&value.place));
        }
        Ok(name)
    }
}
