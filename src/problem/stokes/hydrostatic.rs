//! The pressure that moves nothing: that of a uniform or layered weight, and the level common to the open boundaries.
//!
//! It can dwarf the pressure that does move the fluid, whose digits the solver and the mesh's errors would then lose.
//! So the system is set up for the excess over it, and it is added to the results.

use std::collections::BTreeMap;

use arrayvec::ArrayVec;
use nalgebra::Matrix3;

use crate::Result;
use crate::boundary::Layers;
use crate::fem::{CellValues, Elements, Material, Order, Rule, Space};
use crate::input::Field;
use crate::linalg::vector;
use crate::mesh::Point;
use crate::problem::discretization::Discretization;

/// Without a weight, a level is taken out only if it leaves less than this fraction of the boundaries' load.
const REMAINDER: f64 = 0.05;
/// Periodic sides are level with each other if the way between them rises by less than this fraction of its length.
const LEVEL: f64 = 1e-6;
/// A force along the periodic directions of less than this fraction of the whole is the rounding of those directions.
const NO_DRIVE: f64 = 1e-12;

/// A force on a node.
type NodalLoad = (u32, Point);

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
    ///
    /// On a wall it is left out rather than cancelled, so that facets that only approximate a curve feel none of it.
    pub(super) fn take_out(base: &mut Discretization, force: &[Field]) -> Result<Self> {
        let mut pressure = Self::of_weight(base, force)?;
        let mut loads = std::mem::take(&mut base.applied.effects.loads);
        if !pressure.is_zero() {
            let mut cell = CellValues::new(base.elements.highest());
            for facet in base.open_facets() {
                let nodes = base.surface.facets[facet].iter().map(|at| at.node);
                loads.extend(nodes.zip(pressure.forces(base, facet, &mut cell)));
            }
        }

        let open_nodes = base.open_facets().flat_map(|facet| &base.surface.facets[facet]);
        let of_unit_pressure: Vec<NodalLoad> = open_nodes.map(|at| (at.node, -at.flux)).collect();
        let fit = LevelFit::new(base, &loads, &of_unit_pressure)?;
        if fit.level.is_finite() && (!pressure.is_zero() || fit.remainder < REMAINDER) {
            pressure.level = fit.level;
            loads.extend(of_unit_pressure.into_iter().map(|(node, load)| (node, load * -fit.level)));
        }
        base.applied.effects.loads = loads;
        Ok(pressure)
    }

    /// Without a level yet.
    fn of_weight(base: &Discretization, force: &[Field]) -> Result<Self> {
        let mean = mean_force(base, force)?;
        let is_uniform = force.iter().all(|component| component.as_constant().is_some());
        let is_turned = |rotation: &Matrix3<f64>| (rotation * mean - mean).norm() > LEVEL * mean.norm();
        let is_turned_here = base.constraints().rotations.values().any(is_turned);
        Ok(Self {
            weight: part_with_periodic_potential(base, mean)?,
            origin: base.origin()?,
            level: 0.0,
            layers: if force.is_empty() { Layers::default() } else { base.applied.layers.clone() },
            breaks_periodicity: is_uniform && base.communicator().any(is_turned_here)?,
        })
    }

    pub fn is_zero(&self) -> bool {
        self.weight == Point::zeros() && self.level == 0.0 && !(0..3).any(|axis| self.layers.has(axis))
    }

    pub fn at(&self, point: &Point) -> f64 {
        self.level + self.weight.dot(&(point - self.origin)) + self.layers.pressure(point)
    }

    /// The force that this pressure does not carry.
    pub(super) fn excess_force(&self, force: &[Field], elements: &Elements) -> Result<Vec<Material>> {
        let component = |axis: usize| match force.get(axis) {
            Some(field) if !self.layers.has(axis) => Material::Excess(field.clone(), self.weight[axis]),
            _ => Material::constant(0.0),
        };
        (0..elements.dimension()).map(|axis| component(axis).tabulated(elements)).collect()
    }

    /// Adds `factor` times this pressure to the values at the nodes of `space`.
    pub fn add_to(&self, space: Space, factor: f64, pressure: &mut [f64]) {
        if self.is_zero() {
            return;
        }
        vector::update(pressure, |nodes, pressure| {
            for (node, pressure) in nodes.zip(pressure) {
                *pressure += factor * self.at(&space.place(node));
            }
        });
    }

    /// ∫ p φ n for each node of an exterior facet: the force of this pressure on the wall.
    pub fn forces(&self, base: &Discretization, facet: usize, cell: &mut CellValues) -> ArrayVec<Point, 9> {
        let space = base.elements.highest();
        let facet = base.mesh().exterior[facet];
        cell.visit(facet.cell as usize, Rule::Facet { side: facet.side, degree: base.elements.degree() + 1 });

        let mut forces = ArrayVec::new();
        for local in space.on_side(cell.shape, facet.side) {
            let mut force = Point::zeros();
            for (point, normal) in cell.normals.iter().enumerate() {
                let weight = cell.weights[point] * cell.function(space.order, point, local).value;
                force += normal * (weight * self.at(&cell.points[point]));
            }
            forces.push(force);
        }
        forces
    }

    /// The size of the loads that were taken out, whose rounding errors remain.
    pub(super) fn gross_load(&self, base: &Discretization) -> Result<f64> {
        let size = |point: Point| {
            self.level.abs() + self.weight.norm() * (point - self.origin).norm() + self.layers.pressure(&point).abs()
        };
        let nodes = base.owned_facets().flat_map(|facet| &base.surface.facets[facet]);
        base.communicator().sum(nodes.map(|at| at.measure * size(base.point(at.node))).sum::<f64>())
    }
}

/// Weighted by 1/ν, so that the least force remains where the fluid yields to it most.
fn mean_force(base: &Discretization, force: &[Field]) -> Result<Point> {
    let mut mean = Point::zeros();
    let mut fluidity = None;
    for (axis, field) in force.iter().enumerate() {
        if base.applied.layers.has(axis) {
            continue;
        }
        if let Some(value) = field.as_constant() {
            mean[axis] = value;
            continue;
        }
        let total = match fluidity {
            Some(total) => total,
            None => *fluidity.insert(integral_over_viscosity(base, &Material::constant(1.0))?),
        };
        mean[axis] = integral_over_viscosity(base, &field.into())? / total;
    }
    Ok(mean)
}

/// ∫ density / ν.
fn integral_over_viscosity(base: &Discretization, density: &Material) -> Result<f64> {
    let mut of_cells = vec![0.0; base.mesh().vertices.cell_count()];
    base.elements.add_load(
        Order::Constant,
        [density, &base.diffusivity],
        |_, [density, viscosity]| density.value / viscosity.mean,
        &mut of_cells,
    )?;
    base.communicator().sum(of_cells[base.mesh().owned_cells()].iter().sum::<f64>())
}

/// The part of a force whose potential is the same on both periodic sides. The rest drives a flow.
fn part_with_periodic_potential(base: &Discretization, force: Point) -> Result<Point> {
    // The periodic directions are the principal axes of the ways from primary to secondary nodes.
    let mut moments = Matrix3::zeros();
    for (&node, &primary) in &base.constraints().primaries {
        let way = base.point(node) - base.point(primary);
        moments += way * way.transpose();
    }
    base.communicator().all_reduce(moments.as_mut_slice(), |a, b| a + b)?;
    let axes = moments.symmetric_eigen();

    let mut part = force;
    for (direction, &moment) in axes.eigenvectors.column_iter().zip(&axes.eigenvalues) {
        let along = direction.dot(&force);
        if moment > LEVEL * LEVEL * moments.trace() && along.abs() > NO_DRIVE * force.norm() {
            part -= direction * along;
        }
    }
    Ok(part)
}

/// The uniform pressure that comes nearest to a load on the free velocities, by least squares.
struct LevelFit {
    level: f64,
    /// The fraction of the load that it leaves.
    remainder: f64,
}

impl LevelFit {
    fn new(base: &Discretization, loads: &[NodalLoad], of_unit_pressure: &[NodalLoad]) -> Result<Self> {
        let load = on_free_velocities(base, loads);
        let unit = on_free_velocities(base, of_unit_pressure);
        let dot = |a: &BTreeMap<u32, Point>, b: &BTreeMap<u32, Point>| {
            a.iter().filter_map(|(node, force)| Some(force.dot(b.get(node)?))).sum::<f64>()
        };
        let products = [dot(&load, &load), dot(&load, &unit), dot(&unit, &unit)];
        let [load_squared, mixed, unit_squared] = base.communicator().sums(products)?;

        let level = mixed / unit_squared;
        Ok(Self { level, remainder: (1.0 - level * mixed / load_squared).max(0.0).sqrt() })
    }
}

/// What the constraints let through of a load, at each owned primary node.
fn on_free_velocities(base: &Discretization, loads: &[NodalLoad]) -> BTreeMap<u32, Point> {
    let constraints = base.constraints();
    let mut forces: BTreeMap<u32, Point> = BTreeMap::new();
    for &(node, force) in loads {
        let primary = constraints.primary(node);
        *forces.entry(primary).or_default() += constraints.free_part(primary, constraints.to_primary(node, force));
    }
    forces.retain(|&node, _| base.elements.owns_node(node));
    // Such a wall may bear any pressure, so the one behind it says nothing of the level.
    for law in base.applied.effects.laws.iter().filter(|law| law.kind.holds) {
        forces.remove(&constraints.primary(law.at.node));
    }
    forces
}
