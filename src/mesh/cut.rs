//! Cuts a mesh open, so that cells share a node only where facets join them.
//!
//! The cells around a vertex or an edge fall into fans, within which one can walk from cell to cell through facets.
//! Each fan gets a node of its own. So the sides of a cut come apart while its tip stays one, and parts that touch at
//! a point are separate.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{DisjointSets, Entity, Facet, Listed, Mesh, Nodes, Point};

impl Mesh {
    /// Makes both sides of some inner facets exterior, and members of the boundaries that have those facets.
    /// `facets` are distinct, and come from those boundaries. Returns the two sides of each.
    pub fn cut_open(&mut self, facets: &[Facet]) -> Vec<[Facet; 2]> {
        let walls: FxHashSet<Entity> = facets.iter().map(|&facet| self.facet_entity(facet)).collect();
        let first = self.exterior.len();
        let mut first_side = FxHashMap::default();
        for &facet in facets {
            if let Some(opposite) = self.vertices.neighbour(facet) {
                first_side.insert(facet, self.exterior.len() as u32);
                self.exterior.extend([facet, opposite]);
            }
        }
        for group in &mut self.boundaries {
            let cut = group.inner.extract_if(.., |facet| first_side.contains_key(facet));
            group.members.extend(cut.flat_map(|facet| [first_side[&facet], first_side[&facet] + 1]));
            group.members.sort_unstable();
        }
        if !self.sagittas.is_empty() {
            self.sagittas.resize(self.exterior.len(), 0.0);
        }
        // The coarser meshes know nothing of the new vertices.
        self.refinements.clear();
        self.split_vertices(self.vertices_of(&self.exterior[first..]), &walls);
        self.exterior[first..].chunks_exact(2).map(|sides| [sides[0], sides[1]]).collect()
    }

    /// Separates the parts that touch only at a point, or in 3D along an edge.
    pub(super) fn split_pinches(&mut self) {
        self.split_vertices(self.vertices_of(&self.exterior), &FxHashSet::default());
    }

    /// The place of a cut that is too narrow to have a vertex off its rim, so that its sides share all their vertices.
    /// `facets` are those that [`Mesh::cut_open`] was given.
    pub fn unopened_cut(&self, facets: &[Facet]) -> Option<Point> {
        let (shut, open): (Vec<Facet>, Vec<Facet>) =
            facets.iter().partition(|&&facet| self.vertices.neighbour(facet).is_some());
        // A corner of a wide cut may have all its vertices on the rim, but then a neighbour is open.
        let beside_open = self.vertices_of(&open);
        let is_apart =
            |facet: &Facet| self.facet_vertices(*facet).iter().all(|v| beside_open.binary_search(v).is_err());
        shut.into_iter().find(is_apart).map(|facet| self.facet_centre(facet))
    }

    /// An edge or a face may have several fans even though its vertices have one each. For those edges and faces and
    /// each cell around them, this gives the fan, as its first cell.
    pub(super) fn pinched_middles(&self, listed: &Listed) -> FxHashMap<(Entity, u32), u32> {
        let facets = tally(self.exterior.iter().map(|&facet| self.facet_entity(facet)));
        let walls: FxHashSet<Entity> = facets.into_iter().filter(|&(_, count)| count > 1).map(|(it, _)| it).collect();
        let edges = self.exterior.iter().filter(|_| self.dimension() == 3).flat_map(|&facet| self.ridges(facet));
        // One fan has two exterior facets at an edge.
        let edges = tally(edges).into_iter().filter(|&(_, count)| count > 2).map(|(edge, _)| edge);
        let mut pinched = FxHashMap::default();
        for entity in edges.chain(walls.iter().copied()) {
            pinched.extend(fans(listed, entity, &walls).into_iter().map(|(cell, fan)| ((entity, cell), fan)));
        }
        pinched
    }

    fn facet_entity(&self, facet: Facet) -> Entity {
        Entity::new(self.facet_vertices(facet))
    }

    /// Each once, in rising order.
    fn vertices_of(&self, facets: &[Facet]) -> Vec<u32> {
        let mut vertices: Vec<u32> = facets.iter().flat_map(|&facet| self.facet_vertices(facet)).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// Gives a copy of each of `vertices` to each of its fans but the first.
    fn split_vertices(&mut self, vertices: Vec<u32>, walls: &FxHashSet<Entity>) {
        let Nodes::Listed(listed) = &self.vertices else { return };
        let later_fans = |&vertex: &u32| {
            let cells = fans(listed, Entity::new([vertex]), walls);
            let first = cells.first().map(|&(_, fan)| fan);
            cells.into_iter().filter(move |&(_, fan)| Some(fan) != first).map(move |(cell, fan)| (vertex, cell, fan))
        };
        let moves: Vec<(u32, u32, u32)> = vertices.par_iter().flat_map_iter(later_fans).collect();
        if moves.is_empty() {
            return;
        }
        let mut points = listed.points.clone();
        let mut cells = listed.cells.clone();
        let mut copies = FxHashMap::default();
        for &(vertex, cell, fan) in &moves {
            let copy = *copies.entry((vertex, fan)).or_insert_with(|| {
                points.push(listed.points[vertex as usize]);
                points.len() as u32 - 1
            });
            for corner in cells[cell as usize].iter_mut().filter(|corner| **corner == vertex) {
                *corner = copy;
            }
        }
        for cell in moves.iter().map(|&(_, cell, _)| cell as usize) {
            for corners in listed.shapes[cell].middles() {
                let old = Entity::of_middle(corners, &listed.cells[cell]);
                let middle = old.and_then(|old| self.curved.get(&old).copied());
                self.curved.extend(Entity::of_middle(corners, &cells[cell]).zip(middle));
            }
        }
        self.vertices = Nodes::Listed(Listed::new(points, listed.shapes.clone(), cells));
    }
}

/// The cells around a vertex, an edge or a face, each with the first cell of its fan. No fan reaches through `walls`.
fn fans(listed: &Listed, entity: Entity, walls: &FxHashSet<Entity>) -> Vec<(u32, u32)> {
    let has_entity = |cell: &u32| entity.vertices().all(|vertex| listed.cells[*cell as usize].contains(&vertex));
    let cells: Vec<u32> = listed.cells_around(entity.0[0] as usize).iter().copied().filter(has_entity).collect();
    let mut sides = Vec::with_capacity(3 * cells.len());
    for (index, &cell) in (0u32..).zip(&cells) {
        let vertices = &listed.cells[cell as usize];
        for corners in listed.shapes[cell as usize].facets() {
            let ring = corners.iter().map(|&corner| vertices[corner]);
            if entity.vertices().all(|vertex| ring.clone().any(|other| other == vertex)) {
                sides.push((Entity::new(ring), index));
            }
        }
    }
    sides.sort_unstable();
    let mut sets = DisjointSets::new(cells.len());
    for pair in sides.windows(2).filter(|pair| pair[0].0 == pair[1].0 && !walls.contains(&pair[0].0)) {
        sets.join(pair[0].1, pair[1].1);
    }
    (0..).zip(&cells).map(|(index, &cell)| (cell, cells[sets.find(index) as usize])).collect()
}

/// How often each entity occurs.
fn tally(entities: impl Iterator<Item = Entity>) -> FxHashMap<Entity, u32> {
    let mut counts = FxHashMap::default();
    for entity in entities {
        *counts.entry(entity).or_default() += 1;
    }
    counts
}
