//! Where the error is largest, and whether the solution is singular there.

use super::focus::Focus;
use super::singularity::{Meeting, Singularity, Surroundings};
use crate::Result;
use crate::linalg::vector;
use crate::mesh::Point;
use crate::problem::Discretization;

/// Around a jump or a singular corner, the error is denser by more than this than one cell further away.
const CONCENTRATED: f64 = 1.5;
/// Where the boundary alone does not tell, it takes this much.
const SURELY_CONCENTRATED: f64 = 6.0;
/// Cells with this fraction of the largest error count as having it.
const ALIKE: f64 = 0.999;
/// Of those, the first along this direction is named. It is square to no row of a grid.
const TIE_BREAKER: Point = Point::new(1.0, std::f64::consts::SQRT_2, std::f64::consts::E);

pub(crate) struct Hotspot {
    /// With a coordinate for each dimension.
    pub position: Vec<f64>,
    pub singularity: Option<Singularity>,
}

impl Hotspot {
    /// That of all ranks, from each cell's squared error.
    pub(super) fn find(base: &Discretization, errors: &[f64]) -> Result<Self> {
        // Of cells that are alike by symmetry, rounding must not choose.
        let owned = base.mesh().owned_cells();
        let largest = base.communicator().max(vector::max_abs(&errors[owned.clone()]))?;
        let worst = owned.filter(|&cell| errors[cell] >= ALIKE * largest);
        let places = worst.map(|cell| (cell, base.mesh().vertices.cell_centre(cell).dot(&TIE_BREAKER)));
        let own = places.min_by(|a, b| a.1.total_cmp(&b.1));
        let [first, _] = base.communicator().range(own.iter().map(|&(_, place)| place))?;
        let found = own.filter(|&(_, place)| place == first).map(|(cell, _)| Self::in_cell(base, errors, cell));

        let positions =
            base.communicator().all_gather(found.as_ref().map(|found| found.position.clone()).unwrap_or_default())?;
        let kinds = [Singularity::Corner, Singularity::Jump];
        let mut is_of_kind = kinds.map(|kind| found.as_ref().is_some_and(|found| found.singularity == Some(kind)));
        base.communicator().any_of_each(&mut is_of_kind)?;
        Ok(Self {
            position: positions.into_iter().find(|position| !position.is_empty()).unwrap_or_default(),
            singularity: kinds.into_iter().zip(is_of_kind).find_map(|(kind, is_so)| is_so.then_some(kind)),
        })
    }

    /// That of one cell, from parts of any error that add up.
    pub fn in_cell(base: &Discretization, errors: &[f64], cell: usize) -> Self {
        let vertices = &base.mesh().vertices;
        let Focus { by_density, concentration } = Focus::in_cell(base, errors, cell);
        let suspects = if concentration > CONCENTRATED { &by_density[..] } else { &[] };
        let surroundings = Surroundings::new(base, suspects);
        let at = |point: Point, singularity| Self {
            position: point.as_slice()[..base.elements.dimension()].to_vec(),
            singularity,
        };

        if let Some(&vertex) = suspects.iter().find(|&&vertex| surroundings.has_jump(vertex)) {
            // A jump spreads over a cell, so the corner that causes it may be one cell further.
            let mut candidates = [vertex].into_iter().chain(surroundings.neighbours(vertex));
            let corner = candidates.find(|&other| surroundings.meeting(other) != Meeting::Smooth).unwrap_or(vertex);
            return at(vertices.point(corner as usize), Some(Singularity::Jump));
        }

        // A scalar has no singularity at a convex corner but a jump.
        let is_flow = base.constraints().components > 1;
        let least = if is_flow && concentration > SURELY_CONCENTRATED { Meeting::Convex } else { Meeting::Singular };
        match suspects.iter().find(|&&vertex| surroundings.meeting(vertex) >= least) {
            Some(&vertex) => at(vertices.point(vertex as usize), Some(Singularity::Corner)),
            None => at(vertices.cell_centre(cell), None),
        }
    }
}
