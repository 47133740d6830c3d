//! The places on the boundary at which a solution is singular.

use serde::Serialize;

use crate::boundary::SMOOTH_COSINE;
use crate::mesh::Point;
use crate::problem::Discretization;

/// Prescribed values jump if the facets at a vertex have this fraction of all their change over two layers of facets.
const JUMP: f64 = 0.9;
/// Values that differ by less than this fraction of their size are the same.
const ROUNDING: f64 = 1e-9;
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

/// How the facets at a vertex meet. Each kind is more singular than those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Meeting {
    Smooth,
    /// Two conditions at a convex corner, which is singular only if their data disagree.
    Convex,
    /// The boundary turns inwards, or is fixed on one side only where it is flat.
    Singular,
}

/// The exterior facets around some vertices.
pub(super) struct Surroundings<'a> {
    base: &'a Discretization,
    /// Those of the cells within three layers.
    facets: Vec<usize>,
}

impl<'a> Surroundings<'a> {
    pub fn new(base: &'a Discretization, around: &[u32]) -> Self {
        let mesh = base.mesh();
        let mut cells = mesh.vertices.cells_around_any(around.iter().copied());
        for _ in 0..2 {
            cells = mesh.vertices.cells_around_any(mesh.vertices.nodes_of(&cells));
        }
        let is_near = |&facet: &usize| cells.binary_search(&mesh.exterior[facet].cell).is_ok();
        Self { base, facets: (0..mesh.exterior.len()).filter(is_near).collect() }
    }

    fn vertices_of(&self, facets: &[usize]) -> Vec<u32> {
        let mesh = self.base.mesh();
        facets.iter().flat_map(|&facet| mesh.facet_vertices(mesh.exterior[facet])).collect()
    }

    fn facets_at(&self, vertices: &[u32]) -> Vec<usize> {
        let touches = |facet: &usize| self.vertices_of(&[*facet]).iter().any(|vertex| vertices.contains(vertex));
        self.facets.iter().copied().filter(touches).collect()
    }

    /// The vertices of the facets at a vertex.
    pub fn neighbours(&self, vertex: u32) -> Vec<u32> {
        self.vertices_of(&self.facets_at(&[vertex]))
    }

    pub fn meeting(&self, vertex: u32) -> Meeting {
        let facets = self.facets_at(&[vertex]);
        let pairs = facets.iter().flat_map(|&first| facets.iter().map(move |&second| [first, second]));
        pairs.map(|pair| self.meeting_of(pair, vertex)).max().unwrap_or(Meeting::Smooth)
    }

    fn meeting_of(&self, pair: [usize; 2], vertex: u32) -> Meeting {
        let Self { base, .. } = *self;
        let mesh = base.mesh();
        let effects = pair.map(|facet| &base.applied.effects.facets[facet]);
        if effects.iter().any(|effect| effect.is_periodic || effect.is_on_axis) {
            return Meeting::Smooth;
        }

        let [first, second] = pair.map(|facet| mesh.exterior[facet]);
        let normal = mesh.facet_normal(first);
        let along_second = (mesh.facet_centre(second) - mesh.vertices.point(vertex as usize)).normalize();
        let is_sharp = normal.dot(&mesh.facet_normal(second)) < SMOOTH_COSINE;
        let is_inward = normal.dot(&along_second) > -COPLANAR;
        let is_curved = [first, second].iter().all(|&facet| mesh.bend(facet).gap_of_chord() > 0.0);

        let [own_entry, other_entry] =
            pair.map(|facet| base.entries.iter().position(|entry| entry.facets.contains(&(facet as u32))));
        let is_half_fixed = base.is_facet_fixed(pair[0]) != base.is_facet_fixed(pair[1]);
        if is_sharp && is_inward && !is_curved {
            Meeting::Singular
        } else if own_entry == other_entry {
            Meeting::Smooth
        } else if !is_sharp && is_half_fixed {
            Meeting::Singular
        } else {
            Meeting::Convex
        }
    }

    /// Whether the prescribed values change as much next to a vertex as they do further out.
    pub fn has_jump(&self, vertex: u32) -> bool {
        let inner = self.prescribed_on(&self.facets_at(&[vertex]));
        let outer = self.prescribed_on(&self.facets_at(&self.neighbours(vertex)));
        let size = outer.iter().map(Point::norm).fold(0.0, f64::max);
        // Without further values, any change would pass for a jump.
        outer.len() > inner.len() && spread(&inner) > (JUMP * spread(&outer)).max(ROUNDING * size)
    }

    /// At the fixed nodes of some facets, each once.
    fn prescribed_on(&self, facets: &[usize]) -> Vec<Point> {
        let constraints = self.base.constraints();
        let mut nodes: Vec<u32> =
            facets.iter().flat_map(|&facet| &self.base.surface.facets[facet]).map(|at| at.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
            .into_iter()
            .filter(|&node| constraints.is_fixed(node))
            .map(|node| constraints.inhomogeneity(node))
            .collect()
    }
}

fn spread(values: &[Point]) -> f64 {
    values.iter().flat_map(|a| values.iter().map(move |b| (a - b).norm())).fold(0.0, f64::max)
}
