//! Cases, meshes and comparisons that the tests share.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use saddlefem::{Simulation, Solution};
use tempfile::TempPath;

/// An element on a cell shape.
#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    pub element: &'static str,
    pub cell: &'static str,
}

pub const CELLS: [&str; 4] = ["quad", "triangle", "hex", "tet"];

/// Every element on every cell shape that it has.
pub fn schemes() -> impl Iterator<Item = Scheme> {
    let all =
        CELLS.into_iter().flat_map(|cell| ["linear", "q1-p0", "taylor-hood"].map(|element| Scheme { element, cell }));
    all.filter(|scheme| scheme.element != "q1-p0" || matches!(scheme.cell, "quad" | "hex"))
}

pub fn is_3d(cell: &str) -> bool {
    matches!(cell, "hex" | "tet")
}

/// The unit square or cube with `n` cells a side. The parameter `up` is its last coordinate.
pub fn unit_grid(cell: &str, n: usize) -> String {
    let (shape, cells, up) = if is_3d(cell) { ("box", vec![n; 3], 'z') } else { ("rectangle", vec![n; 2], 'y') };
    format!("mesh = {{ shape = '{shape}', cell = '{cell}', cells = {cells:?} }}\nparameters.up = '{up}'\n")
}

impl Scheme {
    pub fn is_quadratic(self) -> bool {
        self.element == "taylor-hood"
    }

    /// A vector in the plane of x and `up`.
    pub fn vector(self, along: &str, up: &str) -> String {
        if is_3d(self.cell) { format!("['{along}', 0, '{up}']") } else { format!("['{along}', '{up}']") }
    }

    /// A plane flow on the unit square, or between the cube's front and back as mirror planes.
    pub fn plane_flow(self, n: usize, boundaries: &[&str]) -> Simulation {
        let mirrors = is_3d(self.cell).then_some("on = ['front', 'back'], type = 'symmetry'");
        let boundaries: Vec<&str> = boundaries.iter().copied().chain(mirrors).collect();
        stokes(&unit_grid(self.cell, n), self.element, &boundaries)
    }
}

/// `boundaries` are the keys of each entry.
pub fn case(text: &str, boundaries: &[&str]) -> Simulation {
    let entries: Vec<String> = boundaries.iter().map(|keys| format!("{{ {keys} }}")).collect();
    Simulation::from_text(format!("{text}\nboundary = [{}]", entries.join(", "))).set("solver.tolerance=1e-10")
}

pub fn stokes(mesh: &str, element: &str, boundaries: &[&str]) -> Simulation {
    case(&format!("{mesh}\nstokes.element = '{element}'"), boundaries)
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn shipped(name: &str) -> Simulation {
    Simulation::from_file(in_project(&format!("configs/{name}.toml")))
}

pub fn mesh_file(path: &Path) -> String {
    format!("mesh.file = {}\n", serde_json::json!(path))
}

#[track_caller]
pub fn solved(simulation: Simulation) -> Solution {
    match simulation.solve() {
        Ok(solution) => solution,
        Err(error) => panic!("{error}\n{simulation:?}"),
    }
}

#[track_caller]
pub fn number(solution: &Solution, pointer: &str) -> f64 {
    solution.number(pointer).unwrap_or_else(|| panic!("no {pointer} in {}", solution.summary()))
}

/// One number of the summary must be within `tolerance` of `expected`.
#[track_caller]
pub fn assert_near(solution: &Solution, pointer: &str, expected: f64, tolerance: f64) {
    let value = number(solution, pointer);
    assert!((value - expected).abs() <= tolerance, "{pointer} is {value}, not {expected}\n{}", solution.summary());
}

/// The case must be refused as bad input, in a message with all these words.
#[track_caller]
pub fn assert_refused(simulation: Simulation, words: &[&str]) {
    let Err(error) = simulation.solve() else { panic!("solved, not refused for {words:?}") };
    let message = error.to_string();
    assert!(error.is_bad_input() && words.iter().all(|word| message.contains(word)), "{words:?} not in: {message}");
}

/// The summary's `notes` or `warnings`, as one text.
pub fn remarks(solution: &Solution, kind: &str) -> String {
    solution.summary()[kind].to_string()
}

/// Gmsh's number for a cell shape, and the cells that fill a box, whose corners have a bit for each axis.
pub fn box_cells(cell: &str) -> (u8, &'static [&'static [usize]]) {
    match cell {
        "triangle" => (2, &[&[0, 1, 3], &[0, 3, 2]]),
        "quad" => (3, &[&[0, 1, 3, 2]]),
        "tet" => (4, &[&[0, 1, 3, 7], &[0, 3, 2, 7], &[0, 2, 6, 7], &[0, 6, 4, 7], &[0, 4, 5, 7], &[0, 5, 1, 7]]),
        _ => (5, &[&[0, 1, 3, 2, 4, 5, 7, 6]]),
    }
}

/// A Gmsh file of version 2.2. `names` and `elements` are its lines, the latter without their tags.
pub fn msh_file(names: &[String], points: &[[f64; 3]], elements: &[String]) -> TempPath {
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}\n", names.len());
    writeln!(text, "{}\n$EndPhysicalNames\n$Nodes\n{}", names.join("\n"), points.len()).unwrap();
    for (tag, [x, y, z]) in (1..).zip(points) {
        writeln!(text, "{tag} {x:e} {y:e} {z:e}").unwrap();
    }
    writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
    for (tag, element) in (1..).zip(elements) {
        writeln!(text, "{tag} {element}").unwrap();
    }
    let path = tempfile::Builder::new().suffix(".msh").tempfile().unwrap().into_temp_path();
    std::fs::write(&path, text + "$EndElements\n").unwrap();
    path
}

/// A Gmsh file of unit squares or cubes that start at these x, with `n` cells a side and their inner nodes shaken.
pub fn distorted_mesh(cell: &str, n: usize, starts: &[f64], rng: &mut fastrand::Rng) -> TempPath {
    let (kind, cells) = box_cells(cell);
    let (dimension, side) = (if is_3d(cell) { 3 } else { 2 }, n + 1);
    let (count, mut points, mut elements) = (side.pow(dimension as u32), Vec::new(), Vec::new());
    for node in 0..count * starts.len() {
        let place = [node % side, node / side % side, node % count / side / side];
        let is_inside = place[..dimension].iter().all(|i| (1..n).contains(i));
        let shake = |axis: usize| if is_inside && axis < dimension { 0.35 * (rng.f64() - 0.5) } else { 0.0 };
        let shakes = [0, 1, 2].map(shake);
        let [x, y, z] = [0, 1, 2].map(|axis| (place[axis] as f64 + shakes[axis]) / n as f64);
        points.push([x + starts[node / count], y, z]);
        for corners in cells.iter().filter(|_| !place.contains(&n)) {
            let tag = |bits: &usize| node + 1 + (bits & 1) + (bits >> 1 & 1) * side + (bits >> 2) * side * side;
            let tags: Vec<String> = corners.iter().map(|bits| tag(bits).to_string()).collect();
            elements.push(format!("{kind} 0 {}", tags.join(" ")));
        }
    }
    msh_file(&[], &points, &elements)
}
