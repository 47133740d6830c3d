//! A data set whose arrays are made on demand, as vtkio buffers, so that a large one is never copied whole.

use std::ops::Range;

use vtkio::model::{CellType, IOBuffer};

use crate::mesh::{CellNodes, Nodes, Point};

/// One array, with values for each of its `items`: points, cells or groups.
pub(super) struct DataArray<'a> {
    pub name: String,
    pub components: usize,
    pub items: usize,
    pub value_count: usize,
    /// Must be asked for consecutive ranges of items.
    pub read: Box<dyn FnMut(Range<usize>) -> IOBuffer + Send + 'a>,
}

impl<'a> DataArray<'a> {
    /// `values_of` gives the components of an item. It is asked for each item once, in order.
    pub fn new<T, const COMPONENTS: usize>(
        name: &str,
        items: usize,
        mut values_of: impl FnMut(usize) -> [T; COMPONENTS] + Send + 'a,
    ) -> Self
    where
        IOBuffer: From<Vec<T>>,
    {
        let read = move |range: Range<usize>| {
            let mut values = Vec::with_capacity(range.len() * COMPONENTS);
            for item in range {
                values.extend(values_of(item));
            }
            IOBuffer::from(values)
        };
        let value_count = items * COMPONENTS;
        Self { name: name.to_owned(), components: COMPONENTS, items, value_count, read: Box::new(read) }
    }

    /// Values that are already stored, with each item's components side by side.
    pub fn of_slice(name: &str, components: usize, values: &'a [f64]) -> Self {
        let read = move |range: Range<usize>| {
            let chunk = &values[range.start * components..range.end * components];
            IOBuffer::F64(chunk.to_vec())
        };
        let value_count = values.len();
        Self { name: name.to_owned(), components, items: value_count / components, value_count, read: Box::new(read) }
    }

    pub fn points(count: usize, point: impl Fn(usize) -> Point + Send + 'a) -> Self {
        Self::new("Points", count, move |index| <[f64; 3]>::from(point(index)))
    }

    pub fn read_all(mut self) -> IOBuffer {
        (self.read)(0..self.items)
    }
}

/// Which points each cell joins.
pub(super) struct Topology<'a> {
    pub connectivity: DataArray<'a>,
    /// Where each cell ends in `connectivity`.
    pub offsets: DataArray<'a>,
}

impl<'a> Topology<'a> {
    /// `length_of` counts what `points_of` lists, which it may do much faster.
    pub fn new<List: AsRef<[u32]>>(
        cells: usize,
        points_of: impl Fn(usize) -> List + Send + 'a,
        length_of: impl Fn(usize) -> usize + Send + 'a,
    ) -> Self {
        let read = move |range: Range<usize>| {
            let mut points = Vec::with_capacity(4 * range.len());
            for cell in range {
                points.extend_from_slice(points_of(cell).as_ref());
            }
            IOBuffer::U32(points)
        };
        let value_count = (0..cells).map(&length_of).sum();
        let connectivity =
            DataArray { name: "connectivity".into(), components: 1, items: cells, value_count, read: Box::new(read) };

        let mut end = 0;
        let offsets = DataArray::new("offsets", cells, move |cell| {
            end += length_of(cell) as u64;
            [end]
        });
        Self { connectivity, offsets }
    }

    pub fn cell_count(&self) -> usize {
        self.offsets.items
    }
}

/// A cell that is written after those of the mesh, such as a facet of its boundary.
pub(super) struct ExtraCell {
    pub cell_type: CellType,
    pub nodes: CellNodes,
}

pub(super) struct UnstructuredGrid<'a> {
    pub points: DataArray<'a>,
    pub topology: Topology<'a>,
    pub type_of: Box<dyn Fn(usize) -> CellType + Send + 'a>,
    pub point_data: Vec<DataArray<'a>>,
    pub cell_data: Vec<DataArray<'a>>,
    pub field_data: Vec<DataArray<'a>>,
}

impl<'a> UnstructuredGrid<'a> {
    /// The cells of `nodes`, followed by `extra` ones, with no data yet.
    pub fn new(nodes: &'a Nodes, extra: &'a [ExtraCell]) -> Self {
        let mesh_cells = nodes.cell_count();
        let points_of = move |cell: usize| match cell.checked_sub(mesh_cells) {
            None => {
                let (shape, mut members) = nodes.cell(cell);
                members.truncate(shape.vtk_node_count(members.len()));
                members
            }
            Some(index) => extra[index].nodes.clone(),
        };

        // A grid's cells are all alike, which spares working out their nodes just to count them.
        let common_kind = nodes.as_grid().map(|_| CellKind::of(nodes, 0));
        let kind_of = move |cell: usize| match cell.checked_sub(mesh_cells) {
            None => common_kind.unwrap_or_else(|| CellKind::of(nodes, cell)),
            Some(index) => CellKind { cell_type: extra[index].cell_type, node_count: extra[index].nodes.len() },
        };

        Self {
            points: DataArray::points(nodes.len(), |node| nodes.point(node)),
            topology: Topology::new(mesh_cells + extra.len(), points_of, move |cell| kind_of(cell).node_count),
            type_of: Box::new(move |cell| kind_of(cell).cell_type),
            point_data: Vec::new(),
            cell_data: Vec::new(),
            field_data: Vec::new(),
        }
    }
}

#[derive(Clone, Copy)]
struct CellKind {
    cell_type: CellType,
    node_count: usize,
}

impl CellKind {
    fn of(nodes: &Nodes, cell: usize) -> Self {
        let (shape, members) = nodes.cell(cell);
        Self { cell_type: shape.vtk_type(members.len()), node_count: shape.vtk_node_count(members.len()) }
    }
}
