//! Validation of tables against their keys, and the wording of what it refuses.

use nalgebra::Vector3 as Point;

use super::*;
use crate::Result;

const KEYS: &[Key] = &[
    Key::required("flow_rate", Kind::Number(Range::Positive), "volume per time"),
    Key::with_default("steps", Kind::Count { min: 1 }, "2", "inner steps"),
    Key::with_default("form", Kind::Choice(&["block-diagonal", "exact"]), "\"exact\"", "which form"),
    Key::optional("length", Kind::Field(Range::NonNegative), "slip length"),
    Key::optional("value", Kind::VectorField, "the velocity"),
    Key::optional("with", Kind::Names, "the partner"),
];

fn validate(entries: &str) -> Result<Settings> {
    let table = RawTable::inline(&format!("{{{entries}}}"));
    let parameters = RawTable::inline("{speed = 3, height = 'y'}");
    RawTable::new(&table.entries, &table.place, &parameters.entries)?.validate(KEYS, "the test")
}

#[test]
fn values_are_converted_and_defaults_filled_in() {
    let settings = validate("Flow-Rate = 'speed/2', form = 'Block Diagonal', with = [7, ' top ']").unwrap();
    assert_eq!(settings.number("flow_rate"), Some(1.5));
    assert_eq!(settings.choice("form"), Some("block-diagonal"));
    assert_eq!(settings.count("steps"), Some(2));
    assert_eq!(settings.names("with").unwrap().iter().map(|name| &name.text).collect::<Vec<_>>(), ["7", "top"]);
    assert_eq!(settings.given().collect::<Vec<_>>(), ["flow_rate", "form", "with"]);
    assert!(settings.field("length").is_none());
}

#[test]
fn counts_may_be_formulas_and_saturate() {
    let huge = "9".repeat(40);
    for (typed, count) in [("4.0", 4), ("'0.3/0.1'", 3), ("0x10", 16), ("1_000", 1000), (&huge, usize::MAX)] {
        assert_eq!(validate(&format!("flow_rate = 1, steps = {typed}")).unwrap().count("steps"), Some(count));
    }
}

#[test]
fn each_mistake_has_its_message() {
    let examples = [
        ("", "the test needs `flow_rate`"),
        ("flowrte = 1", "unknown key `flowrte` in the test"),
        ("flowrte = 1", "did you mean `flow_rate`?"),
        ("colour = 1", "use `flow_rate`, `steps`,"),
        ("steps = 1, Steps = 2", "given twice"),
        ("flow_rate = 0", "must be positive and finite, but is 0"),
        ("flow_rate = nan", "undefined"),
        ("flow_rate = 'height'", "cannot vary in space"),
        ("flow_rate = '2*sped'", "character 3 of `2*sped`"),
        ("flow_rate = '2*sped'", "did you mean `speed`?"),
        ("flow_rate = 'sqr(2)'", "did you mean `sqrt`?"),
        ("flow_rate = true", "must be a number, but is true"),
        ("steps = 1.5", "whole number of at least 1, but is 1.5"),
        ("steps = 0", "at least 1"),
        ("form = 'exakt'", "did you mean `exact`?"),
        ("length = '1 - speed'", "but is -2"),
        ("value = 1", "a list of 2 or 3"),
        ("value = [0,5, 1,5]", "decimal comma"),
        ("value = '[y, 0]'", "quotes around each formula"),
        ("with = []", "an empty list"),
        ("with = ' '", "empty name"),
    ];
    for (entries, words) in examples {
        let message = validate(entries).unwrap_err().to_string();
        assert!(message.contains(words), "{entries}: {message}");
    }
}

#[test]
fn a_field_names_the_point_at_which_it_fails() {
    let settings = validate("flow_rate = 1, length = 'sqrt(x) - height'").unwrap();
    let field = settings.field("length").unwrap();
    assert_eq!(field.at(&Point::new(9.0, 1.0, 0.0)).unwrap(), 2.0);
    let message = |point| field.evaluate(&[Point::zeros(), point], &mut [0.0; 2]).unwrap_err().to_string();
    assert!(message(Point::new(-0.5, 1.0, 0.0)).contains("`length` is undefined (NaN) at (-0.5, 1)"));
    assert!(message(Point::new(1.0, 3.0, 2.0)).contains("but is -2 at (1, 3, 2)"));
}

#[test]
fn tables_can_be_built_in_code() {
    let table = RawTable::default().with_text("flow_rate", "1").with_text("Flow_Rate", "2^3").with_text("other", "");
    assert_eq!(table.only(KEYS).validate(KEYS, "the test").unwrap().number("flow_rate"), Some(8.0));
    assert_eq!(table.without(KEYS).keys().collect::<Vec<_>>(), ["other"]);
}

#[test]
fn numbers_and_help_are_shown_briefly() {
    let shown = [0.1 + 0.2, -0.0, 1234.5678, 1e-7, -2.5e12, f64::INFINITY].map(show_number);
    assert_eq!(shown, ["0.3", "0", "1234.57", "1e-7", "-2.5e12", "inf"]);
    let help =
        "    flow_rate  volume per time (a number; required)\n    steps      inner steps (a whole number; default 2)\n";
    assert_eq!(describe(&KEYS[..2]), help);
}
