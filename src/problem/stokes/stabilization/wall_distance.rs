//! How far a cell is from whatever the fluid sticks to, which bounds the width of the channel that it lies in.

use rayon::prelude::*;

use super::cells::{self, CellMeans};
use crate::mesh::{Facet, Mesh, Point, PointTree};
use crate::problem::Discretization;
use crate::{Result, team};

/// A neighbour this many times as viscous is a wall to a cell.
const STIFFER: f64 = 10.0;

/// A facet's centre, then its unit normal, as plain numbers that ranks can exchange.
type Plane = [[f64; 3]; 2];

pub(super) struct WallDistance {
    planes: Vec<Plane>,
    centres: PointTree,
}

impl WallDistance {
    pub fn new(base: &Discretization, means: &CellMeans) -> Result<Self> {
        let mesh = base.mesh();
        let sticks = |&facet: &usize| {
            base.applied.effects.facets[facet].resistance.trace() > 0.0
                || base.surface.facets[facet].iter().all(|at| base.applied.constraints.is_fixed(at.node))
        };
        let mut walls: Vec<Facet> = base.own_facets().filter(sticks).map(|facet| mesh.exterior[facet]).collect();
        if base.diffusivity.as_constant().is_none() {
            walls.par_extend(mesh.own_cells().into_par_iter().flat_map_iter(|cell| stiff_sides(mesh, means, cell)));
        }
        let planes = team::gather(walls.into_iter().map(|facet| plane(mesh, facet)).collect())?.concat();
        let centres: Vec<Point> = planes.iter().map(|&[centre, _]| centre.into()).collect();
        Ok(Self { centres: PointTree::new(&centres), planes })
    }

    /// The distance to the plane of the nearest facet, since a long facet's centre may be much further away.
    pub fn at(&self, point: &Point) -> f64 {
        let Some(nearest) = self.centres.nearest(point) else { return f64::INFINITY };
        let [centre, normal] = self.planes[nearest].map(Point::from);
        (point - centre).dot(&normal).abs()
    }
}

/// For each cell, d²/ν at the distance d from a wall, which is at most `diameter`. Across a plane channel its mean is
/// the mean speed that a unit pressure gradient drives.
pub(in crate::problem::stokes) fn channel_mobility(base: &Discretization, diameter: f64) -> Result<Vec<f64>> {
    let vertices = &base.mesh().vertices;
    let means = CellMeans::new(base, &[])?;
    let walls = WallDistance::new(base, &means)?;
    let heights = cells::heights(&base.elements);
    let mobility = |cell: usize| {
        // A wall's plane can pass through a cell beyond its end.
        let distance = walls.at(&vertices.cell_centre(cell)).max(0.5 * heights.at(cell).shortest);
        distance.min(diameter).powi(2) / means.viscosity(cell)
    };
    Ok((0..vertices.cell_count()).into_par_iter().map(mobility).collect())
}

fn stiff_sides(mesh: &Mesh, means: &CellMeans, cell: usize) -> Vec<Facet> {
    let is_stiff = |other: usize| means.viscosity(other) > STIFFER * means.viscosity(cell);
    let is_wall =
        |&facet: &Facet| cells::across(&mesh.vertices, facet).is_some_and(|other| is_stiff(other.cell as usize));
    cells::sides(&mesh.vertices, cell).filter(is_wall).collect()
}

fn plane(mesh: &Mesh, facet: Facet) -> Plane {
    [mesh.facet_centre(facet).into(), mesh.facet_area(facet).normalize().into()]
}
