//! Makes each cycle's mesh from the last, within a limit on the unknowns.

use rayon::prelude::*;

use super::marking;
use crate::Result;
use crate::fem::Order;
use crate::mesh::{Forest, Mark, Mesh, Origins};
use crate::problem::Discretization;
use crate::run::model::{AnyProblem, Model};

/// If this fraction of a mesh's cells is marked, all are split. That keeps a grid a grid, which is solved far faster.
const NEARLY_ALL: f64 = 0.7;
/// Marks that would pass the limit are cut down to fill this fraction of the room that is left.
const OF_ROOM: f64 = 0.9;
/// To avoid slivers, a mesh may have this many times the leaves of the last, or of the one that the marks ask for.
const SLIVER_GROWTH: usize = 4;
const SLIVER_COST: usize = 2;

#[derive(Default)]
pub(super) struct Refiner {
    /// `None` until a mesh has been refined locally.
    forest: Option<(Forest, Origins)>,
}

pub(super) enum Refined {
    AsMarked(Mesh),
    /// As far as the limit allows.
    Partly(Mesh),
    NoRoom,
    /// The cells that hold the error are too small to split.
    TooSmall,
}

impl Refiner {
    /// `errors` are the parts that the model's cells have of a sum, which is to fall to `fraction` of itself.
    pub fn refine(
        &mut self,
        model: &Model,
        base: &Discretization,
        errors: &[f64],
        fraction: f64,
        limit: usize,
    ) -> Result<Refined> {
        let is_uniform = self.forest.is_none();
        let (forest, origins) = self.forest.take().unwrap_or_else(|| plant(base));

        let if_splittable = |(&error, &leaf): (&f64, &u32)| if forest.can_split(leaf) { error } else { 0.0 };
        let removable: Vec<f64> = errors.par_iter().zip(&origins.leaf_of_cell).map(if_splittable).collect();
        if removable.iter().sum::<f64>() < (1.0 - fraction) * errors.iter().sum::<f64>() {
            return Ok(Refined::TooSmall);
        }

        let mut marks = marking::marks(base, &forest, &origins, &removable, fraction);
        if marks.is_empty() || is_uniform && is_nearly_uniform(&marks, errors.len()) {
            let mesh = base.mesh().refined()?;
            if unknown_count(model, &mesh) <= limit {
                return Ok(Refined::AsMarked(mesh));
            }
        }

        let wanted = marks.len();
        let present = model.overview.unknowns;
        while !marks.is_empty() {
            let mut refined = forest.clone();
            refined.refine(&marks);
            let within_limit = OF_ROOM * limit as f64 / present as f64 * forest.leaf_count() as f64;
            let affordable = (SLIVER_GROWTH * forest.leaf_count()).max(SLIVER_COST * refined.leaf_count());
            refined.avoid_slivers(affordable.min(within_limit as usize));
            let (mesh, origins) = refined.mesh(base.elements.highest().order.node_degree())?;
            let count = unknown_count(model, &mesh);
            if count <= limit {
                self.forest = Some((refined, origins));
                return Ok(if marks.len() == wanted { Refined::AsMarked(mesh) } else { Refined::Partly(mesh) });
            }
            let share = limit.saturating_sub(present) as f64 / (count - present.min(limit)) as f64;
            marks.truncate((OF_ROOM * share * marks.len() as f64) as usize);
        }
        Ok(Refined::NoRoom)
    }
}

fn plant(base: &Discretization) -> (Forest, Origins) {
    let periodic = base.applied.periodic_vertices(base.elements.space(Order::Linear));
    (Forest::new(base.mesh().clone(), &periodic), Origins::of_roots(base.mesh()))
}

fn is_nearly_uniform(marks: &[Mark], cell_count: usize) -> bool {
    marks.iter().all(|mark| mark.towards.is_none()) && marks.len() as f64 >= NEARLY_ALL * cell_count as f64
}

/// As the summary would count them, for the model's elements on another mesh.
fn unknown_count(model: &Model, mesh: &Mesh) -> usize {
    let AnyProblem::Stokes(stokes) = &model.problem else { return mesh.vertices.len() };
    let velocities =
        if stokes.base.elements.quadratic.is_some() { mesh.quadratic().nodes.len() } else { mesh.vertices.len() };
    let pressures =
        if stokes.pressure_order == Order::Constant { mesh.vertices.cell_count() } else { mesh.vertices.len() };
    mesh.dimension() * velocities + pressures
}
