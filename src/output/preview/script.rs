//! `view.py`: the ParaView script, with what it needs to know of this solution filled in.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::layout::PageLayout;
use super::plane::Plane;
use super::scene::Scene;
use crate::config::FieldFormat;
use crate::output::vtk::{FREE_BOUNDARY_FILE, solution_file};
use crate::post::Fields;

const SCRIPT: &str = include_str!("view.py");
const PLACEHOLDER: &str = "SCENE: dict = {}";

pub(crate) fn write_view_script(
    out: &mut dyn Write,
    title: &str,
    fields: &Fields,
    format: FieldFormat,
) -> io::Result<()> {
    let plane = Plane::through(fields);
    let layout = PageLayout::new(plane);
    let mut stretch = [1.0; 3];
    stretch[plane.axes[plane.short_side()]] = layout.stretch;

    // Half the pixels each way are enough for the ranges, and give fewer streamlines.
    let mut viewport = layout.viewport;
    viewport.size = viewport.size.map(|pixels| (pixels / 2).max(2));
    let scene = Scene::new(fields, viewport);
    let pressure = &scene.pressure_scale;

    let settings = [
        ("title", json!(title)),
        ("solution", json!(solution_file(format))),
        ("free_boundary", json!(if fields.free_boundary.is_some() { FREE_BOUNDARY_FILE } else { "" })),
        ("dimension", json!(fields.nodes.dimension())),
        ("slice_normal", json!(plane.normal)),
        ("stretch", json!(stretch)),
        ("pressure_range", json!([pressure.shown.low, pressure.shown.high])),
        ("pressure_note", json!(if pressure.is_clipped() { " (peaks cut off)" } else { "" })),
        ("contact_is_thin", json!(u8::from(!scene.dots.is_empty()))),
        ("seeds", json!(seeds(&scene))),
    ];
    let mut dictionary = "SCENE: dict = {\n".to_owned();
    for (key, value) in settings {
        dictionary += &format!("    \"{key}\": {},\n", python_literal(&value));
    }
    dictionary += "}";
    out.write_all(SCRIPT.replacen(PLACEHOLDER, &dictionary, 1).as_bytes())
}

/// The middle of each streamline.
fn seeds(scene: &Scene) -> Vec<[f64; 3]> {
    scene.streamlines.iter().map(|line| scene.raster.viewport.point(line[line.len() / 2]).into()).collect()
}

/// JSON's strings, numbers and lists are Python's too. ParaView reads a script in the system's encoding, whatever that
/// is, so only ASCII is safe.
fn python_literal(value: &Value) -> String {
    let mut literal = String::new();
    for letter in value.to_string().chars() {
        if letter.is_ascii() {
            literal.push(letter);
        } else {
            literal += &format!("\\U{:08x}", u32::from(letter));
        }
    }
    literal
}
