//! Small cases for the unit tests of `boundary` and `post`: meshed and constrained, but not assembled.

use crate::boundary::{Equation, Registry};
use crate::config::{Case, Element, ProblemSpec};
use crate::fem::{Dirichlet, Material, Order};
use crate::mesh::Point;
use crate::parallel::Communicator;
use crate::problem::{self, Discretization, Medium};
use crate::{Result, Simulation};

pub const CELLS: [&str; 4] = ["quad", "triangle", "hex", "tet"];
pub const LINEAR: &str = "stokes.element = 'linear'";
pub const QUADRATIC: &str = "stokes.element = 'taylor-hood'";
pub const WALLS: &str = "on = '*', type = 'no-slip'";

/// The unit square, less a disk in its middle.
pub const WITH_HOLE: &str =
    "mesh = { shape = 'rectangle', size = 0.2, hole = [{ center = [0.5, 0.5], radius = 0.2 }] }";

/// The unit square or cube, with `n` cells a side.
pub fn unit_grid(cell: &str, n: usize) -> String {
    match cell {
        "hex" | "tet" => format!("mesh = {{ shape = 'box', cell = '{cell}', cells = [{n}, {n}, {n}] }}"),
        _ => format!("mesh = {{ shape = 'rectangle', cell = '{cell}', cells = [{n}, {n}] }}"),
    }
}

/// The case with these lines, and a `[[boundary]]` entry for each of `boundaries`.
pub fn simulation(lines: &[&str], boundaries: &[&str]) -> Simulation {
    let entries: Vec<String> = boundaries.iter().map(|keys| format!("{{ {keys} }}")).collect();
    Simulation::from_text(format!("{}\nboundary = [{}]", lines.join("\n"), entries.join(", ")))
}

pub struct Fixture {
    pub case: Case,
    pub base: Discretization,
}

impl Fixture {
    #[track_caller]
    pub fn new(lines: &[&str], boundaries: &[&str]) -> Self {
        Self::try_new(lines, boundaries).unwrap()
    }

    /// The message with which the case is refused.
    #[track_caller]
    pub fn refusal(lines: &[&str], boundaries: &[&str]) -> String {
        Self::try_new(lines, boundaries).err().expect("the case is accepted").to_string()
    }

    fn try_new(lines: &[&str], boundaries: &[&str]) -> Result<Self> {
        let case = simulation(lines, boundaries).case()?;
        let plan = problem::plan(&case, &Registry::default(), Communicator::SERIAL)?;
        let base = match &case.problem {
            ProblemSpec::Stokes(spec) => {
                let order = if spec.element == Element::TaylorHood { Order::Quadratic } else { Order::Linear };
                let viscosity = Material::new(&spec.viscosity, &plan.mesh)?;
                let force = spec.force.as_deref().unwrap_or_default();
                Discretization::new(plan, Equation::Stokes, order, Medium { force, ..Medium::new(viscosity) })?
            }
            ProblemSpec::Obstacle(spec) => {
                let coefficient = Material::new(&spec.coefficient, &plan.mesh)?;
                Discretization::new(plan, Equation::Obstacle, Order::Linear, Medium::new(coefficient))?
            }
            ProblemSpec::Saddle(_) | ProblemSpec::Lcp(_) => panic!("the case has no mesh"),
        };
        Ok(Self { case, base })
    }

    /// Each node of the highest order, with its position.
    pub fn nodes(&self) -> impl Iterator<Item = (u32, Point)> {
        (0..self.base.elements.highest().len() as u32).map(|node| (node, self.base.point(node)))
    }

    #[track_caller]
    pub fn node_at(&self, coordinates: &[f64]) -> u32 {
        let mut wanted = Point::zeros();
        wanted.as_mut_slice()[..coordinates.len()].copy_from_slice(coordinates);
        self.nodes().find(|(_, at)| (at - wanted).norm() < 1e-9).expect("no node there").0
    }

    #[track_caller]
    pub fn dirichlet_at(&self, coordinates: &[f64]) -> Option<&Dirichlet> {
        self.base.applied.constraints.dirichlet.get(&self.node_at(coordinates))
    }

    pub fn interpolate(&self, function: impl Fn(Point) -> f64) -> Vec<f64> {
        self.nodes().map(|(_, at)| function(at)).collect()
    }

    /// One component after another.
    pub fn interpolate_vector(&self, function: impl Fn(Point) -> Point) -> Vec<f64> {
        (0..self.base.elements.dimension()).flat_map(|axis| self.interpolate(|at| function(at)[axis])).collect()
    }
}

pub fn uniform(random: &mut fastrand::Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// Uniform in the cube from −1 to 1, with zero beyond `dimension`.
pub fn random_vector(random: &mut fastrand::Rng, dimension: usize) -> Point {
    Point::from_fn(|axis, _| if axis < dimension { uniform(random, -1.0, 1.0) } else { 0.0 })
}

#[track_caller]
pub fn assert_near(found: f64, exact: f64, tolerance: f64) {
    assert!((found - exact).abs() <= tolerance, "found {found}, but the exact value is {exact}");
}

#[track_caller]
pub fn assert_vectors_near(found: Point, exact: Point, tolerance: f64) {
    assert!((found - exact).norm() <= tolerance, "found {found:?}, but the exact value is {exact:?}");
}
