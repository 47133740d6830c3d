//! Rectangles and boxes cut along their axes. Nothing is stored for a node or a cell.

use super::{CellNodes, Facet, Group, Mesh, Nodes, Point, Shape};
use crate::{Error, Result};

/// A cell must be wider than this share of its distance from the origin, so that its width keeps three digits.
const RESOLUTION: f64 = 1e-13;

/// How one direction of a grid is cut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub min: f64,
    pub max: f64,
    pub cells: usize,
    /// The last cell's width over the first's.
    pub grading: f64,
}

impl Axis {
    fn coordinates(&self) -> Vec<f64> {
        let cells = self.cells as f64;
        let growth = if self.cells > 1 { self.grading.ln() / (cells - 1.0) } else { 0.0 };
        let share = |i: f64| if growth == 0.0 { i / cells } else { (growth * i).exp_m1() / (growth * cells).exp_m1() };
        (0..self.cells).map(|i| self.min + (self.max - self.min) * share(i as f64)).chain([self.max]).collect()
    }
}

/// A lattice of nodes, numbered x first, over boxes that each hold one cell or several simplices.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// The nodes' coordinates along each axis; a rectangle has the single z = 0.
    lattice: [Vec<f64>; 3],
    shape: Shape,
    /// Lattice steps along a box's edge: 1 for vertices, 2 for quadratic nodes.
    order: usize,
    boxes: [usize; 3],
    /// Along which axes all boxes are equally wide.
    is_even: [bool; 3],
    /// For each cell of a box, its nodes' lattice steps from the box's first node.
    pieces: Vec<Vec<[usize; 3]>>,
    /// The same steps as differences of node numbers.
    offsets: Vec<CellNodes>,
}

impl Grid {
    /// The mesh of a rectangle (two axes) or a box (three), with its sides named.
    pub fn mesh(axes: &[Axis], shape: Shape) -> Result<Mesh> {
        let lattice = [0, 1, 2].map(|axis| axes.get(axis).map_or(vec![0.0], Axis::coordinates));
        for (line, name) in lattice.iter().zip(["x", "y", "z"]) {
            if line.windows(2).any(|pair| pair[1] - pair[0] <= RESOLUTION * pair[0].abs()) {
                return Err(Error::input(format!("the cells are too thin in {name} to tell their sides apart"))
                    .cure("use fewer cells or a milder `grading`, or move the domain nearer to the origin"));
            }
        }
        Ok(Grid::new(lattice, shape, 1, [0, 1, 2].map(|axis| axes.get(axis).is_some_and(|axis| axis.grading == 1.0)))
            .into_mesh())
    }

    fn new(lattice: [Vec<f64>; 3], shape: Shape, order: usize, is_even: [bool; 3]) -> Self {
        let corners_of_pieces: Vec<Vec<[usize; 3]>> = shape.cells_of_box().map(|cell| cell.to_vec()).collect();
        let middles = if order == 2 { shape.middles() } else { &[] };
        let with_middles = |corners: &Vec<[usize; 3]>| -> Vec<[usize; 3]> {
            let middle =
                |of: &&[usize]| [0, 1, 2].map(|a| 2 * of.iter().map(|&c| corners[c][a]).sum::<usize>() / of.len());
            corners.iter().map(|corner| corner.map(|step| step * order)).chain(middles.iter().map(middle)).collect()
        };
        let pieces: Vec<_> = corners_of_pieces.iter().map(with_middles).collect();
        let [nx, ny] = [lattice[0].len(), lattice[1].len()];
        let offset = |step: &[usize; 3]| (step[0] + nx * (step[1] + ny * step[2])) as u32;
        let offsets = pieces.iter().map(|piece| piece.iter().map(offset).collect()).collect();
        let boxes = [0, 1, 2].map(|axis| ((lattice[axis].len() - 1) / order).max(1));
        Grid { lattice, shape, order, boxes, is_even, pieces, offsets }
    }

    fn halved_lattice(&self) -> [Vec<f64>; 3] {
        self.lattice
            .each_ref()
            .map(|line| (0..2 * line.len() - 1).map(|i| line[i / 2].midpoint(line[i.div_ceil(2)])).collect())
    }

    /// The same cells with their quadratic nodes.
    pub fn quadratic(&self) -> Grid {
        Grid::new(self.halved_lattice(), self.shape, 2, self.is_even)
    }

    /// The mesh with every box halved along each axis.
    pub fn refined(&self) -> Mesh {
        Grid::new(self.halved_lattice(), self.shape, 1, self.is_even).into_mesh()
    }

    /// The mesh of some layers of boxes along the last axis. Where they are cut out it has no exterior.
    pub(super) fn slab(&self, layers: std::ops::Range<usize>) -> Mesh {
        let (last, mut lattice) = (self.shape.dimension() - 1, self.lattice.clone());
        lattice[last] = lattice[last][layers.start..=layers.end].to_vec();
        let is_cut = |axis, end: usize| axis == last && [layers.start > 0, layers.end < self.boxes[last]][end];
        Grid::new(lattice, self.shape, 1, self.is_even).into_open_mesh(is_cut)
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.lattice.iter_mut().flatten().for_each(|coordinate| *coordinate *= factor);
    }

    fn into_mesh(self) -> Mesh {
        self.into_open_mesh(|_, _| false)
    }

    fn into_open_mesh(self, is_cut: impl Fn(usize, usize) -> bool) -> Mesh {
        let names: &[[&str; 2]] = match self.shape.dimension() {
            2 => &[["left", "right"], ["bottom", "top"]],
            _ => &[["left", "right"], ["front", "back"], ["bottom", "top"]],
        };
        let (mut exterior, mut boundaries) = (Vec::new(), Vec::new());
        for (axis, ends) in names.iter().enumerate() {
            for (end, name) in ends.iter().enumerate() {
                let first = exterior.len() as u32;
                if !is_cut(axis, end) {
                    exterior.extend(self.side(axis, end));
                }
                let members = (first..exterior.len() as u32).collect();
                boundaries.push(Group { name: Some(name.to_string()), members, ..Group::default() });
            }
        }
        Mesh { boundaries, ..Mesh::new(Nodes::Grid(self), exterior) }
    }

    /// The facets at the low (0) or high (1) end of an axis.
    fn side(&self, axis: usize, end: usize) -> Vec<Facet> {
        let mut spans = self.boxes.map(|count| 0..count);
        spans[axis].start = end * (self.boxes[axis] - 1);
        spans[axis].end = spans[axis].start + 1;
        let mut facets = Vec::new();
        self.for_boxes(spans, |_, first_cell| {
            for (piece, steps) in self.pieces.iter().enumerate() {
                for (side, corners) in self.shape.facets().iter().enumerate() {
                    if corners.iter().all(|&corner| steps[corner][axis] == end) {
                        facets.push(Facet { cell: (first_cell + piece) as u32, side: side as u8 });
                    }
                }
            }
        });
        facets
    }

    fn for_boxes(&self, spans: [std::ops::Range<usize>; 3], mut visit: impl FnMut([usize; 3], usize)) {
        for k in spans[2].clone() {
            for j in spans[1].clone() {
                for i in spans[0].clone() {
                    visit([i, j, k], (i + self.boxes[0] * (j + self.boxes[1] * k)) * self.pieces.len());
                }
            }
        }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn lattice(&self) -> &[Vec<f64>; 3] {
        &self.lattice
    }

    /// Boxes along each axis; a rectangle has one in z.
    pub fn boxes(&self) -> [usize; 3] {
        self.boxes
    }

    /// Whether each box is a translate of its neighbour in x.
    pub fn is_even_in_x(&self) -> bool {
        self.is_even[0]
    }

    pub fn node_counts(&self) -> [usize; 3] {
        self.lattice.each_ref().map(Vec::len)
    }

    pub fn cells_per_box(&self) -> usize {
        self.pieces.len()
    }

    /// How many cells there are in one line of boxes along x.
    pub fn cells_per_line(&self) -> usize {
        self.boxes[0] * self.cells_per_box()
    }

    pub fn cell_count(&self) -> usize {
        self.boxes.iter().product::<usize>() * self.pieces.len()
    }

    #[inline]
    pub fn point(&self, node: usize) -> Point {
        let [i, j, k] = split(node, self.node_counts());
        Point::new(self.lattice[0][i], self.lattice[1][j], self.lattice[2][k])
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> CellNodes {
        let (cell, pieces) = (cell as u32, self.pieces.len() as u32);
        let [i, j, k] = split((cell / pieces) as usize, self.boxes);
        let first = self.order * (i + self.lattice[0].len() * (j + self.lattice[1].len() * k));
        self.offsets[(cell % pieces) as usize].iter().map(|offset| first as u32 + offset).collect()
    }

    /// Where a cell's nodes lie relative to the first. Cells that are meant to be alike come out exactly so.
    #[inline]
    pub fn offsets(&self, cell: usize) -> impl Iterator<Item = Point> {
        let (cell, pieces) = (cell as u32, self.pieces.len() as u32);
        let at = split((cell / pieces) as usize, self.boxes);
        let step = Point::from_fn(|axis, _| match &self.lattice[axis][..] {
            [first, .., last] if self.is_even[axis] => (last - first) / (self.lattice[axis].len() - 1) as f64,
            [_] => 0.0,
            line => (line[self.order * (at[axis] + 1)] - line[self.order * at[axis]]) / self.order as f64,
        });
        let offset = move |steps: &[usize; 3]| Point::from_fn(|axis, _| f64::from(steps[axis] as u32) * step[axis]);
        self.pieces[(cell % pieces) as usize].iter().map(offset)
    }

    pub fn for_cells_around(&self, node: usize, mut visit: impl FnMut(usize)) {
        let at = split(node, self.node_counts());
        let shift = self.order - 1;
        let spans = [0, 1, 2].map(|a| at[a].saturating_sub(1) >> shift..((at[a] >> shift) + 1).min(self.boxes[a]));
        self.for_boxes(spans, |index, first_cell| {
            let step = [0, 1, 2].map(|a| at[a] - self.order * index[a]);
            for (piece, steps) in self.pieces.iter().enumerate() {
                if self.shape.is_box() || steps.contains(&step) {
                    visit(first_cell + piece);
                }
            }
        });
    }

    /// The node nearest to `point`.
    pub fn nearest_node(&self, point: &Point) -> usize {
        let [i, j, k] = [0, 1, 2].map(|axis| {
            let line = &self.lattice[axis];
            let above = line.partition_point(|&at| at < point[axis]).min(line.len() - 1);
            above - usize::from(above > 0 && point[axis] < line[above - 1].midpoint(line[above]))
        });
        i + self.lattice[0].len() * (j + self.lattice[1].len() * k)
    }
}

/// An x-first number as its three indices. Dividing 32-bit numbers is the quicker kind.
#[inline]
fn split(number: usize, counts: [usize; 3]) -> [usize; 3] {
    let (number, nx, ny) = (number as u32, counts[0] as u32, counts[1] as u32);
    let line = number / nx;
    [number % nx, line % ny, line / ny].map(|index| index as usize)
}
