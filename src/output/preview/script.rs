//! `view.py`: the ParaView script, with what it needs to know of this solution filled in.

use std::io::{self, Write};

use serde_json::json;

use super::Layout;
use super::plane::Plane;
use super::scene::{Scene, Subject};
use crate::output::vtk::{FREE_BOUNDARY_FILE, Format};
use crate::post::Fields;

const SCRIPT: &str = include_str!("view.py");
const PLACEHOLDER: &str = "SCENE: dict = {}";

pub(crate) fn write_view_script(out: &mut dyn Write, title: &str, fields: &Fields, format: Format) -> io::Result<()> {
    let Layout { mut frame, stretch, .. } = Layout::new(Plane::through(fields));
    frame.size = frame.size.map(|pixels| (pixels / 2).max(2));
    let scene = Scene::new(fields, frame);
    let streamlines = scene.lines.iter().filter(|_| scene.subject == Subject::Flow);
    let seeds: Vec<[f64; 3]> = streamlines.map(|line| frame.point(line[line.len() / 2]).into()).collect();
    let pressure = &scene.scales[1];
    let mut scaling = [1.0; 3];
    scaling[frame.plane.axes[frame.plane.size.imin()]] = stretch;
    let settings = [
        ("title", json!(title)),
        ("solution", json!(format.solution_file())),
        ("free_boundary", json!(if fields.free_boundary.is_some() { FREE_BOUNDARY_FILE } else { "" })),
        ("dimension", json!(fields.nodes.dimension())),
        ("slice_normal", json!(frame.plane.normal)),
        ("stretch", json!(scaling)),
        ("pressure_range", json!([pressure.low, pressure.high])),
        ("pressure_note", json!(if pressure.is_clipped() { " (peaks cut off)" } else { "" })),
        ("contact_is_thin", json!(u8::from(!scene.dots.is_empty()))),
        ("seeds", json!(seeds)),
    ];
    // JSON's strings, numbers and lists are Python's too.
    let lines: String = settings.iter().map(|(key, value)| format!("    \"{key}\": {},\n", in_ascii(value))).collect();
    out.write_all(SCRIPT.replacen(PLACEHOLDER, &format!("SCENE: dict = {{\n{lines}}}"), 1).as_bytes())
}

/// ParaView reads a script in the system's encoding, whatever that is.
fn in_ascii(value: &serde_json::Value) -> String {
    let spell = |c: char| if c.is_ascii() { c.to_string() } else { format!("\\U{:08x}", u32::from(c)) };
    value.to_string().chars().map(spell).collect()
}
