//! Meshes and coefficients that are hard on the preconditioner: the right answer, in few iterations.

use tempfile::TempPath;

use crate::support::{assert_near, box_cells, case, is_3d, mesh_file, msh_file, number, shipped, solved, stokes};

/// A channel 20 long and 1 high and wide, whose cells are 1000 times as long as thick at the lower wall.
fn channel_with_a_boundary_layer(cell: &str, counts: [usize; 3]) -> TempPath {
    let (kind, cells) = box_cells(cell);
    let [nx, ny, nz] = counts.map(|count| count + 1);
    let growth: f64 = 200f64.powf(1.0 / counts[1] as f64);
    let mut points = Vec::new();
    let mut elements = Vec::new();
    for node in 0..nx * ny * nz {
        let [i, j, k] = [node % nx, node / nx % ny, node / nx / ny];
        let y = (growth.powi(j as i32) - 1.0) / 199.0;
        points.push([20.0 * i as f64 / counts[0] as f64, y, k as f64 / counts[2].max(1) as f64]);

        let starts_a_box = i < counts[0] && j < counts[1] && (k < counts[2] || !is_3d(cell));
        for corners in cells.iter().filter(|_| starts_a_box) {
            let tag = |bits: &usize| node + 1 + (bits & 1) + (bits >> 1 & 1) * nx + (bits >> 2) * nx * ny;
            let tags: Vec<String> = corners.iter().map(|bits| tag(bits).to_string()).collect();
            elements.push(format!("{kind} 0 {}", tags.join(" ")));
        }
    }
    msh_file(&[], &points, &elements)
}

#[test]
fn taylor_hood_on_a_boundary_layer_takes_few_iterations() {
    let meshes = [("quad", [16, 32, 0]), ("triangle", [16, 32, 0]), ("hex", [8, 16, 3]), ("tet", [8, 16, 3])];
    for (cell, counts) in meshes {
        let mesh = channel_with_a_boundary_layer(cell, counts);
        let boundaries = [
            "where = 'x < 1e-9', type = 'pressure', value = 240",
            "where = 'x > 19.999', type = 'pressure', value = 0, name = 'out'",
            "where = 'y < 1e-9 or y > 0.999999', type = 'no-slip'",
            "on = '*', type = 'symmetry'",
        ];
        let solution = solved(stokes(&mesh_file(&mesh), "taylor-hood", &boundaries[..if is_3d(cell) { 4 } else { 3 }]));
        // Poiseuille's flux is the pressure gradient over 12.
        assert_near(&solution, "/boundaries/out/flux", 1.0, 1e-7);
        assert!(number(&solution, "/solver/iterations") <= 60.0, "{cell}: {}", solution.summary()["solver"]);
    }
}

#[test]
fn small_stiff_inclusions_take_few_iterations() {
    // The bumps of a product of sines. The flow is a rigid rotation, which no viscosity resists.
    let plane = "mesh = { shape = 'rectangle', cells = 64 }\nparameters.bumps = 'sin(13*x)*sin(11*y)'";
    let space = "mesh = { shape = 'box', cells = 18 }\nparameters.bumps = 'sin(7*x)*sin(8*y)*sin(6*z)'";
    for (mesh, rest) in [(plane, ""), (space, ", 0")] {
        let rotation = format!("['0.5 - y', 'x - 0.5'{rest}]");
        let text =
            format!("{mesh}\nstokes.viscosity = '1 + 1e6*exp(30*(abs(bumps) - 1))'\nexact.velocity = {rotation}");
        let solution = solved(case(&text, &[&format!("on = '*', type = 'velocity', value = {rotation}")]));
        assert!(number(&solution, "/errors/velocity_l2") < 1e-6);
        assert!(number(&solution, "/solver/iterations") <= 70.0, "{mesh}: {}", solution.summary()["solver"]);
    }
}

#[test]
fn a_dear_formula_gives_what_the_same_cheap_one_does() {
    let centre_speed = |viscosity: &str| {
        let cavity = shipped("cavity").set("mesh.cells=12").set("mesh.grading=[3,1]");
        let solution = solved(cavity.set(format!("stokes.viscosity={viscosity}")).set("solver.tolerance=1e-12"));
        number(&solution, "/probes/centre/velocity/0")
    };
    let dear = centre_speed("(1 + x*y)*(sin(x + y)^2 + cos(x + y)^2)*(cosh(x - y)^2 - sinh(x - y)^2)");
    assert!((dear - centre_speed("1 + x*y")).abs() < 1e-10);
}
