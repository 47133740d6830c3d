//! How far a cell is from whatever the fluid sticks to, and how wide the channel is that it lies in.

use rayon::prelude::*;

use super::cell_means::CellMeans;
use crate::Result;
use crate::fem::Coefficient;
use crate::mesh::{Facet, FacetTree, Mesh, Point};
use crate::problem::discretization::Discretization;

/// A neighbour this many times as viscous is a wall to a cell.
const STIFFER: f64 = 10.0;
/// A walk steps by this fraction of its clearance, so that it stays inside.
const STRIDE: f64 = 0.7;
/// It ends after this many steps in a row that do not raise the clearance by `HEADWAY`. A corner takes one for each wall.
const MOST_IDLE_STEPS: usize = 3;
const HEADWAY: f64 = 1.1;

pub(super) struct WallDistance {
    /// What the fluid sticks to.
    walls: FacetTree,
    /// Those and the rest of the boundary.
    barriers: FacetTree,
}

impl WallDistance {
    pub fn new(base: &Discretization, means: &CellMeans) -> Result<Self> {
        let mesh = base.mesh();
        let sticks = |&facet: &usize| base.applied.effects.facets[facet].resists() || base.is_facet_fixed(facet);
        let mut inner: Vec<Facet> = Vec::new();
        if base.diffusivity.as_constant().is_none() {
            inner.par_extend(mesh.owned_cells().into_par_iter().flat_map_iter(|cell| stiff_sides(mesh, means, cell)));
        }

        let outer = |facet: usize| mesh.exterior[facet];
        let walls = base.owned_facets().filter(sticks).map(outer).chain(inner.iter().copied());
        let barriers = base.owned_facets().map(outer).chain(inner.iter().copied());
        Ok(Self { walls: FacetTree::new(mesh, walls)?, barriers: FacetTree::new(mesh, barriers)? })
    }

    /// The distance from the walls, up to `enough`.
    pub fn at(&self, point: &Point, enough: f64) -> f64 {
        self.walls.way_to(point, enough).map_or(enough, |way| way.norm())
    }

    /// About half the width of the channel that `point` lies in, up to `enough`. It is the greatest clearance
    /// on a walk away from whatever is nearest.
    pub fn half_width(&self, mut point: Point, enough: f64) -> f64 {
        let mut widest = 0.0f64;
        let mut idle_steps = 0;
        while idle_steps < MOST_IDLE_STEPS {
            let Some(way) = self.barriers.way_to(&point, enough) else { return enough };
            idle_steps = if way.norm() > HEADWAY * widest { 0 } else { idle_steps + 1 };
            widest = widest.max(way.norm());
            point += way * STRIDE;
        }
        widest
    }
}

/// For each cell, d²/(ν + drag·d²) at the distance d from a wall, which is at most `diameter`. Across a plane channel
/// its mean is the mean speed that a unit pressure gradient drives.
pub(crate) fn channel_mobility(base: &Discretization, diameter: f64) -> Result<Vec<f64>> {
    let vertices = &base.mesh().vertices;
    let means = CellMeans::new(base, &[])?;
    let walls = WallDistance::new(base, &means)?;

    let mobility = |cell: usize| {
        let permeability = walls.at(&vertices.cell_centre(cell), diameter).powi(2);
        permeability / (means.viscosity(cell) + means.drag(cell) * permeability)
    };
    Ok((0..vertices.cell_count()).into_par_iter().map(mobility).collect())
}

/// The sides on which a cell has a much more viscous neighbour.
fn stiff_sides(mesh: &Mesh, means: &CellMeans, cell: usize) -> Vec<Facet> {
    let is_stiff = |other: usize| means.viscosity(other) > STIFFER * means.viscosity(cell);
    let is_wall = |&facet: &Facet| mesh.vertices.neighbour(facet).is_some_and(|other| is_stiff(other.cell as usize));
    mesh.vertices.sides(cell).filter(is_wall).collect()
}
