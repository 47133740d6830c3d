//! Translations and rotations that the boundary conditions leave free.
//!
//! The load must do no work on them. One more unknown is then held for each, which keeps A definite, and the solution
//! is made orthogonal to them afterwards.

use nalgebra::{DMatrix, DVector, Matrix3, Matrix3xX};

use super::{Discretization, Hydrostatic};
use crate::fem::{self, Constraints, Dirichlet};
use crate::input::show_number;
use crate::mesh::Point;
use crate::{Error, Result};

/// A net work of this share of the work that the load does here and there is put down to approximation.
const TOLERATED_WORK: f64 = 2e-3;
/// Uncertain normals misplace the axis of a rotation, about which the load's resultant then does work: at most this share.
const MOST_EXCUSED_WORK: f64 = 0.03;
/// A work of this share of all loads, whatever their direction, is rounding.
const ROUNDING: f64 = 1e-13;
/// From this share on, a net work that is taken out is worth a note.
const NOTED_WORK: f64 = 1e-6;
/// The share of the normals' uncertainty that a free motion's violations may take up.
const EXCUSED: f64 = 0.3;

#[derive(Default)]
pub(super) struct RigidMotions {
    parts: Vec<FloatingPart>,
    /// ∫ φ for each node.
    volumes: Vec<f64>,
}

struct FloatingPart {
    frame: Frame,
    nodes: Vec<u32>,
    /// Combinations of the frame's motions, orthonormal over the part.
    motions: Vec<DVector<f64>>,
}

/// The rigid motions of one part, scaled to speeds of about one.
#[derive(Clone, Copy)]
struct Frame {
    centre: Point,
    radius: f64,
    dimension: usize,
    count: usize,
}

impl Frame {
    fn motions(&self, at: Point) -> Matrix3xX<f64> {
        let motions = fem::rigid_motions(self.dimension, (at - self.centre) / self.radius).take(self.count);
        Matrix3xX::from_columns(&motions.collect::<Vec<_>>())
    }

    fn velocity(&self, motion: &DVector<f64>, at: Point) -> Point {
        fem::rigid_motions(self.dimension, (at - self.centre) / self.radius)
            .zip(motion)
            .map(|(velocity, &share)| velocity * share)
            .sum()
    }

    fn describe(&self, motion: &DVector<f64>) -> String {
        let shift = Point::from_fn(|axis, _| if axis < self.dimension { motion[axis] } else { 0.0 });
        let turn = Point::from_fn(|axis, _| {
            (axis + self.count).checked_sub(3).filter(|&i| i >= self.dimension).map_or(0.0, |i| motion[i])
        });
        let rounded = |point: Point, unit: f64| {
            let parts =
                point.iter().take(self.dimension).map(|part| show_number((part / unit * 1e2).round() / 1e2 * unit));
            format!("({})", parts.collect::<Vec<_>>().join(", "))
        };
        if turn.norm() < 0.02 * shift.norm() {
            return format!("translation along {}", rounded(shift.normalize(), 1.0));
        }
        let unit = 10f64.powf(self.radius.log10().round());
        let pivot = rounded(self.centre + turn.cross(&shift) * (self.radius / turn.norm_squared()), unit);
        match self.dimension {
            2 => format!("rotation about {pivot}"),
            _ => format!("rotation about the axis through {pivot} along {}", rounded(turn.normalize(), 1.0)),
        }
    }
}

impl RigidMotions {
    /// Finds the free motions, takes what approximation leaves of them out of the load `f`, and holds them.
    pub fn remove(base: &mut Discretization, f: &mut [f64], hydrostatic: &Hydrostatic) -> Result<Self> {
        let found = Self::hold_all(base, f, hydrostatic)?;
        let Constraints { nodes, dirichlet, primaries, .. } = &base.applied.constraints;
        if base
            .communicator()
            .all(dirichlet.len() + primaries.len() == *nodes && dirichlet.values().all(Dirichlet::is_fixed))?
        {
            return Err(Error::input("the boundary conditions fix the velocity at every node of the mesh")
                .cure("use a finer mesh, with nodes inside the domain"));
        }
        Ok(found)
    }

    fn hold_all(base: &mut Discretization, f: &mut [f64], hydrostatic: &Hydrostatic) -> Result<Self> {
        let frames = frames(base)?;
        let free: Vec<_> =
            resistances(base, &frames)?.into_iter().map(|resistance| free_motions(base, resistance)).collect();
        if free.iter().all(Vec::is_empty) {
            return Ok(Self::default());
        }
        if let Some(motion) = free[0].first() {
            base.communicator()
                .require_serial(&format!("a flow whose boundaries leave a {} free", frames[0].describe(motion)))?;
        }
        let (space, dirichlet) = (base.elements.highest(), base.applied.constraints.dirichlet.len().max(1));
        let mean_uncertainty = (base.applied.normal_uncertainty / dirichlet as f64).sqrt();
        let misplacement = (2.0 * mean_uncertainty).min(MOST_EXCUSED_WORK);
        let taken_out = hydrostatic.gross_load(base);
        let mut found = Self { parts: Vec::new(), volumes: base.elements.volumes(space.order)? };
        for (index, ((frame, nodes), free)) in frames.into_iter().zip(base.parts.nodes(space)).zip(free).enumerate() {
            let mut part = FloatingPart { frame, nodes, motions: Vec::new() };
            for motion in free {
                part.add(base, &found.volumes, motion);
            }
            for motion in &part.motions {
                let (what, place) = (frame.describe(motion), base.describe_part(index));
                let load = |node: usize| vector_at(f, &found.volumes, node);
                let work = part.sum(base, motion, |node, velocity| velocity.dot(&load(node)));
                // A load across the motion, however large, excuses none along it.
                let gross = part.sum(base, motion, |node, velocity| velocity.dot(&load(node)).abs());
                let speed = part.sum(base, motion, |_, velocity| velocity.norm()) / part.nodes.len() as f64;
                let loads = part.nodes.iter().map(|&node| load(node as usize));
                let unsure = misplacement * loads.clone().sum::<Point>().norm()
                    + ROUNDING * (taken_out + loads.map(|load| load.norm()).sum::<f64>());
                if work.abs() > (TOLERATED_WORK + misplacement) * gross + speed * unsure {
                    return Err(Error::input(format!(
                        "the load drives a {what} of {place} that no boundary resists, so there is no steady flow"
                    ))
                    .cure("balance the forces, or hold the fluid with a no-slip wall or a slip `length`"));
                }
                part.subtract(base, motion, f, |node| work * found.volumes[node]);
                let mut note = format!("no boundary resists a {what} of {place}, so the velocity has none in the mean");
                if work.abs() > NOTED_WORK * gross + speed * unsure {
                    let percent = 100.0 * work.abs() / gross;
                    note += &format!(
                        "; the load along it is {percent:.1e} % out of balance, which was put down to the mesh"
                    );
                }
                base.notes.push(note);
            }
            part.hold(base);
            found.parts.push(part);
        }
        Ok(found)
    }

    pub fn take_from(&self, base: &Discretization, velocity: &mut [f64]) {
        for part in &self.parts {
            for motion in &part.motions {
                let amount = part.sum(base, motion, |node, own| {
                    self.volumes[node] * own.dot(&vector_at(velocity, &self.volumes, node))
                });
                part.subtract(base, motion, velocity, |_| amount);
            }
        }
    }
}

fn vector_at(field: &[f64], volumes: &[f64], node: usize) -> Point {
    Point::from_fn(|component, _| field.get(component * volumes.len() + node).copied().unwrap_or(0.0))
}

impl FloatingPart {
    fn sum(&self, base: &Discretization, motion: &DVector<f64>, term: impl Fn(usize, Point) -> f64) -> f64 {
        self.nodes.iter().map(|&node| term(node as usize, self.frame.velocity(motion, base.point(node)))).sum()
    }

    fn subtract(&self, base: &Discretization, motion: &DVector<f64>, field: &mut [f64], amount: impl Fn(usize) -> f64) {
        for &node in &self.nodes {
            let part = self.frame.velocity(motion, base.point(node)) * amount(node as usize);
            field
                .chunks_mut(base.elements.highest().len())
                .zip(&part)
                .for_each(|(component, part)| component[node as usize] -= part);
        }
    }

    fn add(&mut self, base: &Discretization, volumes: &[f64], mut motion: DVector<f64>) {
        let inner = |a: &DVector<f64>, b: &DVector<f64>| {
            self.sum(base, a, |node, velocity| {
                volumes[node] * velocity.dot(&self.frame.velocity(b, base.point(node as u32)))
            })
        };
        for earlier in &self.motions {
            motion -= earlier * inner(earlier, &motion);
        }
        let length = inner(&motion, &motion).sqrt();
        self.motions.push(motion / length);
    }

    /// Holds each motion where it is fastest, as pivoting in Gaussian elimination would.
    fn hold(&self, base: &mut Discretization) {
        let mut remaining = self.motions.clone();
        while let Some(motion) = remaining.pop() {
            let constraints = &base.applied.constraints;
            let allowed = |node: u32| {
                let velocity = self.frame.velocity(&motion, base.point(node));
                constraints.dirichlet.get(&node).map_or(velocity, |hold| hold.allowed(&velocity))
            };
            let leaders = self.nodes.iter().copied().filter(|node| !constraints.primaries.contains_key(node));
            let Some(node) = leaders.max_by(|&a, &b| allowed(a).norm_squared().total_cmp(&allowed(b).norm_squared()))
            else {
                return;
            };
            let direction = allowed(node).normalize();
            let speed = |motion: &DVector<f64>| self.frame.velocity(motion, base.point(node)).dot(&direction);
            remaining.iter_mut().for_each(|other| *other -= &motion * (speed(other) / speed(&motion)));
            let hold = base
                .applied
                .constraints
                .dirichlet
                .entry(node)
                .or_insert_with(|| Dirichlet::new(self.frame.dimension, &[], Point::zeros()));
            *hold = hold.also_along(self.frame.dimension, direction);
        }
    }
}

fn frames(base: &Discretization) -> Result<Vec<Frame>> {
    let mut bounds = vec![[Point::repeat(f64::INFINITY), Point::repeat(f64::NEG_INFINITY)]; base.parts.count];
    for (facet, nodes) in base.surface.facets.iter().enumerate() {
        let ([min, max], point) = (&mut bounds[base.part_of_facet(facet)], base.point(nodes[0].node));
        (*min, *max) = (min.inf(&point), max.sup(&point));
    }
    base.communicator().all_reduce(bounds[0][0].as_mut_slice(), f64::min)?;
    base.communicator().all_reduce(bounds[0][1].as_mut_slice(), f64::max)?;
    let dimension = base.elements.dimension();
    let count = if base.is_stress_form { dimension * (dimension + 1) / 2 } else { dimension };
    Ok(bounds
        .into_iter()
        .map(|[min, max]| Frame { centre: (min + max) / 2.0, radius: (max - min).norm() / 2.0, dimension, count })
        .collect())
}

/// The sum of the squared violations of one part's conditions, as quadratic forms in its motions.
struct Resistance {
    /// Of the conditions that a faceted wall is no excuse for violating, however small the wall.
    firm: DMatrix<f64>,
    sliding: DMatrix<f64>,
}

fn resistances(base: &Discretization, frames: &[Frame]) -> Result<Vec<Resistance>> {
    let zeros = |frame: &Frame| DMatrix::zeros(frame.count, frame.count);
    let mut forms: Vec<_> =
        frames.iter().map(|frame| Resistance { firm: zeros(frame), sliding: zeros(frame) }).collect();
    let motions = |node: u32| frames[base.part_of_node(node)].motions(base.point(node));
    let mut add = |node: u32, is_firm: bool, violations: Matrix3xX<f64>| {
        let Resistance { firm, sliding } = &mut forms[base.part_of_node(node)];
        if base.elements.owns_node(node) {
            (if is_firm { firm } else { sliding }).gemm_tr(1.0, &violations, &violations, 1.0);
        }
    };
    for (&node, hold) in &base.applied.constraints.dirichlet {
        let mut violations = motions(node);
        violations.column_iter_mut().for_each(|mut motion| motion -= hold.allowed(&motion.clone_owned()));
        add(node, hold.is_fixed(), violations);
    }
    for (&node, &primary) in &base.applied.constraints.primaries {
        let rotation = base.applied.constraints.rotations.get(&node).copied().unwrap_or(Matrix3::identity());
        add(node, true, motions(node) - rotation * motions(primary));
    }
    for (effect, nodes) in base
        .applied
        .effects
        .facets
        .iter()
        .zip(&base.surface.facets)
        .filter(|(effect, _)| effect.resistance.norm() > 0.0)
    {
        let centre =
            nodes.iter().map(|at| motions(at.node)).reduce(|sum, own| sum + own).map(|sum| sum / nodes.len() as f64);
        centre.into_iter().for_each(|centre| add(nodes[0].node, true, effect.resistance.normalize() * centre));
    }
    base.communicator().all_reduce(forms[0].firm.as_mut_slice(), |a, b| a + b)?;
    base.communicator().all_reduce(forms[0].sliding.as_mut_slice(), |a, b| a + b)?;
    Ok(forms)
}

/// The motions that violate the conditions by no more than the uncertainty of the normals explains.
fn free_motions(base: &Discretization, Resistance { firm, sliding }: Resistance) -> Vec<DVector<f64>> {
    let (count, total) = (firm.nrows(), sliding.trace());
    let unresisted = projector_below(1e-13 * firm.trace(), firm);
    let excused = EXCUSED * base.applied.normal_uncertainty.min(1.0 + 0.01 * total) + 1e-11 * (1.0 + total);
    let barred = (DMatrix::identity(count, count) - &unresisted) * (1.0 + total + 2.0 * excused);
    let mut projector = projector_below(excused, &unresisted * sliding * &unresisted + barred);
    // Eigenvectors mix these motions at will. Messages are clearer with those nearest to the axes, translations first.
    let mut motions = Vec::new();
    while let Some(axis) = (0..count).find(|&axis| projector[(axis, axis)] > 0.1) {
        let motion: DVector<f64> = projector.column(axis).normalize();
        projector -= &motion * motion.transpose();
        motions.push(motion);
    }
    motions
}

/// The projector onto the eigenvectors whose eigenvalues are at most `limit`.
fn projector_below(limit: f64, form: DMatrix<f64>) -> DMatrix<f64> {
    let mut eigen = form.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = f64::from(*value <= limit));
    eigen.recompose()
}
