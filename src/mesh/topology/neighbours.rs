//! Walks from a node to its cells, and from a cell to its neighbours.

use super::facet::Facet;
use crate::mesh::Nodes;

impl Nodes {
    /// Visits the cells that have `node`, in rising order.
    pub fn for_cells_around(&self, node: usize, mut visit: impl FnMut(usize)) {
        match self {
            Nodes::Grid(grid) => grid.for_cells_around(node, visit),
            Nodes::Listed(listed) => {
                for &cell in listed.cells_around(node) {
                    visit(cell as usize);
                }
            }
        }
    }

    /// The cells that have any of some `nodes`, in rising order.
    pub fn cells_around_any(&self, nodes: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut cells = Vec::new();
        for node in nodes {
            self.for_cells_around(node as usize, |cell| cells.push(cell as u32));
        }
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    /// The nodes of some cells, each as often as it occurs.
    pub fn nodes_of<'a>(&'a self, cells: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
        cells.iter().flat_map(|&cell| self.cell(cell as usize).1)
    }

    /// A cell's facets.
    pub fn sides(&self, cell: usize) -> impl Iterator<Item = Facet> + use<> {
        let count = self.shape(cell).facets().len() as u8;
        (0..count).map(move |side| Facet { cell: cell as u32, side })
    }

    /// The same facet as the cell on its other side has it; none on the exterior.
    pub fn neighbour(&self, facet: Facet) -> Option<Facet> {
        let (shape, vertices) = self.cell(facet.cell as usize);
        let corners = shape.facets()[facet.side as usize];
        let is_on_facet = |vertex: u32| corners.iter().any(|&corner| vertices[corner] == vertex);

        let mut found = None;
        self.for_cells_around(vertices[corners[0]] as usize, |cell| {
            if cell == facet.cell as usize || found.is_some() {
                return;
            }
            let (other_shape, other_vertices) = self.cell(cell);
            let is_same = |side: &&[usize]| side.iter().all(|&corner| is_on_facet(other_vertices[corner]));
            if let Some(side) = other_shape.facets().iter().position(is_same) {
                found = Some(Facet { cell: cell as u32, side: side as u8 });
            }
        });
        found
    }
}
