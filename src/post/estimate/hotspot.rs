//! Where the error is largest, and whether the solution is singular there.

use serde::Serialize;

use crate::Result;
use crate::boundary::SMOOTH_COSINE;
use crate::fem::{CellValues, Rule};
use crate::linalg::vector;
use crate::mesh::{Facet, Point};
use crate::problem::Discretization;

/// At a singular corner or edge, the error is denser by more than this than one cell further away.
const CONCENTRATED: f64 = 3.0;
/// Prescribed values jump if one cell sees this fraction of all their change over two layers of cells.
const JUMP: f64 = 0.9;
/// Cells with this fraction of the largest error count as having it.
const ALIKE: f64 = 0.999;
/// Of those, the first along this direction is named. It is square to no row of a grid.
const TIE_BREAKER: Point = Point::new(1.0, std::f64::consts::SQRT_2, std::f64::consts::E);
/// The sine below which a facet lies in another's plane, as the two sides of a thin wall do.
const COPLANAR: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Singularity {
    /// The boundary turns inwards, or its condition changes. The error falls slowly there.
    Corner,
    /// The prescribed values jump. The error never falls there.
    Jump,
}

pub(crate) struct Hotspot {
    pub point: Point,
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

        let points = base
            .communicator()
            .all_gather(Vec::from_iter(found.as_ref().map(|found| <[f64; 3]>::from(found.point))))?;
        let kinds = [Singularity::Corner, Singularity::Jump];
        let mut is_of_kind = kinds.map(|kind| found.as_ref().is_some_and(|found| found.singularity == Some(kind)));
        base.communicator().any_of_each(&mut is_of_kind)?;
        Ok(Self {
            point: points.concat().first().copied().unwrap_or_default().into(),
            singularity: kinds.into_iter().zip(is_of_kind).find_map(|(kind, is_so)| is_so.then_some(kind)),
        })
    }

    /// That of one cell, from parts of any error that add up.
    pub fn in_cell(base: &Discretization, errors: &[f64], cell: usize) -> Self {
        let vertices = &base.mesh().vertices;
        let Focus { by_density, concentration } = Focus::in_cell(base, errors, cell);
        let suspects = if concentration > CONCENTRATED { &by_density[..] } else { &[] };
        let jump = suspects.iter().copied().find(|&vertex| has_jump(base, vertex));
        let is_jump = jump.is_some();

        // A jump spreads over a cell, so the corner that causes it may be one cell further.
        let around_jump = vertices.cells_around_any(jump);
        let corner =
            suspects.iter().copied().chain(vertices.nodes_of(&around_jump)).find(|&vertex| is_corner(base, vertex));
        match corner.or(jump) {
            Some(vertex) => Self {
                point: vertices.point(vertex as usize),
                singularity: Some(if is_jump { Singularity::Jump } else { Singularity::Corner }),
            },
            None => Self { point: vertices.cell_centre(cell), singularity: None },
        }
    }
}

/// How an error gathers at the vertices of a cell.
pub(crate) struct Focus {
    /// The vertices, first that around which it is densest.
    pub by_density: Vec<u32>,
    /// The most by which it is denser around one of them than in the next layer of cells.
    pub concentration: f64,
}

impl Focus {
    pub fn in_cell(base: &Discretization, errors: &[f64], cell: usize) -> Self {
        let vertices = &base.mesh().vertices;
        let mut values = CellValues::new(base.elements.highest());
        let mut density = |cells: &[u32]| {
            let mut measure = 0.0;
            for &cell in cells {
                values.visit(cell as usize, Rule::Cell { degree: 0 });
                measure += values.measure();
            }
            cells.iter().map(|&cell| errors[cell as usize]).sum::<f64>() / measure
        };

        let mut densities = Vec::new();
        let mut concentration = 0.0f64;
        for vertex in vertices.cell(cell).1 {
            let inner = vertices.cells_around_any([vertex]);
            let mut outer = vertices.cells_around_any(vertices.nodes_of(&inner));
            outer.retain(|cell| !inner.contains(cell));
            let around_vertex = density(&inner);
            concentration = concentration.max(around_vertex / density(&outer));
            densities.push((vertex, around_vertex));
        }
        densities.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { by_density: densities.into_iter().map(|(vertex, _)| vertex).collect(), concentration }
    }
}

/// Whether the facets at a vertex belong to different entries, or turn inwards sharply.
fn is_corner(base: &Discretization, vertex: u32) -> bool {
    let mesh = base.mesh();
    let cells = mesh.vertices.cells_around_any([vertex]);
    let is_at_vertex = |facet: Facet| cells.contains(&facet.cell) && mesh.facet_vertices(facet).contains(&vertex);
    let facets: Vec<usize> = (0..mesh.exterior.len()).filter(|&index| is_at_vertex(mesh.exterior[index])).collect();

    let entry_of = |facet: usize| base.entries.iter().position(|entry| entry.facets.contains(&(facet as u32)));
    let turns_inwards = |first: Facet, second: Facet| {
        let normal = mesh.facet_normal(first);
        let along_second = (mesh.facet_centre(second) - mesh.vertices.point(vertex as usize)).normalize();
        normal.dot(&mesh.facet_normal(second)) < SMOOTH_COSINE && normal.dot(&along_second) > -COPLANAR
    };
    facets.iter().any(|&first| {
        let differs = |&second: &usize| {
            entry_of(first) != entry_of(second) || turns_inwards(mesh.exterior[first], mesh.exterior[second])
        };
        facets.iter().any(differs)
    })
}

/// Whether the prescribed values change as much next to a vertex as they do further out.
fn has_jump(base: &Discretization, vertex: u32) -> bool {
    let vertices = &base.mesh().vertices;
    let inner = vertices.cells_around_any([vertex]);
    let outer = vertices.cells_around_any(vertices.nodes_of(&inner));

    let spread = |cells: &[u32]| {
        let nodes = base.elements.highest().nodes.nodes_of(cells);
        let fixed = nodes.filter(|&node| base.constraints().is_fixed(node));
        let values: Vec<Point> = fixed.map(|node| base.constraints().inhomogeneity(node)).collect();
        values.iter().flat_map(|a| values.iter().map(move |b| (a - b).norm())).fold(0.0, f64::max)
    };
    spread(&inner) > JUMP * spread(&outer)
}
