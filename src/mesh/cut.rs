//! Cuts a mesh open, so that cells share a node only where facets join them.
//!
//! The cells around a vertex or an edge fall into fans, within which one can walk from cell to cell through facets.
//! Each fan gets a node of its own. So the sides of a cut come apart while its tip stays one, and parts that touch at
//! a point are separate.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Corners, DisjointSets, Entity, Facet, Listed, Mesh, Nodes, Point};

/// For each edge or face that has several fans, and each cell around it, that cell's fan.
pub(super) type PinchedMiddles = FxHashMap<(Entity, u32), u32>;

/// One of the cells around a vertex, an edge or a face.
#[derive(Clone, Copy)]
struct FanMember {
    cell: u32,
    /// A fan is known by its first cell.
    fan: u32,
}

impl Mesh {
    /// Makes both sides of some inner facets exterior, and members of the boundaries that have those facets.
    /// `facets` are distinct, and come from those boundaries. Returns the two sides of each.
    pub fn cut_open(&mut self, facets: &[Facet]) -> Vec<[Facet; 2]> {
        let walls: FxHashSet<Entity> = facets.iter().map(|&facet| self.facet_entity(facet)).collect();

        let mut cuts = Vec::new();
        let mut index_in_exterior = FxHashMap::default();
        for &facet in facets {
            if let Some(opposite) = self.vertices.neighbour(facet) {
                index_in_exterior.insert(facet, self.exterior.len() as u32);
                self.exterior.extend([facet, opposite]);
                cuts.push([facet, opposite]);
            }
        }

        for group in &mut self.boundaries {
            for facet in group.inner.extract_if(.., |facet| index_in_exterior.contains_key(facet)) {
                let first_side = index_in_exterior[&facet];
                group.members.extend([first_side, first_side + 1]);
            }
            group.members.sort_unstable();
        }
        if !self.sagittas.is_empty() {
            self.sagittas.resize(self.exterior.len(), 0.0);
        }

        // The coarser meshes know nothing of the new vertices.
        self.refinements.clear();
        self.split_vertices(self.vertices_of(cuts.as_flattened()), &walls);
        cuts
    }

    /// The corners of the exterior facets that lie on another, once for the two.
    pub fn two_sided_facets(&self) -> Vec<Corners> {
        if self.vertices.as_grid().is_some() {
            return Vec::new();
        }
        let mut seen = FxHashSet::default();
        let is_second = |corners: &Corners| {
            let mut bits: Vec<_> =
                corners.iter().map(|corner| [corner.x, corner.y, corner.z].map(f64::to_bits)).collect();
            bits.sort_unstable();
            !seen.insert(bits)
        };
        self.exterior.iter().map(|&facet| self.facet_corners(facet)).filter(is_second).collect()
    }

    /// Separates the parts that touch only at a point, or in 3D along an edge.
    pub(super) fn split_pinches(&mut self) {
        self.split_vertices(self.vertices_of(&self.exterior), &FxHashSet::default());
    }

    /// The position of a cut that is too narrow to have a vertex off its rim, so that its sides share all their
    /// vertices. `facets` are those that [`Mesh::cut_open`] was given.
    pub fn unopened_cut(&self, facets: &[Facet]) -> Option<Point> {
        let (shut, open): (Vec<Facet>, Vec<Facet>) =
            facets.iter().partition(|&&facet| self.vertices.neighbour(facet).is_some());

        // A corner of a wide cut may have all its vertices on the rim, but then a neighbour is open.
        let open_vertices = self.vertices_of(&open);
        let touches_open =
            |facet: Facet| self.facet_vertices(facet).iter().any(|vertex| open_vertices.binary_search(vertex).is_ok());
        let unopened = shut.into_iter().find(|&facet| !touches_open(facet))?;
        Some(self.facet_centre(unopened))
    }

    /// An edge or a face may have several fans even though its vertices have one each.
    pub(super) fn pinched_middles(&self, listed: &Listed) -> PinchedMiddles {
        let facets = self.exterior.iter().map(|&facet| self.facet_entity(facet));
        let walls: FxHashSet<Entity> = more_often_than(1, facets).collect();

        let mut entities = Vec::new();
        if self.dimension() == 3 {
            // One fan has two exterior facets at an edge.
            let edges = self.exterior.iter().flat_map(|&facet| self.ridges(facet));
            entities.extend(more_often_than(2, edges));
        }
        entities.extend(&walls);

        let mut pinched = PinchedMiddles::default();
        for entity in entities {
            for member in fans(listed, entity, &walls) {
                pinched.insert((entity, member.cell), member.fan);
            }
        }
        pinched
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
            let members = fans(listed, Entity::new([vertex]), walls);
            let first_fan = members.first().map(|member| member.fan);
            members.into_iter().filter(move |member| Some(member.fan) != first_fan).map(move |member| (vertex, member))
        };
        let moves: Vec<(u32, FanMember)> = vertices.par_iter().flat_map_iter(later_fans).collect();
        if moves.is_empty() {
            return;
        }

        let mut points = listed.points.clone();
        let mut cells = listed.cells.clone();
        let mut copies = FxHashMap::default();
        for &(vertex, member) in &moves {
            let copy = *copies.entry((vertex, member.fan)).or_insert_with(|| {
                points.push(listed.points[vertex as usize]);
                points.len() as u32 - 1
            });
            for corner in &mut cells[member.cell as usize] {
                if *corner == vertex {
                    *corner = copy;
                }
            }
        }

        // The copies of a curved edge or face are curved alike.
        for (_, member) in &moves {
            let cell = member.cell as usize;
            for corners in listed.shapes[cell].middles() {
                if let Some(old) = Entity::of_middle(corners, &listed.cells[cell])
                    && let Some(new) = Entity::of_middle(corners, &cells[cell])
                    && let Some(&middle) = self.curved.get(&old)
                {
                    self.curved.insert(new, middle);
                    if let Some(&centre) = self.arcs.get(&old) {
                        self.arcs.insert(new, centre);
                    }
                }
            }
        }
        self.vertices = Nodes::Listed(Listed::new(points, listed.shapes.clone(), cells));
    }
}

/// The cells around a vertex, an edge or a face, each with its fan. No fan reaches through `walls`.
fn fans(listed: &Listed, entity: Entity, walls: &FxHashSet<Entity>) -> Vec<FanMember> {
    let has_entity = |cell: &u32| entity.vertices().all(|vertex| listed.cells[*cell as usize].contains(&vertex));
    let candidates = listed.cells_around(entity.lowest_vertex() as usize);
    let cells: Vec<u32> = candidates.iter().copied().filter(has_entity).collect();

    // The facets at the entity, each with the index of its cell. Sorting brings the two sides of a facet together.
    let mut sides = Vec::with_capacity(3 * cells.len());
    for (index, &cell) in (0u32..).zip(&cells) {
        let cell_vertices = &listed.cells[cell as usize];
        for corners in listed.shapes[cell as usize].facets() {
            let facet_vertices = corners.iter().map(|&corner| cell_vertices[corner]);
            if entity.vertices().all(|vertex| facet_vertices.clone().any(|other| other == vertex)) {
                sides.push((Entity::new(facet_vertices), index));
            }
        }
    }
    sides.sort_unstable();

    let mut sets = DisjointSets::new(cells.len());
    for pair in sides.windows(2) {
        let (facet, index) = pair[0];
        let (next_facet, next_index) = pair[1];
        if facet == next_facet && !walls.contains(&facet) {
            sets.join(index, next_index);
        }
    }
    (0..).zip(&cells).map(|(index, &cell)| FanMember { cell, fan: cells[sets.find(index) as usize] }).collect()
}

/// The entities that occur more than `times`, each once.
fn more_often_than(times: u32, entities: impl Iterator<Item = Entity>) -> impl Iterator<Item = Entity> {
    let mut counts = FxHashMap::<Entity, u32>::default();
    for entity in entities {
        *counts.entry(entity).or_default() += 1;
    }
    counts.into_iter().filter(move |&(_, count)| count > times).map(|(entity, _)| entity)
}
