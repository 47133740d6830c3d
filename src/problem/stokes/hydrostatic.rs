//! The pressure that moves nothing: that of a uniform or layered weight, and the level that the open boundaries share.
//!
//! It can dwarf the pressure that does move the fluid, whose digits the solver and the mesh's errors would then lose.
//! So the system is set up for the excess over it, and it is added to the results.

use std::collections::BTreeMap;

use arrayvec::ArrayVec;
use nalgebra::Matrix3;

use super::Discretization;
use crate::Result;
use crate::boundary::Layers;
use crate::fem::{CellValues, Material, Order, Rule, Space};
use crate::input::Field;
use crate::linalg::vector;
use crate::mesh::Point;

/// Without a weight, a level is taken out only if it leaves less than this share of the boundaries' load.
const REMAINDER: f64 = 0.05;
/// Periodic sides are level with each other if the way between them rises by less than this share of its length.
const LEVEL: f64 = 1e-6;

/// A force along the periodic directions of less than this share of the whole is the rounding of those directions.
const NO_DRIVE: f64 = 1e-12;

/// p = `level` + `weight` · (x − `origin`) + that of the `layers`.
#[derive(Default)]
pub(crate) struct Hydrostatic {
    weight: Point,
    origin: Point,
    level: f64,
    layers: Layers,
    /// Whether a uniform force has a part that the rotation between periodic sides changes.
    pub(super) breaks_periodicity: bool,
}

impl Hydrostatic {
    /// Finds the pressure, and takes its load off the open boundaries.
    pub(super) fn take_out(base: &mut Discretization, force: &[Field]) -> Result<Self> {
        let mean = mean_force(base, force)?;
        let mut found = Self { weight: periodic_part(base, mean), origin: base.origin()?, ..Self::default() };
        if !force.is_empty() {
            found.layers = base.applied.layers.clone();
        }
        let rotations = &base.applied.constraints.rotations;
        found.breaks_periodicity = force.iter().all(|component| component.as_constant().is_some())
            && rotations.values().any(|rotation| (rotation * mean - mean).norm() > LEVEL * mean.norm());

        // On a wall it is left out rather than cancelled, so that facets that only approximate a curve feel none of it.
        let is_open = |&facet: &usize| base.applied.effects.facets[facet].is_open();
        let open: Vec<usize> = (0..base.surface.facets.len()).filter(is_open).collect();
        let mut loads = std::mem::take(&mut base.applied.effects.loads);
        if !found.is_zero() {
            let mut cell = CellValues::new(base.elements.highest());
            for &facet in &open {
                let nodes = base.surface.facets[facet].iter().map(|at| at.node);
                loads.extend(nodes.zip(found.forces(base, facet, &mut cell)));
            }
        }
        let of_unit_pressure =
            || open.iter().flat_map(|&facet| &base.surface.facets[facet]).map(|at| (at.node, -at.flux));
        let fit = Fit::new(base, &loads, of_unit_pressure())?;
        if fit.level.is_finite() && (!found.is_zero() || fit.remainder < REMAINDER) {
            found.level = fit.level;
            loads.extend(of_unit_pressure().map(|(node, load)| (node, load * -fit.level)));
        }
        base.applied.effects.loads = loads;
        Ok(found)
    }

    pub fn is_zero(&self) -> bool {
        self.weight == Point::zeros() && self.level == 0.0 && !(0..3).any(|axis| self.layers.has(axis))
    }

    pub fn at(&self, point: &Point) -> f64 {
        self.level + self.weight.dot(&(point - self.origin)) + self.layers.pressure(point)
    }

    /// The force that this pressure does not carry.
    pub(super) fn excess_force(&self, force: &[Field], dimension: usize) -> Vec<Material> {
        let component = |axis: usize| match force.get(axis).filter(|_| !self.layers.has(axis)) {
            Some(field) => Material::Excess(field.clone(), self.weight[axis]),
            None => Material::constant(0.0),
        };
        (0..dimension).map(component).collect()
    }

    /// Adds `factor` times this pressure to the values at the nodes of `space`.
    pub fn add_to(&self, space: Space, factor: f64, pressure: &mut [f64]) {
        if !self.is_zero() {
            vector::update(pressure, |nodes, pressure| {
                for (node, pressure) in nodes.zip(pressure) {
                    *pressure += factor * self.at(&space.place(node));
                }
            });
        }
    }

    /// ∫ p φ n for each node of a facet of the exterior: the force of this pressure on the wall.
    pub fn forces(&self, base: &Discretization, facet: usize, cell: &mut CellValues) -> ArrayVec<Point, 9> {
        let space = base.elements.highest();
        let facet = base.mesh().exterior[facet];
        cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: base.elements.degree() + 1 });
        let force = |local: usize| {
            let part = |point: usize| {
                let share = cell.weights[point] * cell.function(space.order, point, local).value;
                cell.normals[point] * (share * self.at(&cell.points[point]))
            };
            (0..cell.weights.len()).map(part).sum()
        };
        space.on_side(cell.shape, facet.side).into_iter().map(force).collect()
    }

    /// The size of the loads that were taken out, whose rounding errors remain.
    pub(super) fn gross_load(&self, base: &Discretization) -> f64 {
        let nodes = base.surface.facets.iter().flatten();
        let size = |point: Point| {
            self.level.abs() + self.weight.norm() * (point - self.origin).norm() + self.layers.pressure(&point).abs()
        };
        nodes.map(|at| at.measure * size(base.point(at.node))).sum()
    }
}

/// Weighted by 1/ν, so that the least force remains where the fluid yields to it most.
fn mean_force(base: &Discretization, force: &[Field]) -> Result<Point> {
    let elements = &base.elements;
    let integral = |field: Material| {
        let mut cells = vec![0.0; elements.mesh.vertices.cell_count()];
        let form = elements.form(Order::Constant, Order::Global, [&field, &base.diffusivity]);
        form.add_load(|_, at| at.values[0] / at.means[1], &mut cells)?;
        base.communicator().sum(cells[elements.mesh.owned_cells()].iter().sum::<f64>())
    };
    let mut mean = Point::zeros();
    let mut fluidity = None;
    for (axis, field) in force.iter().enumerate().filter(|&(axis, _)| !base.applied.layers.has(axis)) {
        mean[axis] = match field.as_constant() {
            Some(value) => value,
            None => {
                let total = fluidity.map_or_else(|| integral(Material::constant(1.0)), Ok)?;
                fluidity = Some(total);
                integral(field.into())? / total
            }
        };
    }
    Ok(mean)
}

/// The part of a force whose potential is the same at tied nodes. The rest drives a flow.
fn periodic_part(base: &Discretization, force: Point) -> Point {
    let mut spread = Matrix3::zeros();
    for (&node, &primary) in &base.applied.constraints.primaries {
        let way = base.point(node) - base.point(primary);
        spread += way * way.transpose();
    }
    let eigen = spread.symmetric_eigen();
    let mut part = force;
    for (direction, &value) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
        let along = direction.dot(&force);
        if value > LEVEL * LEVEL * spread.trace() && along.abs() > NO_DRIVE * force.norm() {
            part -= direction * along;
        }
    }
    part
}

/// The uniform pressure that comes nearest to a load on the free velocities.
struct Fit {
    level: f64,
    /// The share of the load that it leaves.
    remainder: f64,
}

impl Fit {
    fn new(base: &Discretization, loads: &[(u32, Point)], of_unit: impl Iterator<Item = (u32, Point)>) -> Result<Self> {
        let constraints = &base.applied.constraints;
        // At each node, the load and that of a unit pressure.
        let mut forces: BTreeMap<u32, [Point; 2]> = BTreeMap::new();
        for (which, (node, force)) in loads.iter().map(|&load| (0, load)).chain(of_unit.map(|load| (1, load))) {
            let primary = constraints.primary(node);
            let force = constraints.to_primary(node, force);
            forces.entry(primary).or_default()[which] +=
                constraints.dirichlet.get(&primary).map_or(force, |hold| hold.allowed(&force));
        }
        forces.retain(|&node, _| base.elements.owns_node(node));
        let inner = |a: usize, b: usize| forces.values().map(|own| own[a].dot(&own[b])).sum::<f64>();
        let [of_load, mixed, of_unit] = base.communicator().sums([inner(0, 0), inner(0, 1), inner(1, 1)])?;
        let level = mixed / of_unit;
        Ok(Self { level, remainder: (1.0 - level * mixed / of_load).max(0.0).sqrt() })
    }
}
