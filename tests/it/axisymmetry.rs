//! Meshes that revolve about an axis, against exact solutions in the solid.

use std::f64::consts::PI;

use saddlefem::Simulation;

use crate::support::*;

const INFLOW: &str = "on = 'START', type = 'inflow', flow_rate = 1";
const OUTFLOW: &str = "on = 'END', type = 'outflow'";
const NO_SLIP: &str = "on = '*', type = 'no-slip'";
const AROUND_A_BUBBLE: &str = "mesh.shape = 'rectangle'\nmesh.min = [-3, 0]\nmesh.max = [3, 3]\nmesh.size = 0.4
    mesh.hole = [{ name = 'bubble', radius = 1, size = 0.1 }]";

/// Which axis the mesh revolves about. Formulas call the coordinate along it `s`, and the one across it `q`.
#[derive(Clone, Copy, Debug)]
struct Frame {
    axial: usize,
}

const FRAMES: [Frame; 2] = [Frame { axial: 0 }, Frame { axial: 1 }];

impl Frame {
    fn pair(self, along: impl ToString, across: impl ToString) -> String {
        let mut pair = [along.to_string(), across.to_string()];
        pair.rotate_left(self.axial);
        format!("['{}', '{}']", pair[0], pair[1])
    }

    /// A grid from s = 0 to `length`, between two radii.
    fn grid(self, length: f64, [inner, outer]: [f64; 2], [along, across]: [usize; 2]) -> String {
        let [min, max] = [self.pair(0, inner), self.pair(length, outer)];
        let cells = self.pair(along, across).replace('\'', "");
        format!("mesh.shape = 'rectangle'\nmesh.min = {min}\nmesh.max = {max}\nmesh.cells = {cells}\n")
    }

    /// With the sides of a grid in place of START, END, INNER and OUTER.
    fn sides(self, text: &str) -> String {
        let names = [["left", "right", "bottom", "top"], ["bottom", "top", "left", "right"]][self.axial];
        ["START", "END", "INNER", "OUTER"]
            .into_iter()
            .zip(names)
            .fold(text.to_owned(), |text, (a, b)| text.replace(a, b))
    }

    fn case(self, text: &str, boundaries: &[&str]) -> Simulation {
        let [s, q] = [["x", "y"], ["y", "x"]][self.axial];
        let boundaries: Vec<String> = boundaries.iter().map(|keys| self.sides(keys)).collect();
        let text = format!("{text}\nmesh.axisymmetric = '{s}'\nparameters = {{ s = '{s}', q = '{q}' }}");
        case(&text, &boundaries.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn flow(self, mesh: &str, boundaries: &[&str]) -> Simulation {
        self.case(&format!("{mesh}\nstokes.element = 'taylor-hood'"), boundaries)
    }

    fn exact(self, along: &str, across: &str, pressure: &str) -> String {
        format!("exact={{ velocity = {}, pressure = '{pressure}' }}", self.pair(along, across))
    }
}

fn plane_schemes() -> impl Iterator<Item = Scheme> {
    schemes().filter(|scheme| !is_3d(scheme.cell))
}

fn with_scheme(flow: Simulation, scheme: Scheme) -> Simulation {
    flow.with("stokes.element", scheme.element).with("mesh.cell", scheme.cell)
}

#[test]
fn a_pipe_has_poiseuilles_flow_with_every_element_and_form() {
    for frame in FRAMES {
        for scheme in plane_schemes() {
            for form in ["laplace", "stress"] {
                let errors = |n: usize| {
                    let pipe = frame.flow(&frame.grid(1.0, [0.0, 1.0], [n, n]), &[INFLOW, OUTFLOW, NO_SLIP]);
                    let pipe = with_scheme(pipe, scheme).with("stokes.viscous_form", form);
                    let pipe = solved(pipe.set(frame.exact("2*(1 - q^2)/pi", "0", "8*(1 - s)/pi")));
                    assert_near(&pipe, &frame.sides("/boundaries/END/flux"), 1.0, 1e-8);
                    assert_near(&pipe, "/mesh/measure", PI, 1e-12);
                    assert_eq!(remarks(&pipe, "warnings"), "[]");
                    [number(&pipe, "/errors/velocity_l2"), number(&pipe, "/errors/pressure_l2")]
                };
                let limits = if scheme.is_quadratic() { [1e-7, 1e-6] } else { errors(10).map(|error| 0.55 * error) };
                let found = errors(20);
                assert!(found[0] < limits[0] && found[1] < limits[1], "{scheme:?}: {found:?} against {limits:?}");
            }
        }
    }
}

#[test]
fn a_pipe_on_either_side_of_the_axis_has_its_forces_and_stream_function() {
    for frame in FRAMES {
        for radii in [[0.0, 1.0], [-1.0, 0.0]] {
            let pipe = solved(frame.flow(&frame.grid(3.0, radii, [3, 4]), &[INFLOW, OUTFLOW, NO_SLIP]));
            let wall = frame.sides(if radii[0] == 0.0 { "/boundaries/OUTER" } else { "/boundaries/INNER" });
            assert_near(&pipe, &format!("{wall}/force/{}", frame.axial), 24.0, 1e-7);
            assert_near(&pipe, &format!("{wall}/force/{}", 1 - frame.axial), 0.0, 0.0);
            assert_near(&pipe, &format!("{wall}/torque"), 0.0, 0.0);

            for (psi, point) in pipe.field("stream_function").unwrap().iter().zip(pipe.points()) {
                let r: f64 = point[1 - frame.axial];
                let exact = (r * r - r.powi(4) / 2.0) / PI;
                assert!((psi.abs() - exact).abs() < 2e-4, "{psi} for {exact}");
            }
        }
    }
}

#[test]
fn a_random_straining_flow_is_exact_on_distorted_cells() {
    let mut random = fastrand::Rng::with_seed(11);
    for frame in FRAMES {
        for scheme in plane_schemes() {
            let file = distorted_mesh(scheme.cell, 4, &[0.0], &mut random);
            let [a, b] = [random.f64() + 0.5, if scheme.is_quadratic() { random.f64() } else { 0.0 }];
            let [along, across] = [format!("-2*{a}*s - {b}*s^2"), format!("{a}*q + {b}*q*s")];
            let given = format!("on = '*', type = 'velocity', value = {}", frame.pair(&along, &across));
            let flow = frame.flow(&mesh_file(&file), &[&given]).with("stokes.element", scheme.element);
            let flow = flow.with("stokes.viscous_form", if random.bool() { "stress" } else { "laplace" });
            let flow = solved(flow.set(frame.exact(&along, &across, &format!("-2*{b}*s"))));
            assert_near(&flow, "/errors/velocity_h1", 0.0, 1e-6);
            assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-6);
        }
    }
}

#[test]
fn inlets_have_the_profiles_of_an_annulus_and_of_a_slipping_pipe() {
    for frame in FRAMES {
        // Q = (π/8) G (b⁴ − a⁴ − (b² − a²)² / ln(b/a)), and the walls carry the drop in pressure.
        let annulus = solved(frame.flow(&frame.grid(1.0, [1.0, 2.0], [2, 8]), &[INFLOW, OUTFLOW, NO_SLIP]));
        let force = |side: &str| number(&annulus, &frame.sides(&format!("/boundaries/{side}/force/{}", frame.axial)));
        let exact = 24.0 / (15.0 - 9.0 / 2f64.ln());
        assert!((force("INNER") + force("OUTER") - exact).abs() < 1e-4 * exact);

        let slip = "on = '*', type = 'slip', length = 0.25";
        let pipe = frame.flow(&frame.grid(1.0, [0.0, 2.0], [2, 3]), &[INFLOW, OUTFLOW, slip]);
        let pipe = solved(pipe.set(frame.exact("(5 - q^2)/(12*pi)", "0", "(1 - s)/(3*pi)")));
        assert_near(&pipe, "/errors/velocity_l2", 0.0, 1e-8);
    }
}

#[test]
fn a_pressure_on_a_cylinder_is_the_true_normal_stress() {
    for frame in FRAMES {
        // Between mirrors u = c/r, and the pressures differ by 2c (1/a² − 1/b²).
        let inner = "on = 'INNER', type = 'pressure', value = 1.5";
        let outer = "on = 'OUTER', type = 'pressure', value = 0";
        let radial = format!("on = '*', type = 'velocity', value = {}", frame.pair(0, "1/q"));
        for ends in ["on = '*', type = 'slip'", &radial] {
            let flow = solved(frame.flow(&frame.grid(1.0, [1.0, 2.0], [4, 8]), &[inner, outer, ends]));
            assert_near(&flow, &frame.sides("/boundaries/OUTER/flux"), 2.0 * PI, 1e-3);
        }
    }
}

#[test]
fn gravity_along_the_axis_drives_a_periodic_pipe_and_weighs_on_a_closed_one() {
    for frame in FRAMES {
        let mesh = frame.grid(2.0, [0.0, 1.0], [3, 3]) + &format!("stokes.force = {}", frame.pair(-8, 0));
        let pipe = solved(frame.flow(&mesh, &["on = 'START', type = 'periodic', with = 'END'", NO_SLIP]));
        assert_near(&pipe, &frame.sides("/boundaries/START/flux"), PI, 1e-8);

        let glass = solved(frame.flow(&mesh, &[OUTFLOW, NO_SLIP]).with("stokes.element", "linear"));
        assert_near(&glass, &frame.sides(&format!("/boundaries/START/force/{}", frame.axial)), -16.0 * PI, 1e-8);
    }
}

#[test]
fn only_the_translation_along_the_axis_is_free() {
    for frame in FRAMES {
        // A ring that is pressed from inside has u = c/r, which its hoop stress limits.
        let inner = format!("on = 'INNER', type = 'traction', value = {}", frame.pair(0, 1.5));
        let free = "on = '*', type = 'traction', value = [0, 0]";
        let periodic = "on = 'START', type = 'periodic', with = 'END'";
        let ring = frame.flow(&frame.grid(1.0, [1.0, 2.0], [2, 8]), &[&inner, periodic, free]);
        let ring = solved(ring.set(frame.exact("0", "1/q", "-0.5")));
        assert_near(&ring, "/errors/velocity_l2", 0.0, 1e-3);
        assert_near(&ring, "/errors/pressure_l2", 0.0, 1e-2);
        assert_eq!(remarks(&ring, "notes").matches("no boundary resists").count(), 1);
    }
}

#[test]
fn a_long_pipe_takes_no_more_iterations() {
    for frame in FRAMES {
        for element in ["linear", "q1-p0", "taylor-hood"] {
            let pipe = frame.flow(&frame.grid(1000.0, [0.0, 1.0], [200, 8]), &[INFLOW, OUTFLOW, NO_SLIP]);
            let pipe = solved(pipe.with("stokes.element", element).set("output.fields=false"));
            assert!(number(&pipe, "/solver/iterations") < 70.0, "{element}: {}", pipe.summary());
            assert_near(&pipe, &frame.sides(&format!("/boundaries/OUTER/force/{}", frame.axial)), 8000.0, 200.0);
        }
    }
}

#[test]
fn a_bubble_has_hadamards_drag() {
    let far = "on = '*', type = 'velocity', value = ['1 - (1/r + x^2/r^3)/2', '-x*y/r^3/2']";
    for (element, share) in [("taylor-hood", 2e-4), ("linear", 3e-2)] {
        let flow =
            FRAMES[0].flow(AROUND_A_BUBBLE, &["on = 'bubble', type = 'slip'", far]).with("stokes.element", element);
        assert_near(&solved(flow), "/boundaries/bubble/force/0", 4.0 * PI, share * 4.0 * PI);
    }
}

#[test]
fn a_pressure_inflates_a_bubble_evenly_up_to_its_poles() {
    // The velocity is 1/r² and the pressure zero, so the normal stress is −4/r³.
    let far = "on = '*', type = 'velocity', value = ['x/r^3', 'y/r^3']";
    let flow = FRAMES[0].flow(AROUND_A_BUBBLE, &["on = 'bubble', type = 'pressure', value = 4", far]);
    let flow = solved(flow.set("probe=[{ name = 'pole', at = [1, 0] }]"));
    assert_near(&flow, "/probes/pole/velocity/0", 1.0, 1e-3);
    assert_near(&flow, "/probes/pole/pressure", 0.0, 0.05);
}

#[test]
fn an_obstacle_problem_has_the_measures_of_the_solid() {
    let solution = "if(r > 1, r^2/6 + 1/(3*r) - 1/2, 0)";
    for frame in FRAMES {
        let text = frame.grid(2.0, [0.0, 2.0], [48, 48]) + "obstacle = { source = -1, lower = 0 }";
        let given = format!("on = '*', type = 'dirichlet', value = '{solution}'");
        let half = solved(frame.case(&text, &["on = 'START', type = 'neumann'", &given]).with("exact.u", solution));
        assert_near(&half, "/errors/max", 0.0, 5e-4);
        assert_near(&half, "/contact/measure", 2.0 * PI / 3.0, 0.02);
        assert_near(&half, "/contact/force", 2.0 * PI / 3.0, 0.02);
        assert_near(&half, "/free_boundary/measure", 2.0 * PI, 0.05);
    }
}

#[test]
fn a_support_and_a_robin_boundary_are_discs() {
    for frame in FRAMES {
        // u = −s/2 rests on the support with the pressure 1/2.
        let boundaries = [
            "on = 'START', type = 'signorini'",
            "on = 'END', type = 'robin', coefficient = 1, value = -1",
            "on = '*', type = 'neumann'",
        ];
        let rod = solved(frame.case(&(frame.grid(1.0, [0.0, 2.0], [4, 4]) + "obstacle = {}"), &boundaries));
        assert_near(&rod, "/contact/measure", 4.0 * PI, 1e-10);
        assert_near(&rod, "/contact/force", 2.0 * PI, 1e-7);
        let mut pressures = rod.field("contact_pressure").unwrap().iter();
        assert!(pressures.all(|&pressure| pressure == 0.0 || (pressure - 0.5).abs() < 1e-7));
    }
}

#[test]
fn what_cannot_revolve_is_refused_and_what_is_doubtful_draws_a_warning() {
    let frame = FRAMES[0];
    let pipe = frame.grid(1.0, [0.0, 1.0], [4, 4]);
    assert_refused(frame.flow(&frame.grid(1.0, [-1.0, 1.0], [4, 4]), &[NO_SLIP]), &["crosses the x axis"]);
    assert_refused(frame.flow("mesh.shape = 'box'\nmesh.cells = 2", &[NO_SLIP]), &["axisymmetric", "3D"]);
    for on_axis in ["type = 'no-slip'", "type = 'outflow'", "type = 'slip', length = 1"] {
        assert_refused(frame.flow(&pipe, &[&format!("on = 'INNER', {on_axis}"), NO_SLIP]), &["lies on the x axis"]);
    }
    assert_refused(
        frame.flow(&pipe, &[NO_SLIP]).set("mesh.extrude={ height = 1, layers = 2 }"),
        &["axisymmetric", "extrude"],
    );
    let across = "on = 'INNER', type = 'periodic', with = 'OUTER'";
    assert_refused(frame.flow(&frame.grid(1.0, [1.0, 2.0], [4, 4]), &[across, NO_SLIP]), &["along the axis"]);

    let warnings = |flow: Simulation| remarks(&solved(flow), "warnings");
    assert_eq!(warnings(frame.flow(&pipe, &["on = 'INNER', type = 'symmetry'", INFLOW, OUTFLOW, NO_SLIP])), "[]");
    assert!(warnings(frame.flow(&pipe, &[NO_SLIP]).set("stokes.force=[0, -9.81]")).contains("radial all round"));
    let lid = "on = 'START', type = 'velocity', value = [0, 1]";
    assert!(warnings(frame.flow(&pipe, &[lid, NO_SLIP])).contains("across the axis"));
    assert!(warnings(frame.flow(&frame.grid(1.0, [1e-7, 1.0], [4, 4]), &[NO_SLIP])).contains("misses the axis"));
}
