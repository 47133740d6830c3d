//! Seeded properties: no result depends on the units, on a constant added to u or p, on a uniform weight, or on where
//! the origin is. The scaling of a row is among the tests of matrices.
//!
//! Each case is written in terms of a [`Frame`], solved at the default tolerance, and read back free of that frame.

use fastrand::Rng;
use saddlefem::{Simulation, Solution};

use crate::support::*;

/// What must not matter.
#[derive(Clone, Copy, Debug)]
struct Frame {
    length: f64,
    /// The unit of the velocity, or of u.
    value: f64,
    /// The unit of the viscosity, or of k.
    material: f64,
    /// These three are in the frame's own units.
    origin: f64,
    constant: f64,
    weight: f64,
}

const PLAIN: Frame = Frame { length: 1.0, value: 1.0, material: 1.0, origin: 0.0, constant: 0.0, weight: 0.0 };

fn power_of_ten(rng: &mut Rng, least: f64, most: f64) -> f64 {
    10f64.powf(least + (most - least) * rng.f64())
}

impl Frame {
    /// One frame for each invariance, and one for all together.
    fn drawn(rng: &mut Rng) -> [Frame; 5] {
        let mut signed = |least, most| power_of_ten(rng, least, most) * if rng.bool() { 1.0 } else { -1.0 };
        let (origin, constant, weight) = (signed(1.0, 3.0), signed(4.0, 7.0), signed(3.0, 5.0));
        let length = power_of_ten(rng, -7.0, 7.0);
        let value = power_of_ten(rng, -12.0, 6.0);
        let material = power_of_ten(rng, -12.0, 22.0);
        [
            Frame { length, value, material, ..PLAIN },
            Frame { origin, ..PLAIN },
            Frame { constant, ..PLAIN },
            Frame { weight, ..PLAIN },
            Frame { length, value, material, origin, constant, weight },
        ]
    }

    /// The unit of the pressure, or of k ∂u/∂n.
    fn stress(self) -> f64 {
        self.material * self.value / self.length
    }

    /// A box, `aspect` times as long as it is high, in which the parameters X and Y run from 0 to 1, and Z
    /// is the distance from the plane between its front and back.
    fn domain(self, cell: &str, n: usize, aspect: f64) -> String {
        let Frame { length, value, material, origin, constant, weight } = self;
        let (shape, up) = if is_3d(cell) { ("box", 'z') } else { ("rectangle", 'y') };
        let depth = if is_3d(cell) { format!("y/L - {origin:e} - 0.5") } else { "0".to_owned() };
        let [min, max] = [[0.0; 2], [aspect, 1.0]].map(|corner| self.point(cell, corner, corner[1]));
        format!(
            "mesh = {{ shape = '{shape}', cell = '{cell}', min = {min:?}, max = {max:?}, cells = {n} }}
            parameters = {{ L = {length:e}, U = {value:e}, K = {material:e}, P = 'K*U/L', C = {constant:e}, \
            W = {weight:e}, X = '(x/L - {origin:e})/{aspect}', Y = '{up}/L - {origin:e}', Z = '{depth}' }}\n"
        )
    }

    fn point(self, cell: &str, [along, up]: [f64; 2], across: f64) -> Vec<f64> {
        let coordinates = if is_3d(cell) { vec![along, across, up] } else { vec![along, up] };
        coordinates.into_iter().map(|coordinate| (coordinate + self.origin) * self.length).collect()
    }

    /// The unit of the boundary's measure.
    fn side(self, cell: &str) -> f64 {
        self.length.powi(if is_3d(cell) { 2 } else { 1 })
    }
}

#[track_caller]
fn assert_invariant(rng: &mut Rng, what: &str, read: impl Fn(Frame) -> Vec<f64>) {
    let plain = read(PLAIN);
    assert!(plain.iter().any(|value| value.abs() > 1e-3), "{what} has nothing to compare");
    for frame in Frame::drawn(rng) {
        let found = read(frame);
        let agree = plain.iter().zip(&found).all(|(plain, found)| (plain - found).abs() <= 1e-4 * (0.1 + plain.abs()));
        assert!(agree, "{what} in {frame:?}:\n{found:?} against\n{plain:?}");
    }
}

#[track_caller]
fn solved_quietly(simulation: Simulation) -> Solution {
    let solution = solved(simulation.set("solver.tolerance=1e-8"));
    assert_eq!(remarks(&solution, "warnings"), "[]");
    solution
}

fn flow_conditions(scheme: Scheme) -> [Vec<String>; 5] {
    let at_rest = "P*(C + W*Y)";
    let opening =
        |side: &str, excess: f64| format!("on = '{side}', type = 'pressure', value = '{at_rest} + {excess}*P'");
    let no_slip = || "on = '*', type = 'no-slip'".to_owned();
    let lid = format!("on = 'top', type = 'velocity', value = {}", scheme.vector("U", "0"));
    let wind = format!("on = 'top', type = 'traction', value = {}", scheme.vector("P*X", &format!("-{at_rest}")));
    let flow_rate = if is_3d(scheme.cell) { "U*L^2" } else { "U*L" };
    let inflow = format!("on = 'left', type = 'inflow', flow_rate = '{flow_rate}'");
    [
        vec![lid, no_slip()],
        vec![inflow, "on = 'right', type = 'outflow'".into(), no_slip()],
        vec![opening("left", 20.0), opening("right", 0.0), "on = '*', type = 'slip', length = 'L/5'".into()],
        vec![wind, "on = 'bottom', type = 'no-slip'".into(), "on = '*', type = 'slip'".into()],
        vec!["on = 'left', type = 'periodic', with = 'right'".into(), no_slip()],
    ]
}

#[test]
fn of_stokes_flow() {
    let mut rng = Rng::with_seed(12);
    for scheme in schemes() {
        for (kind, conditions) in flow_conditions(scheme).iter().enumerate() {
            let aspect = [1.0, 3.0, 50.0][rng.usize(..3)];
            let conditions: Vec<&str> = conditions.iter().map(String::as_str).collect();
            assert_invariant(&mut rng, &format!("{scheme:?} under {conditions:?} at {aspect} to 1"), |frame| {
                // The centres of two cells, where every element has a pressure of its own.
                let [low, high] = [0.375, 0.625].map(|at| frame.point(scheme.cell, [at * aspect, at], 0.375));
                let push = if kind == 4 { "8*P/L" } else { "0" };
                let flow = stokes(&frame.domain(scheme.cell, 4, aspect), scheme.element, &conditions)
                    .set("stokes.viscosity=K")
                    .set(format!("stokes.force={}", scheme.vector(push, "P/L*(W + X*(1 - X))")))
                    .set(format!("probe=[{{ name = 'low', at = {low:?} }}, {{ name = 'high', at = {high:?} }}]"));
                let flow = solved_quietly(flow);
                let up = if is_3d(scheme.cell) { 2 } else { 1 };
                let rise = number(&flow, "/probes/high/pressure") - number(&flow, "/probes/low/pressure");
                vec![
                    number(&flow, "/probes/low/velocity/0") / frame.value,
                    number(&flow, &format!("/probes/high/velocity/{up}")) / frame.value,
                    rise / frame.stress() - 0.25 * frame.weight,
                    number(&flow, "/boundaries/right/flux") / (frame.value * frame.side(scheme.cell)),
                ]
            });
        }
    }
}

#[test]
fn of_obstacle_problems() {
    const BUMP: &str = "lower = 'U*(C + 0.3 - 3*(X - 0.47)^2 - 3*(Y - 0.52)^2 - 3*Z^2)'";
    const FREE: &str = "on = '*', type = 'neumann'";
    let problems: [(String, &[&str]); 6] = [
        (BUMP.into(), &["on = '*', type = 'dirichlet', value = 'U*C'"]),
        (
            "source = '9*P/L', upper = 'U*(C + 0.3)'".into(),
            &["on = '*', type = 'robin', coefficient = '20*K/L', value = 'U*C'"],
        ),
        (format!("source = '-2*P/L', {BUMP}"), &[FREE]),
        (format!("source = '5*C*P/L', reaction = '5*K/L^2', {BUMP}"), &[FREE]),
        ("source = '-P/L'".into(), &["on = 'bottom', type = 'signorini', lower = 'U*(C - 4*(X - 0.47)^2)'", FREE]),
        (
            format!("source = '-P/L', {BUMP}"),
            &["on = 'left', type = 'periodic', with = 'right'", "on = '*', type = 'dirichlet', value = 'U*C'"],
        ),
    ];
    let mut rng = Rng::with_seed(13);
    for cell in CELLS {
        for (keys, conditions) in &problems {
            assert_invariant(&mut rng, &format!("{keys} on {cell} under {conditions:?}"), |frame| {
                let domain = frame.domain(cell, if is_3d(cell) { 8 } else { 24 }, 1.0);
                let at = frame.point(cell, [0.2, 0.8], 0.5);
                let membrane = case(&format!("{domain}obstacle = {{ coefficient = 'K', {keys} }}"), conditions);
                let membrane = solved_quietly(membrane.set(format!("probe=[{{ name = 'a', at = {at:?} }}]")));
                // Contact on the boundary has one dimension fewer.
                let edge = frame.side(cell) / if keys.contains("er =") { 1.0 } else { frame.length };
                vec![
                    number(&membrane, "/probes/a/u") / frame.value - frame.constant,
                    number(&membrane, "/contact/force") / (frame.stress() * frame.side(cell)),
                    number(&membrane, "/contact/measure") / (edge * frame.length),
                    number(&membrane, "/free_boundary/measure") / edge,
                    number(&membrane, "/free_boundary/components"),
                ]
            });
        }
    }
}
