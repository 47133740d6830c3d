//! The residual, the Jacobian and the loop that they make possible, against finite differences and exact solutions.

use std::path::Path;

use super::{Stage, Stokes};
use crate::Result;
use crate::boundary::Registry;
use crate::config::{Case, Document, ProblemSpec};
use crate::input::{Key, Kind, StructuredKind};
use crate::linalg::vector;
use crate::mesh::Point;
use crate::parallel::Communicator;
use crate::problem::terms::OPTIONAL_TERMS;
use crate::problem::weak_form::{Integrand, Jacobian, Residual, Term};
use crate::problem::{Derivative, Problem, plan, stokes_keys};
use crate::solver::{Structure, testing};

const SEED: u64 = 3;

pub(super) fn stokes_with(text: &str, terms: Vec<Box<dyn Term>>) -> Result<Stokes> {
    let case = Case::new(&Document::parse(text, Path::new("case.toml"))?, &[], stokes_keys())?;
    let ProblemSpec::Stokes(spec) = &case.problem else { panic!("not a flow") };
    Stokes::with_terms(spec, plan(&case, &Registry::default(), Communicator::SERIAL)?, terms)
}

/// A channel with an inlet, a wall with friction and a force, with these further keys of `[stokes]`.
fn channel(mesh: &str, keys: &str) -> String {
    format!(
        "mesh = {{ {mesh} }}
        boundary = [
            {{ on = 'left', type = 'inflow', flow_rate = 1 }},
            {{ on = 'right', type = 'outflow' }},
            {{ on = 'top', type = 'slip', length = 0.3 }},
            {{ on = '*', type = 'no-slip' }},
        ]
        [stokes]
        divergence = 'x'
        {keys}"
    )
}

/// Keys with values that turn a term on. No two values are alike, so that a Jacobian cannot confuse them unnoticed.
/// A choice takes the word of this `variant`.
fn example_values(keys: &[Key], dimension: usize, variant: usize) -> String {
    let mut lines = String::new();
    for (index, key) in keys.iter().enumerate() {
        let number = |axis: usize| format!("{}", 0.9 / (1.0 + index as f64 + 0.3 * axis as f64));
        let field = |axis: usize| format!("'{} * (1 + x / 9 + y) / 3'", number(axis));
        let list =
            |item: &dyn Fn(usize) -> String| format!("[{}]", Vec::from_iter((0..dimension).map(item)).join(", "));
        let value = match key.kind {
            Kind::Number(_) => number(0),
            Kind::Count { min } => (min + 1 + index).to_string(),
            Kind::Flag => variant.is_multiple_of(2).to_string(),
            Kind::Choice(words) => format!("'{}'", words[variant % words.len()]),
            Kind::Field(_) | Kind::Structured(StructuredKind::Coefficient(_)) => field(0),
            Kind::VectorField => list(&field),
            Kind::Structured(StructuredKind::Numbers(_)) => list(&number),
            _ => panic!("give `{}` an example value here", key.name),
        };
        lines += &format!("{} = {value}\n", key.name);
    }
    lines
}

/// How many variants it takes to try each word and each flag both ways.
fn variant_count(keys: &[Key]) -> usize {
    let count = |key: &Key| match key.kind {
        Kind::Choice(words) => words.len(),
        Kind::Flag => 2,
        _ => 1,
    };
    keys.iter().map(count).max().unwrap_or(1)
}

fn random_state(stokes: &Stokes, random: &mut fastrand::Rng) -> Vec<f64> {
    (0..stokes.state_size()).map(|_| random.f64() - 0.5).collect()
}

/// J(x) d against (R(x + εd) − R(x − εd)) / 2ε, and the system's own residual against R(x).
fn assert_consistent(stokes: &Stokes, label: &str) {
    const STEP: f64 = 1e-6;
    let mut random = fastrand::Rng::with_seed(SEED);
    let state = random_state(stokes, &mut random);
    let direction = random_state(stokes, &mut random);
    let residual_at = |step: f64| {
        let mut moved = state.clone();
        vector::add_scaled(&mut moved, step, &direction);
        stokes.residual(&moved).unwrap()
    };

    let system = stokes.linearize(Some(&state)).unwrap();
    let mut derivative = vec![0.0; state.len()];
    system.multiply(&direction, &mut derivative);
    let size = vector::max_abs(&derivative);
    vector::add_scaled(&mut derivative, -0.5 / STEP, &residual_at(STEP));
    vector::add_scaled(&mut derivative, 0.5 / STEP, &residual_at(-STEP));
    let error = vector::max_abs(&derivative) / size;
    assert!(error < 1e-7, "the Jacobian is {error:.1e} off the derivative of the residual, with {label}");

    let mut sum = vec![0.0; state.len()];
    system.residual(&state, &mut sum);
    vector::add_scaled(&mut sum, 1.0, &residual_at(0.0));
    assert!(vector::max_abs(&sum) < 1e-12 * size, "{label}");
}

/// Each with its dimension, and keys of `[stokes]`.
const MESHES: [(usize, &str, &str); 5] = [
    (2, "shape = 'rectangle', max = [9, 1], cells = [3, 4]", "force = ['y', 'x']"),
    (2, "shape = 'rectangle', cells = [20, 2], cell = 'triangle'", "viscous_form = 'laplace'"),
    (2, "shape = 'rectangle', cells = [3, 4], axisymmetric = 'x', cell = 'triangle'", "viscous_form = 'laplace'"),
    (2, "shape = 'rectangle', min = [0.1, 0], cells = [20, 2], axisymmetric = 'y'", "force = ['y', 'x']"),
    (3, "shape = 'box', cells = [2, 2, 2]", "viscosity = '1 + x * z'"),
];

#[test]
fn the_jacobian_of_inertia_and_of_a_rheology_is_the_derivative_of_the_residual() {
    let fluids = [
        "density = '90 + 9 * x'\ndrag = 3",
        "density = 7\nyield_stress = '2 + y'\nviscosity = '(1 + x) * shear_rate^-0.6'",
    ];
    for fluid in fluids {
        for (_, mesh, keys) in MESHES {
            for element in ["linear", "q1-p0", "taylor-hood"] {
                if element == "q1-p0" && mesh.contains("triangle") {
                    continue;
                }
                let force = if keys.starts_with("force") { keys } else { "" };
                let text = channel(mesh, &format!("element = '{element}'\n{force}\n{fluid}"));
                let text = text.replace("type = 'slip', length = 0.3", "type = 'slip'");
                let text = text.replace("type = 'outflow'", "type = 'pressure', value = 1");
                let mut stokes = stokes_with(&text, Vec::new()).unwrap();

                let stage = Stage {
                    inertia_share: 1.0,
                    derivative: Derivative::Newton,
                    least_rate: 1.0,
                    follows_step: false,
                    keeps_means: false,
                };
                stokes.set_stage(&random_state(&stokes, &mut fastrand::Rng::with_seed(SEED)), stage).unwrap();
                assert_consistent(&stokes, &text);
            }
        }
    }
}

#[test]
fn the_jacobian_of_every_term_is_the_derivative_of_its_residual() {
    let without_optional_terms: &[Key] = &[];
    for term_keys in OPTIONAL_TERMS.iter().map(|term| term.keys).chain([without_optional_terms]) {
        for variant in 0..variant_count(term_keys) {
            for (dimension, mesh, keys) in MESHES {
                let values = example_values(term_keys, dimension, variant);
                for element in ["linear", "q1-p0", "taylor-hood"] {
                    if element == "q1-p0" && mesh.contains("triangle") {
                        continue;
                    }
                    let text = channel(mesh, &format!("element = '{element}'\n{keys}\n{values}"));
                    let stokes = stokes_with(&text, Vec::new()).unwrap();
                    assert_eq!(stokes.traits.has_optional_terms, !term_keys.is_empty(), "{text}");
                    assert_consistent(&stokes, &text);
                }
            }
        }
    }
}

#[test]
fn the_residual_vanishes_at_the_solution_of_a_closed_box_with_idle_corners() {
    let text = "mesh = { shape = 'box', cells = [2, 2, 2], cell = 'tet' }
        stokes.element = 'taylor-hood'
        boundary = [{ on = '*', type = 'velocity', value = ['y^2 + x', 'z^2 - y', 'x^2'] }]";
    let stokes = stokes_with(text, Vec::new()).unwrap();
    assert_consistent(&stokes, text);

    let system = stokes.linearize(None).unwrap();
    let solution = testing::solve(&system, "tolerance=1e-12").solution;
    assert!(vector::max_abs(&stokes.residual(&solution).unwrap()) < 1e-10);
}

/// The force −`strength` · (uˣ)³ along x.
struct CubicBrake {
    strength: f64,
}

impl Term for CubicBrake {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([], |at, []| Integrand::times_v(Point::x() * (self.strength * at.u.x.powi(3))));
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let speed = jacobian.state.components().next().unwrap();
        let matrix = jacobian.form([&speed]).coupled_matrix(|axis, v, u, [speed]| {
            Point::x() * (axis.x * 3.0 * self.strength * speed.value.powi(2) * v.value * u.value)
        })?;
        jacobian.add_to_a(matrix);
        Ok(())
    }
}

#[test]
fn newtons_method_converges_quadratically_on_one_problem_and_one_solver() {
    // u = 4y(1 − y) needs the force 8 + 5u³.
    let text = "mesh = { shape = 'rectangle', cells = [2, 8] }
        stokes = { element = 'taylor-hood', force = ['8 + 5 * (4 * y * (1 - y))^3', 0] }
        boundary = [{ on = 'left', type = 'periodic', with = 'right' }, { on = '*', type = 'no-slip' }]";
    let stokes = stokes_with(text, vec![Box::new(CubicBrake { strength: 5.0 })]).unwrap();
    assert!(!stokes.is_linear());
    assert_consistent(&stokes, text);

    let mut state = vec![0.0; stokes.state_size()];
    let mut solver = testing::prepare(stokes.linearize(Some(&state)).unwrap(), "tolerance=1e-13");
    let mut norms = Vec::new();
    for _ in 0..6 {
        state = testing::solve_from(&mut solver, &state).solution;
        norms.push(vector::max_abs(&stokes.residual(&state).unwrap()));
        solver.update_system(stokes.linearize(Some(&state)).unwrap()).unwrap();
    }
    assert!(norms[0] > 0.1 && norms[3] < 100.0 * norms[2].powi(2) && norms[5] < 1e-12, "{norms:?}");

    let space = stokes.base.elements.highest();
    for (node, speed) in stokes.flow(&state).unwrap().velocity[..space.len()].iter().enumerate() {
        let y = space.place(node).y;
        assert!((speed - 4.0 * y * (1.0 - y)).abs() < 1e-9);
    }
}

/// A term with any integrand of u, and the Jacobian of the Coriolis force.
struct Pointwise(fn(Point) -> Point);

impl Term for Pointwise {
    fn residual<'a>(&'a self, residual: &mut Residual<'a>) {
        residual.add([], |at, []| Integrand::times_v(self.0(at.u)));
    }

    fn jacobian(&self, jacobian: &mut Jacobian) -> Result<()> {
        let form = jacobian.form([]);
        jacobian.add_to_a(form.coupled_matrix(|axis, v, u, _| axis.cross(&Point::z()) * (v.value * u.value))?);
        Ok(())
    }
}

#[test]
fn the_kind_of_a_term_is_found_without_being_declared() {
    let text = channel("shape = 'rectangle', cells = [3, 3]", "");
    let with = |integrand| stokes_with(&text, vec![Box::new(Pointwise(integrand))]);

    let coriolis = with(|u| Point::z().cross(&u)).unwrap();
    assert!(coriolis.is_linear());
    assert_consistent(&coriolis, "the Coriolis force");
    let system = coriolis.linearize(None).unwrap();
    assert_eq!(system.structure, Structure::Unsymmetric);

    assert!(!with(|u| u.abs()).unwrap().is_linear());
    assert!(with(|u| u - Point::x()).is_err());
}
