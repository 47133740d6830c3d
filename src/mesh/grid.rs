//! Rectangles and boxes cut along their axes. Nothing is stored for a node or a cell.

use std::ops::Range;

use super::{CellNodes, Degree, Point, Shape};

/// A position in a lattice, or a step within it, as a count along each axis.
pub(super) type LatticeIndex = [usize; 3];

/// What the low and the high end of each axis are called.
pub(super) type SideNames = &'static [[&'static str; 2]];

/// A lattice of nodes, numbered x first, over boxes that are all cut into cells in the same way.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// The nodes' coordinates along each axis; a rectangle has the single z = 0.
    lattice: [Vec<f64>; 3],
    shape: Shape,
    /// Lattice steps along a box's edge: 1 for vertices, 2 for quadratic nodes.
    steps_per_box: usize,
    boxes: [usize; 3],
    /// Along which axes all boxes are equally wide.
    pub(super) is_even: [bool; 3],
    pub(super) side_names: SideNames,
    /// For each cell of a box, the steps from the box's first node to the cell's nodes.
    node_steps: Vec<Vec<LatticeIndex>>,
    /// The same steps as differences of node numbers.
    node_offsets: Vec<CellNodes>,
}

impl Grid {
    pub(super) fn new(
        lattice: [Vec<f64>; 3],
        shape: Shape,
        degree: Degree,
        is_even: [bool; 3],
        side_names: SideNames,
    ) -> Self {
        let steps_per_box = match degree {
            Degree::Linear => 1,
            Degree::Quadratic => 2,
        };
        let boxes = lattice.each_ref().map(|line| ((line.len() - 1) / steps_per_box).max(1));
        let node_counts = lattice.each_ref().map(Vec::len);

        let mut node_steps = Vec::new();
        let mut node_offsets = Vec::new();
        for vertices in shape.cells_of_box() {
            let step_to_mean = |corners: &[usize]| {
                let sums = [0, 1, 2].map(|axis| corners.iter().map(|&corner| vertices[corner][axis]).sum::<usize>());
                sums.map(|sum| steps_per_box * sum / corners.len())
            };
            let steps: Vec<LatticeIndex> = shape.reference().node_corners(degree).map(step_to_mean).collect();
            node_offsets.push(steps.iter().map(|&step| number_of(step, node_counts) as u32).collect());
            node_steps.push(steps);
        }
        Grid { lattice, shape, steps_per_box, boxes, is_even, side_names, node_steps, node_offsets }
    }

    /// The same cells with their quadratic nodes.
    pub fn quadratic(&self) -> Grid {
        Grid::new(self.halved_lattice(), self.shape, Degree::Quadratic, self.is_even, self.side_names)
    }

    /// The grid with every box halved along each axis.
    pub(super) fn refined(&self) -> Grid {
        Grid::new(self.halved_lattice(), self.shape, Degree::Linear, self.is_even, self.side_names)
    }

    fn halved_lattice(&self) -> [Vec<f64>; 3] {
        let halved = |line: &Vec<f64>| {
            let count = 2 * line.len() - 1;
            (0..count).map(|i| line[i / 2].midpoint(line[i.div_ceil(2)])).collect()
        };
        self.lattice.each_ref().map(halved)
    }

    /// Some layers of boxes along the last axis.
    pub(super) fn slab(&self, layers: Range<usize>) -> Grid {
        let last_axis = self.shape.dimension() - 1;
        let mut lattice = self.lattice.clone();
        lattice[last_axis] = self.lattice[last_axis][layers.start..=layers.end].to_vec();
        Grid::new(lattice, self.shape, Degree::Linear, self.is_even, self.side_names)
    }

    pub(super) fn scale(&mut self, factor: f64) {
        for coordinate in self.lattice.iter_mut().flatten() {
            *coordinate *= factor;
        }
    }

    /// The first and the last coordinate along an axis.
    pub(super) fn ends_mut(&mut self, axis: usize) -> impl Iterator<Item = &mut f64> {
        let last = self.lattice[axis].len() - 1;
        self.lattice[axis].iter_mut().step_by(last.max(1))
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

    #[inline]
    pub fn node_counts(&self) -> [usize; 3] {
        self.lattice.each_ref().map(Vec::len)
    }

    #[inline]
    pub fn cells_per_box(&self) -> usize {
        self.node_steps.len()
    }

    /// How many cells there are in one line of boxes along x.
    pub fn cells_per_line(&self) -> usize {
        self.boxes[0] * self.cells_per_box()
    }

    pub fn cell_count(&self) -> usize {
        self.boxes.iter().product::<usize>() * self.cells_per_box()
    }

    #[inline]
    pub fn point(&self, node: usize) -> Point {
        let [i, j, k] = index_of(node, self.node_counts());
        Point::new(self.lattice[0][i], self.lattice[1][j], self.lattice[2][k])
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> CellNodes {
        let (box_index, within_box) = self.box_of(cell);
        let first_node = self.steps_per_box * number_of(box_index, self.node_counts());
        self.node_offsets[within_box].iter().map(|offset| first_node as u32 + offset).collect()
    }

    /// Where a cell's nodes lie relative to the first. Cells that are meant to be alike come out exactly so.
    #[inline]
    pub fn offsets(&self, cell: usize) -> impl Iterator<Item = Point> {
        let (box_index, within_box) = self.box_of(cell);
        let spacing = Point::from_fn(|axis, _| self.spacing(axis, box_index[axis]));
        let offset = move |step: &LatticeIndex| Point::from_fn(|axis, _| f64::from(step[axis] as u32) * spacing[axis]);
        self.node_steps[within_box].iter().map(offset)
    }

    /// The distance between nodes along an axis, within one layer of boxes.
    #[inline]
    fn spacing(&self, axis: usize, layer: usize) -> f64 {
        let line = &self.lattice[axis];
        match line[..] {
            [_] => 0.0,
            [first, .., last] if self.is_even[axis] => (last - first) / (line.len() - 1) as f64,
            _ => {
                let start = self.steps_per_box * layer;
                (line[start + self.steps_per_box] - line[start]) / self.steps_per_box as f64
            }
        }
    }

    /// The box that a cell lies in, and which of that box's cells it is.
    #[inline]
    fn box_of(&self, cell: usize) -> (LatticeIndex, usize) {
        let cell = cell as u32;
        let per_box = self.cells_per_box() as u32;
        (index_of((cell / per_box) as usize, self.boxes), (cell % per_box) as usize)
    }

    /// Visits the cells of a block of boxes in rising order, each with its box and the steps from there to its nodes.
    #[inline]
    pub(super) fn for_cells_in(
        &self,
        block: [Range<usize>; 3],
        mut visit: impl FnMut(usize, LatticeIndex, &[LatticeIndex]),
    ) {
        for k in block[2].clone() {
            for j in block[1].clone() {
                for i in block[0].clone() {
                    let first_cell = number_of([i, j, k], self.boxes) * self.cells_per_box();
                    for (within_box, steps) in self.node_steps.iter().enumerate() {
                        visit(first_cell + within_box, [i, j, k], steps);
                    }
                }
            }
        }
    }

    /// Visits the cells that have `node`, in rising order.
    pub fn for_cells_around(&self, node: usize, mut visit: impl FnMut(usize)) {
        let index = index_of(node, self.node_counts());
        // A shift divides by the one or two steps of a box, and is much quicker.
        let shift = self.steps_per_box - 1;
        let block = [0, 1, 2].map(|axis| {
            let first = index[axis].saturating_sub(1) >> shift;
            let last = index[axis] >> shift;
            first..(last + 1).min(self.boxes[axis])
        });

        let fills_box = self.cells_per_box() == 1;
        self.for_cells_in(block, |cell, box_index, steps| {
            let step_to_node = [0, 1, 2].map(|axis| index[axis] - self.steps_per_box * box_index[axis]);
            if fills_box || steps.contains(&step_to_node) {
                visit(cell);
            }
        });
    }

    pub fn nearest_node(&self, point: &Point) -> usize {
        let index = [0, 1, 2].map(|axis| nearest_in_line(&self.lattice[axis], point[axis]));
        number_of(index, self.node_counts())
    }
}

fn nearest_in_line(line: &[f64], coordinate: f64) -> usize {
    let above = line.partition_point(|&node| node < coordinate).min(line.len() - 1);
    let is_nearer_below = above > 0 && coordinate < line[above - 1].midpoint(line[above]);
    if is_nearer_below { above - 1 } else { above }
}

/// Numbers a lattice x first.
#[inline]
fn number_of([i, j, k]: LatticeIndex, counts: [usize; 3]) -> usize {
    i + counts[0] * (j + counts[1] * k)
}

/// The inverse of [`number_of`]. It divides 32-bit numbers, which is quicker.
#[inline]
fn index_of(number: usize, counts: [usize; 3]) -> LatticeIndex {
    let number = number as u32;
    let nx = counts[0] as u32;
    let ny = counts[1] as u32;
    let line = number / nx;
    [number % nx, line % ny, line / ny].map(|index| index as usize)
}
