//! Which cells are averaged together at each vertex, where that is not all of them.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::jumps::{inside_corners, is_jump, values_at};
use crate::fem::coefficient::Material;
use crate::mesh::{DisjointSets, Facet, Nodes, Point};

const NO_PATCH: u32 = u32::MAX;

/// The patches around some cells. The cells at a vertex form one, unless the true derivatives jump between them.
pub(crate) struct Patches<'a> {
    vertices: &'a Nodes,
    /// The cells that they are for, followed by the neighbours that their averages need.
    cells: Vec<u32>,
    own_count: usize,
    /// The patch at each corner of each of those.
    of_corners: Vec<u32>,
    corners_per_cell: usize,
    pub(super) count: usize,
}

impl<'a> Patches<'a> {
    /// Those of distinct `cells`, parted wherever one of the `materials` jumps, and along each facet that is a barrier.
    pub fn around(
        vertices: &'a Nodes,
        cells: Vec<u32>,
        materials: &[Material],
        is_barrier: Option<&(dyn Fn(Facet) -> bool + Sync)>,
    ) -> Self {
        let corners_per_cell = vertices.shapes().map(|shape| shape.corners().len()).max().unwrap_or(1);
        let mut patches =
            Self { vertices, own_count: cells.len(), cells, of_corners: Vec::new(), corners_per_cell, count: 0 };
        let positions = patches.add_neighbours();
        match is_barrier {
            Some(is_barrier) => patches.join_through_facets(&positions, is_barrier),
            None => patches.join_at_vertices(),
        }
        for material in materials.iter().filter(|material| material.may_jump()) {
            // A cell with fewer corners than others repeats some.
            let points_inside = |cell: usize, points: &mut Vec<Point>| {
                points.extend(inside_corners(vertices, cell).into_iter().cycle().take(corners_per_cell))
            };
            let cell_at = |position: usize| patches.cells[position] as usize;
            let values = values_at(material, patches.cells.len(), &cell_at, corners_per_cell, &points_inside);
            patches.part_by(&values);
        }
        patches
    }

    /// The cells that they are for.
    pub fn own_cells(&self) -> &[u32] {
        &self.cells[..self.own_count]
    }

    /// Those, and then their neighbours.
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    /// The vertices that have several patches. One may come more than once.
    pub fn parted_vertices(&self) -> Vec<u32> {
        let mut first_patches = FxHashMap::default();
        let corners = self.corners().map(|(corner, vertex)| (self.of_corners[corner], vertex));
        let parted = corners.filter(|&(patch, vertex)| *first_patches.entry(vertex).or_insert(patch) != patch);
        parted.map(|(_, vertex)| vertex).collect()
    }

    /// Those at the corners of the cell at a position in the list.
    #[inline]
    pub(super) fn of_cell(&self, position: usize) -> &[u32] {
        &self.of_corners[position * self.corners_per_cell..][..self.corners_per_cell]
    }

    /// The number of each corner, with its vertex.
    fn corners(&self) -> impl Iterator<Item = (usize, u32)> {
        (0..self.cells.len()).flat_map(|position| self.corners_of(position))
    }

    fn corners_of(&self, position: usize) -> impl Iterator<Item = (usize, u32)> + Clone + use<> {
        (position * self.corners_per_cell..).zip(self.vertices.cell(self.cells[position] as usize).1)
    }

    /// Gives each cell's position in the list.
    fn add_neighbours(&mut self) -> FxHashMap<u32, usize> {
        let mut own_vertices: Vec<u32> = self.corners().map(|(_, vertex)| vertex).collect();
        own_vertices.sort_unstable();
        own_vertices.dedup();

        let mut positions: FxHashMap<u32, usize> = self.cells.iter().copied().zip(0..).collect();
        for vertex in own_vertices {
            self.vertices.for_cells_around(vertex as usize, |cell| {
                positions.entry(cell as u32).or_insert_with(|| {
                    self.cells.push(cell as u32);
                    self.cells.len() - 1
                });
            });
        }
        positions
    }

    fn join_at_vertices(&mut self) {
        let mut of_vertex = FxHashMap::default();
        let mut of_corners = vec![0; self.cells.len() * self.corners_per_cell];
        for (corner, vertex) in self.corners() {
            let unused = of_vertex.len() as u32;
            of_corners[corner] = *of_vertex.entry(vertex).or_insert(unused);
        }
        self.of_corners = of_corners;
        self.count = of_vertex.len();
    }

    fn join_through_facets(&mut self, positions: &FxHashMap<u32, usize>, is_barrier: &(dyn Fn(Facet) -> bool + Sync)) {
        let links_of = |position: usize| {
            let open_sides = self.vertices.sides(self.cells[position] as usize).filter(|&facet| !is_barrier(facet));
            let others = open_sides.filter_map(|facet| positions.get(&self.vertices.neighbour(facet)?.cell));
            let mut links = Vec::new();
            for (corner, vertex) in others.flat_map(|&other| self.corners_of(other)) {
                links.extend(self.corners_of(position).find(|&(_, own)| own == vertex).map(|(own, _)| [own, corner]));
            }
            links
        };
        let links: Vec<[usize; 2]> = (0..self.cells.len()).into_par_iter().flat_map_iter(links_of).collect();

        self.count = self.cells.len() * self.corners_per_cell;
        let mut sets = DisjointSets::new(self.count);
        for [own, other] in links {
            sets.join(own as u32, other as u32);
        }
        self.of_corners = (0..self.count as u32).map(|corner| sets.find(corner)).collect();
    }

    /// Parts each patch into those of its corners that have about the same value.
    fn part_by(&mut self, values: &[f64]) {
        let mut value_of_patch = vec![None; self.count];
        // The patches that one is parted into form a chain.
        let mut next = vec![NO_PATCH; self.count];

        for (corner, _) in self.corners().collect::<Vec<_>>() {
            let mut patch = self.of_corners[corner] as usize;
            while is_jump(*value_of_patch[patch].get_or_insert(values[corner]), values[corner]) {
                if next[patch] == NO_PATCH {
                    next[patch] = next.len() as u32;
                    next.push(NO_PATCH);
                    value_of_patch.push(None);
                }
                patch = next[patch] as usize;
            }
            self.of_corners[corner] = patch as u32;
        }
        self.count = next.len();
    }
}
