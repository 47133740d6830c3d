//! Nodes and the cells that join them: computed on demand for a grid, stored for any other mesh.

use std::sync::OnceLock;

use super::geometry::BoundingBox;
use super::lists::new_numbers;
use super::{CellNodes, Grid, Lists, Point, Shape, centroid};

#[derive(Clone, Debug)]
pub(crate) enum Nodes {
    Grid(Grid),
    Listed(Listed),
}

/// The nodes and cells of an unstructured mesh.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub points: Vec<Point>,
    /// All of one dimension.
    pub shapes: Vec<Shape>,
    pub cells: Lists,
    cells_around: OnceLock<Lists>,
}

impl Listed {
    pub fn new(points: Vec<Point>, shapes: Vec<Shape>, cells: Lists) -> Self {
        Self { points, shapes, cells, cells_around: OnceLock::new() }
    }

    /// The cells that have `node`, in rising order.
    pub fn cells_around(&self, node: usize) -> &[u32] {
        let cells_around = self.cells_around.get_or_init(|| self.cells.inverse(self.points.len()));
        &cells_around[node]
    }
}

impl Nodes {
    pub fn dimension(&self) -> usize {
        match self {
            Nodes::Grid(grid) => grid.shape().dimension(),
            Nodes::Listed(listed) => listed.shapes.first().map_or(2, |shape| shape.dimension()),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Nodes::Grid(grid) => grid.node_counts().iter().product(),
            Nodes::Listed(listed) => listed.points.len(),
        }
    }

    pub fn cell_count(&self) -> usize {
        match self {
            Nodes::Grid(grid) => grid.cell_count(),
            Nodes::Listed(listed) => listed.shapes.len(),
        }
    }

    #[inline]
    pub fn point(&self, node: usize) -> Point {
        match self {
            Nodes::Grid(grid) => grid.point(node),
            Nodes::Listed(listed) => listed.points[node],
        }
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> (Shape, CellNodes) {
        match self {
            Nodes::Grid(grid) => (grid.shape(), grid.cell(cell)),
            Nodes::Listed(listed) => (listed.shapes[cell], listed.cells[cell].iter().copied().collect()),
        }
    }

    #[inline]
    pub fn shape(&self, cell: usize) -> Shape {
        match self {
            Nodes::Grid(grid) => grid.shape(),
            Nodes::Listed(listed) => listed.shapes[cell],
        }
    }

    /// The shapes that occur.
    pub fn shapes(&self) -> impl Iterator<Item = Shape> {
        Shape::of_dimension(self.dimension()).filter(move |shape| match self {
            Nodes::Grid(grid) => grid.shape() == *shape,
            Nodes::Listed(listed) => listed.shapes.contains(shape),
        })
    }

    /// The grid, if the nodes form one.
    #[inline]
    pub fn as_grid(&self) -> Option<&Grid> {
        match self {
            Nodes::Grid(grid) => Some(grid),
            Nodes::Listed(_) => None,
        }
    }

    #[inline]
    pub fn as_listed(&self) -> Option<&Listed> {
        match self {
            Nodes::Grid(_) => None,
            Nodes::Listed(listed) => Some(listed),
        }
    }

    /// Whether it is known, without a look at any cell, that all are affine images of their reference cell.
    #[inline]
    pub fn are_all_cells_affine(&self) -> bool {
        self.as_grid().is_some()
    }

    pub fn bounds(&self) -> BoundingBox {
        match self {
            Nodes::Grid(grid) => BoundingBox { low: grid.point(0), high: grid.point(self.len() - 1) },
            Nodes::Listed(listed) => BoundingBox::around(listed.points.iter().copied()),
        }
    }

    /// The mean of a cell's vertices.
    pub fn cell_centre(&self, cell: usize) -> Point {
        let (shape, nodes) = self.cell(cell);
        let vertices = &nodes[..shape.corners().len()];
        centroid(vertices.iter().map(|&vertex| self.point(vertex as usize)))
    }

    /// Where the `nodes` of a cell lie relative to the first.
    #[inline]
    pub fn offsets(&self, cell: usize, nodes: &[u32], out: &mut Vec<Point>) {
        out.clear();
        match self {
            Nodes::Grid(grid) => out.extend(grid.offsets(cell)),
            Nodes::Listed(listed) => {
                let origin = listed.points[nodes[0] as usize];
                out.extend(nodes.iter().map(|&node| listed.points[node as usize] - origin));
            }
        }
    }

    /// Some of the cells with the nodes that they use, in the same order, and those nodes' old numbers.
    pub fn restricted(&self, cells: impl Iterator<Item = usize> + Clone) -> (Nodes, Vec<usize>) {
        let mut is_used = vec![false; self.len()];
        for cell in cells.clone() {
            let (_, nodes) = self.cell(cell);
            for node in nodes {
                is_used[node as usize] = true;
            }
        }
        let used: Vec<usize> = (0..self.len()).filter(|&node| is_used[node]).collect();
        let new_node = new_numbers(&used, self.len());

        let mut shapes = Vec::new();
        let mut new_cells = Lists::default();
        for cell in cells {
            let (shape, nodes) = self.cell(cell);
            shapes.push(shape);
            new_cells.push(nodes.iter().map(|&node| new_node[node as usize]));
        }
        let points = used.iter().map(|&node| self.point(node)).collect();
        (Nodes::Listed(Listed::new(points, shapes, new_cells)), used)
    }

    pub(super) fn scale(&mut self, factor: f64) {
        match self {
            Nodes::Grid(grid) => grid.scale(factor),
            Nodes::Listed(listed) => {
                for point in &mut listed.points {
                    *point *= factor;
                }
            }
        }
    }
}
