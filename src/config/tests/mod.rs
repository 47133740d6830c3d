//! Whole case files: what they mean, what is refused and how, and their schema.

mod carets;
mod meaning;
mod mistakes;

use std::path::Path;

use super::case::case_keys;
use super::*;
use crate::Result;
use crate::input::{Key, Kind, Range};
use crate::problem::stokes_keys;

const CAVITY: &str = r#"[parameters]
U = "2*L"
L = 1.5

[mesh]
shape = "rectangle"
max = ["L", 1]
cells = [8, "4*L"]

[stokes]
viscosity = 1

[[boundary]]
on = "top"
type = "velocity"
value = ["U", 0]

[[probe]]
name = "centre"
at = ["L/2", 0.5]

[[line]]
name = "mid"
from = [0, 0]
to = [1, 1]
"#;

const PLATE: &str = r#"[mesh]
shape = "polygon"
points = [[0, 0], [4, 0], [0, 4], [0, 0]]
size = "0.1 + x/10"
[[mesh.hole]]
center = [1, 1]
radius = 0.2
[[mesh.hole]]
name = "slot"
points = [[2, 1], [2.5, 1], [2, 1.5]]
[obstacle]
coefficient = { steel = 50, 7 = "1 + y" }
lower = "if(r < 1, 0, -inf)"
[exact]
u = "x*y"
"#;

const KRONECKER: &str = "[saddle]\nmodel = 'kronecker'\nsize = 4\n";

fn parse(text: &str, overrides: &[&str]) -> Result<Case> {
    let overrides: Vec<Override> = overrides.iter().map(|word| Override::parse(word)).collect::<Result<_>>()?;
    Case::new(&Document::parse(text, Path::new("cases/lid.toml"))?, &overrides, stokes_keys())
}

#[test]
fn mutated_cases_are_read_or_refused_with_a_place() {
    let mut rng = fastrand::Rng::with_seed(3);
    let fragments: Vec<_> =
        "[ ] [[ ]] { } = , . \" ' \"\"\" \\ # \n \r - 0 1e999 nan é “ − x true 1979-05-27".split(' ').collect();
    let mut mutate = |text: &str, changes: std::ops::Range<usize>| {
        let mut text = text.to_owned();
        for _ in 0..rng.usize(changes) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.ceil_char_boundary(start + rng.usize(..4));
            text.replace_range(start..end, if rng.bool() { fragments[rng.usize(..fragments.len())] } else { "" });
        }
        text
    };
    let samples = [(CAVITY, "boundary.0.value.1=2"), (PLATE, "mesh.hole[1].size=0.1"), (KRONECKER, "saddle.c_null=3")];
    let mut accepted = 0;
    for (text, option) in samples.iter().cycle().take(15_000) {
        match parse(&mutate(text, 0..4), &[&mutate(option, 0..2)]) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.is_bad_input() && error.to_string().contains("-->"), "{error}"),
        }
    }
    assert!((1000..14_000).contains(&accepted));
}

#[test]
fn the_schema_follows_the_declarations() {
    const RATE: Key = Key::required("flow_rate", Kind::Number(Range::Positive), "volume per time");
    let plugin = |name: &str| [PluginKeys { name: name.into(), help: String::new(), keys: vec![RATE] }];
    let schema = schema(&plugin("inflow"), &plugin("uzawa"), stokes_keys());
    let tables = &schema["properties"];
    assert_eq!(tables["stokes"]["properties"]["element"]["default"], "linear");
    assert_eq!(tables["stokes"]["properties"]["drag"]["default"], 0);
    assert_eq!(tables["line"]["items"]["properties"]["points"]["default"], 101);
    assert_eq!(tables["mesh"]["properties"]["hole"]["items"]["properties"]["radius"]["exclusiveMinimum"], 0);
    let inflow = &tables["boundary"]["items"]["allOf"][0];
    assert_eq!(inflow["if"]["properties"]["type"]["const"], "inflow");
    assert_eq!(inflow["then"]["required"][0], "flow_rate");
    assert_eq!(tables["solver"]["properties"]["method"]["anyOf"][0]["const"], "uzawa");
}

#[test]
fn the_manual_names_every_key() {
    fn check(keys: &[Key]) {
        let manual = include_str!("../../../docs/case-file.md");
        for key in keys {
            match key.kind.table_keys() {
                Some(table) => {
                    assert!(manual.contains(table.header), "{}", table.header);
                    check(table.keys.unwrap_or_default());
                }
                None => assert!(manual.contains(&format!("`{}`", key.name)), "{}", key.name),
            }
        }
    }
    check(&case_keys(stokes_keys()));
    check(BOUNDARY_KEYS);
}
