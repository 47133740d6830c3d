//! A data set whose arrays are made on demand, as vtkio buffers, so that a large one is never copied whole.

use std::ops::Range;

use vtkio::model::{CellType, IOBuffer};

use crate::mesh::{CellNodes, Nodes, Point};

/// One array, with values for each of its `items`: points, cells or groups.
pub(super) struct Column<'a> {
    pub name: String,
    pub components: usize,
    pub items: usize,
    pub value_count: usize,
    /// Must be asked for consecutive ranges of items.
    pub read: Box<dyn FnMut(Range<usize>) -> IOBuffer + Send + 'a>,
}

impl<'a> Column<'a> {
    pub fn new<T, Values: IntoIterator<Item = T>>(
        name: &str,
        items: usize,
        components: usize,
        mut values_of: impl FnMut(usize) -> Values + Send + 'a,
    ) -> Self
    where
        IOBuffer: From<Vec<T>>,
    {
        let read = move |range: Range<usize>| {
            let mut values = Vec::with_capacity(range.len() * components);
            range.for_each(|item| values.extend(values_of(item)));
            IOBuffer::from(values)
        };
        Self { name: name.to_string(), components, items, value_count: items * components, read: Box::new(read) }
    }

    pub fn points(count: usize, point: impl Fn(usize) -> Point + Send + 'a) -> Self {
        Self::new("Points", count, 3, move |index| <[f64; 3]>::from(point(index)))
    }

    pub fn read_all(mut self) -> IOBuffer {
        (self.read)(0..self.items)
    }
}

/// Which points each cell joins.
pub(super) struct Topology<'a> {
    pub connectivity: Column<'a>,
    pub offsets: Column<'a>,
}

impl<'a> Topology<'a> {
    pub fn new<List: AsRef<[u32]>>(
        cells: usize,
        points_of: impl Fn(usize) -> List + Send + 'a,
        length_of: impl Fn(usize) -> usize + Send + 'a,
    ) -> Self {
        let read = move |range: Range<usize>| {
            let mut points = Vec::with_capacity(4 * range.len());
            range.for_each(|cell| points.extend_from_slice(points_of(cell).as_ref()));
            IOBuffer::U32(points)
        };
        let value_count = (0..cells).map(&length_of).sum();
        let connectivity =
            Column { name: "connectivity".into(), components: 1, items: cells, value_count, read: Box::new(read) };
        let mut end = 0;
        let offsets = Column::new("offsets", cells, 1, move |cell| {
            end += length_of(cell) as u64;
            [end]
        });
        Self { connectivity, offsets }
    }
}

/// An unstructured grid.
pub(super) struct Piece<'a> {
    pub points: Column<'a>,
    pub topology: Topology<'a>,
    pub types: Box<dyn Fn(usize) -> CellType + Send + 'a>,
    pub point_data: Vec<Column<'a>>,
    pub cell_data: Vec<Column<'a>>,
    pub field_data: Vec<Column<'a>>,
}

impl<'a> Piece<'a> {
    /// The cells of `nodes`, followed by `extra` ones, with no data yet.
    pub fn new(nodes: &'a Nodes, extra: &'a [(CellType, CellNodes)]) -> Self {
        let own = nodes.cell_count();
        // A grid's cells are all alike, which spares working out their nodes just to count them.
        let alike = nodes.as_grid().map(|_| kind_of(nodes, 0));
        let kind = move |cell: usize| match cell.checked_sub(own) {
            None => alike.unwrap_or_else(|| kind_of(nodes, cell)),
            Some(index) => (extra[index].0, extra[index].1.len()),
        };
        let points_of = move |cell: usize| if cell < own { nodes.cell(cell).1 } else { extra[cell - own].1.clone() };
        Self {
            points: Column::points(nodes.len(), |node| nodes.point(node)),
            topology: Topology::new(own + extra.len(), points_of, move |cell| kind(cell).1),
            types: Box::new(move |cell| kind(cell).0),
            point_data: Vec::new(),
            cell_data: Vec::new(),
            field_data: Vec::new(),
        }
    }
}

/// A cell's type and its number of nodes.
fn kind_of(nodes: &Nodes, cell: usize) -> (CellType, usize) {
    let (shape, members) = nodes.cell(cell);
    (shape.vtk_type(members.len()), members.len())
}
