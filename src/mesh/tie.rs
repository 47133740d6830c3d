//! The periodic boundaries of a partitioned mesh. They are matched while it is whole, since a rank sees too little of
//! them to tell what takes one onto the other.

use nalgebra::Matrix3;

use super::lists::NONE;
use super::{Facet, Mesh, Nodes, Point, PointTree};

/// x ↦ `to` + `rotation` · (x − `from`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct PeriodicMotion {
    /// None for a translation.
    pub rotation: Option<Matrix3<f64>>,
    pub from: Point,
    pub to: Point,
    /// How far from a node its counterpart's image may lie.
    pub tolerance: f64,
}

impl PeriodicMotion {
    pub fn apply(&self, point: &Point) -> Point {
        let offset = point - self.from;
        self.to + self.rotation.map_or(offset, |rotation| rotation * offset)
    }

    /// The one of `candidates` that is nearest to a node's image.
    pub fn counterpart(&self, nodes: &Nodes, node: u32, candidates: &[u32]) -> Option<u32> {
        let image = self.apply(&nodes.point(node as usize));
        let distance = |other: u32| (nodes.point(other as usize) - image).norm_squared();
        candidates.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    }
}

/// What a rank has of two boundaries that a motion takes onto each other.
#[derive(Clone, Debug)]
pub(crate) struct Tie {
    /// The index of the boundary entry that joins them.
    pub entry: usize,
    /// Sorted indices in the exterior.
    pub facets: Vec<u32>,
    /// Likewise.
    pub partners: Vec<u32>,
    pub motion: PeriodicMotion,
}

impl Tie {
    /// Each of `facets` with its partner. At the edge of the ghost cells that may be missing.
    pub fn facet_pairs(&self, mesh: &Mesh) -> Vec<(Facet, Option<Facet>)> {
        let facet = |&index: &u32| mesh.exterior[index as usize];
        let centres: Vec<Point> = self.partners.iter().map(|index| mesh.facet_centre(facet(index))).collect();
        let tree = PointTree::new(&centres);

        let partner = |own: Facet| {
            let image = self.motion.apply(&mesh.facet_centre(own));
            let nearest = tree.nearest(&image)?;
            ((centres[nearest] - image).norm() <= self.motion.tolerance).then(|| facet(&self.partners[nearest]))
        };
        self.facets.iter().map(facet).map(|own| (own, partner(own))).collect()
    }

    /// The vertices that it joins. A pair may come several times.
    pub(super) fn vertex_pairs(&self, mesh: &Mesh) -> Vec<(u32, u32)> {
        let mut pairs = Vec::new();
        for (facet, partner) in self.facet_pairs(mesh) {
            let candidates = partner.map(|partner| mesh.facet_vertices(partner)).unwrap_or_default();
            for vertex in mesh.facet_vertices(facet) {
                pairs.extend(self.motion.counterpart(&mesh.vertices, vertex, &candidates).map(|other| (vertex, other)));
            }
        }
        pairs
    }

    /// The tie once each facet has become `count` consecutive ones of half its size.
    pub(super) fn refined(&self, count: u32) -> Self {
        let children = |facets: &[u32]| facets.iter().flat_map(|facet| facet * count..(facet + 1) * count).collect();
        let motion = PeriodicMotion { tolerance: self.motion.tolerance / 2.0, ..self.motion };
        Self { facets: children(&self.facets), partners: children(&self.partners), motion, ..*self }
    }

    /// The tie without the facets that have no new number.
    pub(super) fn renumbered(&self, new_facet: &[u32]) -> Self {
        let kept =
            |facets: &[u32]| facets.iter().map(|&facet| new_facet[facet as usize]).filter(|&new| new != NONE).collect();
        Self { facets: kept(&self.facets), partners: kept(&self.partners), ..*self }
    }
}
