//! Nodes and the cells that join them: computed on demand for a grid, stored for any other mesh.

use std::sync::OnceLock;

use arrayvec::ArrayVec;

use super::{Facet, Grid, Lists, Point, Shape};

/// A cell's nodes in VTK's order: its vertices, then its [`Shape::middles`] if it is quadratic.
pub(crate) type CellNodes = ArrayVec<u32, 27>;

#[derive(Clone, Debug)]
pub(crate) enum Nodes {
    Grid(Grid),
    Listed(Listed),
}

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

    pub fn cells_around(&self, node: usize) -> &[u32] {
        &self.cells_around.get_or_init(|| self.cells.inverse(self.points.len()))[node]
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

    pub fn shape(&self, cell: usize) -> Shape {
        match self {
            Nodes::Grid(grid) => grid.shape(),
            Nodes::Listed(listed) => listed.shapes[cell],
        }
    }

    /// The grid, if the nodes form one.
    #[inline]
    pub fn as_grid(&self) -> Option<&Grid> {
        match self {
            Nodes::Grid(grid) => Some(grid),
            Nodes::Listed(_) => None,
        }
    }

    /// Whether it is known, without a look at any cell, that all are affine images of their reference cell.
    #[inline]
    pub fn are_all_cells_affine(&self) -> bool {
        self.as_grid().is_some()
    }

    /// The shapes that occur.
    pub fn shapes(&self) -> impl Iterator<Item = Shape> {
        Shape::ALL.into_iter().filter(move |shape| match self {
            Nodes::Grid(grid) => grid.shape() == *shape,
            Nodes::Listed(listed) => shape.dimension() == self.dimension() && listed.shapes.contains(shape),
        })
    }

    /// The corners of the smallest box around the nodes.
    pub fn bounds(&self) -> [Point; 2] {
        match self {
            Nodes::Grid(grid) => [grid.point(0), grid.point(self.len() - 1)],
            Nodes::Listed(listed) => {
                let nothing = [Point::repeat(f64::INFINITY), Point::repeat(f64::NEG_INFINITY)];
                listed.points.iter().fold(nothing, |[min, max], point| [min.inf(point), max.sup(point)])
            }
        }
    }

    pub fn cell_centre(&self, cell: usize) -> Point {
        let (shape, nodes) = self.cell(cell);
        let vertices = &nodes[..shape.corners().len()];
        vertices.iter().map(|&vertex| self.point(vertex as usize)).sum::<Point>() / vertices.len() as f64
    }

    /// Where the `nodes` of a cell lie relative to the first.
    #[inline]
    pub fn offsets(&self, cell: usize, nodes: &[u32], out: &mut Vec<Point>) {
        out.clear();
        match self {
            Nodes::Grid(grid) => out.extend(grid.offsets(cell)),
            Nodes::Listed(Listed { points, .. }) => {
                out.extend(nodes.iter().map(|&node| points[node as usize] - points[nodes[0] as usize]));
            }
        }
    }

    /// Visits the cells that hold `node`, in rising order.
    pub fn for_cells_around(&self, node: usize, mut visit: impl FnMut(usize)) {
        match self {
            Nodes::Grid(grid) => grid.for_cells_around(node, visit),
            Nodes::Listed(listed) => listed.cells_around(node).iter().for_each(|&cell| visit(cell as usize)),
        }
    }

    pub fn sides(&self, cell: usize) -> impl Iterator<Item = Facet> + use<> {
        let count = self.cell(cell).0.facets().len() as u8;
        (0..count).map(move |side| Facet { cell: cell as u32, side })
    }

    /// The same facet as the cell on its other side has it; none on the exterior.
    pub fn neighbour(&self, facet: Facet) -> Option<Facet> {
        let (shape, corners) = self.cell(facet.cell as usize);
        let on_facet = shape.facets()[facet.side as usize];
        let is_on_facet = |vertex: u32| on_facet.iter().any(|&corner| corners[corner] == vertex);
        let mut found = None;
        self.for_cells_around(corners[on_facet[0]] as usize, |cell| {
            if cell == facet.cell as usize || found.is_some() {
                return;
            }
            let (shape, theirs) = self.cell(cell);
            let side = shape.facets().iter().position(|side| side.iter().all(|&corner| is_on_facet(theirs[corner])));
            found = side.map(|side| Facet { cell: cell as u32, side: side as u8 });
        });
        found
    }
}
