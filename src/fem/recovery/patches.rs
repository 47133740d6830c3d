//! Which cells are averaged together at each vertex.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::fem::coefficient::Material;
use crate::mesh::{DisjointSets, Facet, Mesh, Nodes, Point, centroid};

/// A coefficient is read this fraction of the way from a vertex to the cell's centre. That is clear of an interface
/// whose coordinates have few digits.
const STEP_INSIDE: f64 = 1e-4;
/// Values that differ by more than this fraction are a jump. A smooth coefficient changes less over such steps.
const JUMP: f64 = 3e-3;
const CELLS_PER_CHUNK: usize = 512;
const NO_PATCH: u32 = u32::MAX;

/// The cells around a vertex form one patch, unless the true derivatives jump between them.
pub(crate) struct Patches<'a> {
    vertices: &'a Nodes,
    /// `None` for all of them.
    cells: Option<Vec<u32>>,
    /// The patch at each corner of each of those cells. Empty if the patches are just the vertices.
    of_corners: Vec<u32>,
    corners_per_cell: usize,
    pub(super) count: usize,
}

impl<'a> Patches<'a> {
    /// On all cells, parted wherever one of the `materials` jumps.
    pub fn within_materials<'m>(vertices: &'a Nodes, materials: impl IntoIterator<Item = &'m Material>) -> Self {
        let mut patches = Self::of_vertices(vertices);
        for material in materials.into_iter().filter(|material| material.may_jump()) {
            patches.part_by(&patches.corner_values(material));
        }
        patches
    }

    fn of_vertices(vertices: &'a Nodes) -> Self {
        let corners_per_cell = vertices.shapes().map(|shape| shape.corners().len()).max().unwrap_or(1);
        Self { vertices, cells: None, of_corners: Vec::new(), corners_per_cell, count: vertices.len() }
    }

    /// These patches around some `cells`, parted further along the facets that are a `barrier`. Those cells come first
    /// in the result, and are followed by the neighbours that their averages need.
    pub fn around(&self, cells: &[u32], is_barrier: impl Fn(Facet) -> bool + Sync) -> Self {
        let mut all = cells.to_vec();
        let mut positions: FxHashMap<u32, usize> = cells.iter().copied().zip(0..).collect();
        for vertex in cells.iter().flat_map(|&cell| self.vertices.cell(cell as usize).1) {
            self.vertices.for_cells_around(vertex as usize, |other| {
                positions.entry(other as u32).or_insert_with(|| {
                    all.push(other as u32);
                    all.len() - 1
                });
            });
        }

        let positions = &positions;
        let links = all.par_iter().enumerate().flat_map_iter(|(position, &cell)| {
            let open_sides = self.vertices.sides(cell as usize).filter(|&facet| !is_barrier(facet));
            let others = open_sides.filter_map(|facet| self.vertices.neighbour(facet));
            let pairs = others.filter_map(move |other| Some([position, *positions.get(&other.cell)?]));
            pairs.flat_map(|pair| self.shared_corners(pair.map(|position| (position, all[position] as usize))))
        });
        let count = all.len() * self.corners_per_cell;
        let mut sets = DisjointSets::new(count);
        for [own, other] in links.collect::<Vec<_>>() {
            sets.join(own, other);
        }
        Self {
            cells: Some(all),
            of_corners: (0..count as u32).map(|corner| sets.find(corner)).collect(),
            count,
            ..*self
        }
    }

    /// The corners at which two cells are in one patch. Each cell comes after its position in a new list.
    fn shared_corners(&self, pair: [(usize, usize); 2]) -> Vec<[u32; 2]> {
        let [own, other] = pair.map(|(position, cell)| {
            let vertices = self.vertices.cell(cell).1;
            let corners = (0..vertices.len()).map(move |corner| (self.of(cell, corner, vertices[corner]), corner));
            corners.map(move |(patch, corner)| (patch, (position * self.corners_per_cell + corner) as u32))
        });
        let with_match = |(patch, corner)| Some([corner, other.clone().find(|&(other, _)| other == patch)?.1]);
        own.filter_map(with_match).collect()
    }

    /// Those whose vertices all lie on the boundary or between materials. The patches must be on all cells.
    pub fn lone_cells(&self, mesh: &Mesh) -> Vec<usize> {
        let mut is_one_sided = vec![false; self.vertices.len()];
        for vertex in mesh.exterior.iter().flat_map(|&facet| mesh.facet_vertices(facet)) {
            is_one_sided[vertex as usize] = true;
        }
        let mut cells: Vec<usize> = mesh.exterior.iter().map(|facet| facet.cell as usize).collect();
        for (index, _) in
            self.of_corners.iter().enumerate().filter(|&(_, &patch)| patch as usize >= self.vertices.len())
        {
            let vertex = self.vertices.cell(index / self.corners_per_cell).1[index % self.corners_per_cell] as usize;
            is_one_sided[vertex] = true;
            self.vertices.for_cells_around(vertex, |cell| cells.push(cell));
        }
        cells.sort_unstable();
        cells.dedup();
        cells.retain(|&cell| self.vertices.cell(cell).1.iter().all(|&vertex| is_one_sided[vertex as usize]));
        cells
    }

    pub fn cell_count(&self) -> usize {
        self.cells.as_ref().map_or(self.vertices.cell_count(), Vec::len)
    }

    /// The number in the mesh of the cell at a position among these.
    #[inline]
    pub(super) fn cell(&self, position: usize) -> usize {
        self.cells.as_ref().map_or(position, |cells| cells[position] as usize)
    }

    pub(super) fn vertices(&self) -> &'a Nodes {
        self.vertices
    }

    /// The patch at a cell's `corner`, where it has `vertex`.
    #[inline]
    pub(super) fn of(&self, position: usize, corner: usize, vertex: u32) -> u32 {
        if self.of_corners.is_empty() { vertex } else { self.of_corners[position * self.corners_per_cell + corner] }
    }

    /// Just inside each corner of each cell.
    fn corner_values(&self, material: &Material) -> Vec<f64> {
        let mut values = vec![0.0; self.cell_count() * self.corners_per_cell];
        let chunks = values.par_chunks_mut(CELLS_PER_CHUNK * self.corners_per_cell).enumerate();
        chunks.for_each(|(chunk, values)| {
            let cells: Vec<usize> = (chunk * CELLS_PER_CHUNK..).take(values.len() / self.corners_per_cell).collect();
            let mut first = 0;
            for alike in cells.chunk_by(|&a, &b| std::ptr::eq(material.field_in(a), material.field_in(b))) {
                let points: Vec<Point> = alike.iter().flat_map(|&cell| self.points_inside(cell)).collect();
                // So near to a vertex, a formula may leave its range without harm to the solution.
                material.field_in(alike[0]).evaluate_unchecked(&points, &mut values[first..][..points.len()]);
                first += points.len();
            }
        });
        values
    }

    /// A cell with fewer corners than others repeats some.
    fn points_inside(&self, cell: usize) -> impl Iterator<Item = Point> {
        let vertices = self.vertices.cell(cell).1;
        let point = move |corner: usize| self.vertices.point(vertices[corner % vertices.len()] as usize);
        let centre = centroid((0..self.vertices.shape(cell).corners().len()).map(&point));
        (0..self.corners_per_cell).map(move |corner| point(corner).lerp(&centre, STEP_INSIDE))
    }

    /// Parts each patch into those of its corners that have about the same value.
    fn part_by(&mut self, values: &[f64]) {
        let mut value_of_patch = vec![None; self.count];
        // The patches that one is parted into form a chain.
        let mut next = vec![NO_PATCH; self.count];
        let mut of_corners = vec![0; values.len()];

        for cell in 0..self.cell_count() {
            for (corner, &vertex) in self.vertices.cell(cell).1.iter().enumerate() {
                let index = cell * self.corners_per_cell + corner;
                let mut patch = self.of(cell, corner, vertex) as usize;
                while is_jump(*value_of_patch[patch].get_or_insert(values[index]), values[index]) {
                    if next[patch] == NO_PATCH {
                        next[patch] = next.len() as u32;
                        next.push(NO_PATCH);
                        value_of_patch.push(None);
                    }
                    patch = next[patch] as usize;
                }
                of_corners[index] = patch as u32;
            }
        }
        if next.len() > self.count {
            self.count = next.len();
            self.of_corners = of_corners;
        }
    }
}

fn is_jump(a: f64, b: f64) -> bool {
    (a - b).abs() > JUMP * a.abs().max(b.abs())
}
