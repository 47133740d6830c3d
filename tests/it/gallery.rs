//! Every shipped case against its exact value, or the one that tests/reference/gallery.py computes.

use std::f64::consts::PI;

use crate::program::Sandbox;
use crate::support::*;

/// The case, the number in its summary, the reference, and the tolerance as a share of the reference.
const REFERENCES: &[(&str, &str, f64, f64)] = &[
    ("cavity", "/probes/centre/velocity/0", -0.20519, 2e-4),
    ("vortex", "/boundaries/left/torque", (4.0 * PI - 2.0) / (PI * PI), 1e-4),
    ("poiseuille", "/boundaries/right/flux", 2.0 / 3.0, 1e-7),
    ("couette", "/boundaries/rotor/torque", -16.0 * PI / 3.0, 1e-5),
    ("cylinder", "/boundaries/cylinder/force/0", 132.35745, 2e-4),
    ("cylinder-gmsh", "/boundaries/cylinder/force/0", 6.28486e-3, 1e-4),
    ("step", "/probes/inlet/pressure", 38.0685, 2e-4),
    ("cylinder-array", "/boundaries/right/flux", 1.0 / 51.53, 2e-4),
    ("inclusion", "/probes/centre/velocity/1", -2.39043e-3, 1e-4),
    ("junction", "/boundaries/narrow/flux", 0.268986e-7, 3e-4),
    ("cavity-3d", "/probes/centre/velocity/0", -0.14497, 5e-4),
    ("sphere-duct", "/boundaries/sphere/force/0", 5.94737 * 3.0 * PI, 5e-3),
    ("sphere-tube", "/boundaries/sphere/force/0", 5.94737 * 6.0 * PI, 5e-5),
    ("slipping-lid", "/probes/centre/velocity/0", -0.192223, 1e-4),
    ("cavity-re1000", "/probes/centre/velocity/0", -0.0620561, 3e-2),
    ("cylinder-re20", "/boundaries/cylinder/force/0", 5.57953523 / 500.0, 1e-3),
    ("stenosis", "/probes/inlet/pressure", 234.4, 5e-3),
    ("bingham-cavity", "/probes/centre/velocity/0", -0.119, 1e-2),
    ("ring", "/contact/measure", PI, 1e-3),
    ("ball", "/contact/force", 4.274196, 3e-4),
    ("torsion", "/energy", -0.41847, 1e-4),
    ("torsion-l", "/energy", -0.90865, 1e-4),
    ("bearing", "/energy", -0.18056, 2e-4),
    ("dam", "/probes/middle/u", 24.9456, 2e-4),
    ("signorini", "/contact/force", 1.0, 1e-2),
    ("sphere", "/contact/measure", 4.0 * PI / 3.0, 1.5e-2),
    ("l-shape", "/energy", 0.918113, 1e-3),
    ("drag", "/boundaries/cylinder/force/0", 132.35745, 1e-5),
    ("moffatt", "/probes/fourth/velocity/0", -1.104445e-8, 1e-3),
    ("hertz", "/contact/force", 4.0 * 210e9 / 0.91 * 125e-12 / 0.03, 3e-4),
];

/// The nonlinear flows take too long on their own meshes.
const COARSER: &[(&str, &str)] = &[
    ("cavity-re1000", "mesh.cells=24"),
    ("cylinder-re20", "mesh.size=0.08"),
    ("cylinder-re20", "mesh.hole.0.size=0.008"),
    ("stenosis", "mesh.size=R/3"),
    ("stenosis", "mesh.hole.0.size=R/10"),
    ("bingham-cavity", "mesh.cells=16"),
];

#[test]
fn every_case_meets_its_reference() {
    for &(name, pointer, expected, share) in REFERENCES {
        let changes = COARSER.iter().filter(|&&(case, _)| case == name);
        let case = changes.fold(shipped(name), |case, &(_, change)| case.set(change));
        let solution = solved(case.set("output.fields=false"));
        assert_near(&solution, pointer, expected, share * expected.abs());
        assert_eq!(remarks(&solution, "warnings"), "[]", "{name}");
    }
}

#[test]
fn every_case_has_a_reference_a_template_and_a_picture() {
    let files = std::fs::read_dir(in_project("configs")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<String> =
        files.filter_map(|file| Some(file.to_str()?.strip_suffix(".toml")?.to_owned())).collect();
    let mut tested: Vec<&str> = REFERENCES.iter().map(|reference| reference.0).collect();
    names.sort();
    tested.sort_unstable();
    assert_eq!(names, tested);
    let gallery = std::fs::read_to_string(in_project("docs/gallery.md")).unwrap();
    for name in tested {
        let sandbox = Sandbox::with(name);
        sandbox.expect(0, &["mesh", &format!("{name}.toml"), "mesh.vtu"]);
        assert!(gallery.contains(&format!("(images/{name}.png)")), "{name}");
        assert!(in_project(&format!("docs/images/{name}.png")).exists(), "{name}");
    }
}

#[test]
fn the_cavity_has_the_published_stream_function() {
    let least = solved(shipped("cavity")).field("stream_function").unwrap().iter().copied().fold(0.0, f64::min);
    assert!((least + 0.100076).abs() < 2e-4, "{least}");
}

#[test]
fn the_ring_has_its_exact_solution() {
    let ring = solved(shipped("ring"));
    assert_near(&ring, "/errors/max", 0.0, 1.1e-4);
    assert_near(&ring, "/contact/max_violation", 0.0, 0.0);
    assert_near(&ring, "/free_boundary/measure", 2.0 * PI, 0.01 * 2.0 * PI);
    assert_near(&ring, "/free_boundary/components", 1.0, 0.0);
    for (pressure, [x, y, _]) in ring.field("contact_pressure").unwrap().iter().zip(ring.points()) {
        let exact = if x.hypot(y) < 1.0 { 2.0 } else { 0.0 };
        assert!((x.hypot(y) - 1.0).abs() < 0.05 || (pressure - exact).abs() < 1e-5, "{pressure} at ({x}, {y})");
    }
}
