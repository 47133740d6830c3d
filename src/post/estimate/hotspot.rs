//! Where the error is largest, and whether the solution is singular there.

use serde::Serialize;

use crate::Result;
use crate::boundary::SMOOTH_COSINE;
use crate::fem::{CellValues, Rule};
use crate::linalg::vector;
use crate::mesh::{Facet, Nodes, Point};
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
        const KINDS: [Option<Singularity>; 3] = [None, Some(Singularity::Corner), Some(Singularity::Jump)];

        // Of cells that are alike by symmetry, rounding must not choose.
        let owned = base.mesh().owned_cells();
        let largest = base.communicator().max(vector::max_abs(&errors[owned.clone()]))?;
        let worst = owned.filter(|&cell| errors[cell] >= ALIKE * largest);
        let places = worst.map(|cell| (cell, base.mesh().vertices.cell_centre(cell).dot(&TIE_BREAKER)));
        let own = places.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(cell, place)| {
            let Self { point, singularity } = Self::in_cell(base, errors, cell);
            let kind = KINDS.iter().position(|&kind| kind == singularity).unwrap_or(0);
            [place, point.x, point.y, point.z, kind as f64]
        });
        let of_ranks = base.communicator().all_gather(Vec::from_iter(own))?.concat();
        let [_, x, y, z, kind] = of_ranks.into_iter().min_by(|a, b| a[0].total_cmp(&b[0])).unwrap_or_default();
        Ok(Self { point: Point::new(x, y, z), singularity: KINDS[kind as usize] })
    }

    /// That of one cell, from parts of any error that add up.
    pub fn in_cell(base: &Discretization, errors: &[f64], cell: usize) -> Self {
        let vertices = &base.mesh().vertices;
        let Focus { by_density, concentration } = Focus::in_cell(base, errors, cell);
        let suspects = if concentration > CONCENTRATED { &by_density[..] } else { &[] };
        let jump = suspects.iter().copied().find(|&vertex| has_jump(base, vertex));
        let is_jump = jump.is_some();

        // A jump spreads over a cell, so the corner that causes it may be one cell further.
        let around_jump = vertices_of(vertices, &cells_around(vertices, jump.as_slice()));
        let corner = suspects.iter().chain(&around_jump).copied().find(|&vertex| is_corner(base, vertex));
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
        let mut density = |cells: &[usize]| {
            let mut measure = 0.0;
            for &cell in cells {
                values.visit(cell, Rule::Cell { degree: 0 });
                measure += values.measure();
            }
            cells.iter().map(|&cell| errors[cell]).sum::<f64>() / measure
        };

        let mut densities = Vec::new();
        let mut concentration = 0.0f64;
        for vertex in vertices.cell(cell).1 {
            let inner = cells_around(vertices, &[vertex]);
            let mut outer = cells_around(vertices, &vertices_of(vertices, &inner));
            outer.retain(|cell| !inner.contains(cell));
            let around_vertex = density(&inner);
            concentration = concentration.max(around_vertex / density(&outer));
            densities.push((vertex, around_vertex));
        }
        densities.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { by_density: densities.into_iter().map(|(vertex, _)| vertex).collect(), concentration }
    }
}

fn cells_around(nodes: &Nodes, vertices: &[u32]) -> Vec<usize> {
    let mut cells = Vec::new();
    for &vertex in vertices {
        nodes.for_cells_around(vertex as usize, |cell| cells.push(cell));
    }
    cells.sort_unstable();
    cells.dedup();
    cells
}

fn vertices_of(nodes: &Nodes, cells: &[usize]) -> Vec<u32> {
    cells.iter().flat_map(|&cell| nodes.cell(cell).1).collect()
}

/// Whether the facets at a vertex belong to different entries, or turn inwards sharply.
fn is_corner(base: &Discretization, vertex: u32) -> bool {
    let mesh = base.mesh();
    let cells = cells_around(&mesh.vertices, &[vertex]);
    let is_at_vertex =
        |facet: Facet| cells.contains(&(facet.cell as usize)) && mesh.facet_vertices(facet).contains(&vertex);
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
    let inner = cells_around(vertices, &[vertex]);
    let outer = cells_around(vertices, &vertices_of(vertices, &inner));

    let spread = |cells: &[usize]| {
        let nodes = vertices_of(base.elements.highest().nodes, cells);
        let fixed = nodes.into_iter().filter(|&node| base.constraints().is_fixed(node));
        let values: Vec<Point> = fixed.map(|node| base.constraints().inhomogeneity(node)).collect();
        values.iter().flat_map(|a| values.iter().map(move |b| (a - b).norm())).fold(0.0, f64::max)
    };
    spread(&inner) > JUMP * spread(&outer)
}
