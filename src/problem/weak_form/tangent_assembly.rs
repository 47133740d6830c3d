//! Assembles the derivative of the nonlinear terms.
//!
//! Each thread owns a range of nodes and integrates the cells around them. It sums a small dense block for each pair
//! of nodes, with an entry for each pair of fields, and then writes each field's rows.

use std::ops::Range;

use super::cell_tangent::CellTangent;
use super::jacobian::{JacobianBlocks, Unpaired};
use super::nonlinear::{Exactness, NonlinearTerm, Tangent};
use super::state::State;
use crate::Result;
use crate::fem::Reduction;
use crate::linalg::{Matrix, RowWriter};

/// Stands for the column of an entry that is not written.
const LEFT_OUT: u32 = Reduction::FIXED;

/// Adds the terms' derivative at `state` to `blocks`, and condenses A to the unknowns of `velocities`.
pub(super) fn add_derivative(
    terms: &[Box<dyn NonlinearTerm>],
    mut state: State,
    exactness: Exactness,
    velocities: &Reduction,
    blocks: &mut JacobianBlocks,
) -> Result<()> {
    if terms.is_empty() {
        blocks.a = blocks.a.take().map(|a| velocities.matrix(a));
        return Ok(());
    }
    let dimension = state.elements.dimension();
    let has_pressure = terms.iter().any(|term| term.involves_pressure());
    state.p = state.p.filter(|_| has_pressure);
    let velocity = 0..dimension;
    let pressure = dimension..dimension + usize::from(has_pressure);

    // Where the constraints only strike out rows and columns, A need never be held on all nodes.
    let selection = velocities.as_selection();
    let unknowns = selection.as_deref();

    // One tested field each: the velocity's rows of A, of Bᵀ, and then B and C.
    let piece = |tested: usize, varied: &Range<usize>, sign: f64| Piece {
        tested,
        varied: varied.clone(),
        sign,
        unknowns: None,
    };
    let mut pieces: Vec<Piece> =
        velocity.clone().map(|tested| Piece { unknowns, ..piece(tested, &velocity, 1.0) }).collect();
    if has_pressure {
        pieces.extend(velocity.clone().map(|tested| piece(tested, &pressure, 1.0)));
        pieces.extend([piece(dimension, &velocity, 1.0), piece(dimension, &pressure, -1.0)]);
    }

    let assembly = Assembly { terms, state, zero: Tangent::zero(dimension, has_pressure, exactness), earlier: blocks };
    let node_count = state.elements.highest().len();
    let width = |piece: &Piece| match piece.unknowns {
        Some(unknowns) => velocities.unknown_count(unknowns.len()),
        None => piece.varied.len() * node_count,
    };
    let widths: Vec<usize> = pieces.iter().map(width).collect();
    let write = |rows: &NodeRows, index: usize, writer: &mut RowWriter| rows.write(&pieces[index], node_count, writer);
    let mut matrices = Matrix::try_build_several(node_count, &widths, |nodes| assembly.rows(nodes), write)?;

    let others = matrices.split_off(dimension);
    let a = Matrix::stack(&std::mem::take(&mut matrices));
    blocks.a = Some(if unknowns.is_some() { a } else { velocities.matrix(a) });
    if let [b_transposed @ .., b, c] = &others[..] {
        blocks.c = Some(c.clone());
        blocks.unpaired = Some(Unpaired { b: b.clone(), b_transposed: Matrix::stack(b_transposed) });
    }
    Ok(())
}

/// The rows of one field in the columns of some. The pressure is the field after the velocity's components.
struct Piece<'a> {
    tested: usize,
    varied: Range<usize>,
    sign: f64,
    /// The row and column of each degree of freedom, if some are left out.
    unknowns: Option<&'a [u32]>,
}

struct Assembly<'a> {
    terms: &'a [Box<dyn NonlinearTerm>],
    state: State<'a>,
    zero: Tangent,
    earlier: &'a JacobianBlocks,
}

/// The rows of some nodes, compressed, with a block for each entry.
struct NodeRows {
    first_node: usize,
    fields: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    /// By entry, tested field and varied field.
    values: Vec<f64>,
}

/// The cells around some nodes, and where their matrices go.
#[derive(Default)]
struct Incidence {
    cells: Vec<usize>,
    /// For each of those, where its nodes begin in `nodes`, and then their end.
    starts: Vec<usize>,
    nodes: Vec<u32>,
    /// For each of those that is in the range, where its part of `entries` begins.
    targets: Vec<u32>,
    /// For each of a cell's nodes, its entry in one row.
    entries: Vec<u32>,
}

impl Assembly<'_> {
    fn rows(&self, nodes: Range<usize>) -> Result<NodeRows> {
        let (mut rows, incidence) = self.pattern(nodes.clone());
        let mut cell = CellTangent::new(self.state, self.zero.clone());
        for (&index, own) in incidence.cells.iter().zip(incidence.starts.windows(2)) {
            cell.visit(self.terms, index)?;
            let own = own[0]..own[1];
            for (local, at) in
                own.clone().enumerate().filter(|&(_, at)| nodes.contains(&(incidence.nodes[at] as usize)))
            {
                let entries = &incidence.entries[incidence.targets[at] as usize..][..own.len()];
                match rows.fields {
                    2 => scatter::<4>(cell.row(local), entries, &mut rows.values),
                    3 => scatter::<9>(cell.row(local), entries, &mut rows.values),
                    _ => scatter::<16>(cell.row(local), entries, &mut rows.values),
                }
            }
        }
        Ok(rows)
    }

    /// The rows with the earlier matrices' values, and zeros for the cells'.
    fn pattern(&self, nodes: Range<usize>) -> (NodeRows, Incidence) {
        let space = self.state.elements.highest();
        let (node_count, dimension, fields) = (space.len(), self.state.elements.dimension(), self.zero.field_count());
        let mut incidence = Incidence { starts: vec![0], ..Incidence::default() };
        let mut rows =
            NodeRows { first_node: nodes.start, fields, starts: vec![0], columns: Vec::new(), values: Vec::new() };
        // Each is one more than an index, so that fresh zeros will do.
        let mut of_cell = vec![0u32; space.nodes.cell_count()];
        let mut of_column = vec![0u32; node_count];

        for node in nodes {
            let first = rows.columns.len() as u32;
            let mut entry_of = |column: u32, columns: &mut Vec<u32>| {
                if of_column[column as usize] <= first {
                    columns.push(column);
                    of_column[column as usize] = columns.len() as u32;
                }
                of_column[column as usize] - 1
            };
            space.for_cells_around(node, |cell| {
                if of_cell[cell] == 0 {
                    incidence.push(cell, &space.cell(cell));
                    of_cell[cell] = incidence.cells.len() as u32;
                }
                let own = incidence.starts[of_cell[cell] as usize - 1]..incidence.starts[of_cell[cell] as usize];
                let columns = &incidence.nodes[own.clone()];
                let local = columns.iter().position(|&column| column as usize == node).unwrap_or(0);
                incidence.targets[own.start + local] = incidence.entries.len() as u32;
                incidence.entries.extend(columns.iter().map(|&column| entry_of(column, &mut rows.columns)));
            });

            let of_a = (0..dimension)
                .filter_map(|tested| Some((tested, self.earlier.a.as_ref()?.row(tested * node_count + node), 0, 1.0)));
            let of_c = self
                .earlier
                .c
                .as_ref()
                .filter(|_| fields > dimension)
                .map(|c| (dimension, c.row(node), dimension, -1.0));
            rows.values.resize(rows.columns.len() * fields * fields, 0.0);
            for (tested, row, first_field, sign) in of_a.chain(of_c) {
                for (col, value) in row.entries() {
                    let component = usize::from(col >= node_count) + usize::from(col >= 2 * node_count);
                    let entry = entry_of((col - component * node_count) as u32, &mut rows.columns) as usize;
                    if rows.values.len() <= entry * fields * fields {
                        rows.values.resize((entry + 1) * fields * fields, 0.0);
                    }
                    rows.values[(entry * fields + tested) * fields + first_field + component] = sign * value;
                }
            }
            rows.starts.push(rows.columns.len());
        }
        (rows, incidence)
    }
}

impl Incidence {
    fn push(&mut self, cell: usize, nodes: &[u32]) {
        self.cells.push(cell);
        self.nodes.extend(nodes);
        self.starts.push(self.nodes.len());
        self.targets.resize(self.nodes.len(), 0);
    }
}

impl NodeRows {
    fn write(&self, piece: &Piece, node_count: usize, writer: &mut RowWriter) {
        let block = self.fields * self.fields;
        let place = |dof: usize| piece.unknowns.map_or(dof as u32, |unknowns| unknowns[dof]);
        for (node, bounds) in (self.first_node..).zip(self.starts.windows(2)) {
            if piece.unknowns.is_some() && place(piece.tested * node_count + node) == LEFT_OUT {
                continue;
            }
            let columns = &self.columns[bounds[0]..bounds[1]];
            let blocks = &self.values[bounds[0] * block..bounds[1] * block];
            for (index, varied) in piece.varied.clone().enumerate() {
                // A field's own block stays whole, so that the next step's has the same pattern.
                let is_whole = varied == piece.tested;
                let entry = |(&column, block): (&u32, &[f64])| {
                    let value = piece.sign * block[piece.tested * self.fields + varied];
                    let column = place(index * node_count + column as usize);
                    (if is_whole | (value != 0.0) { column } else { LEFT_OUT }, value)
                };
                writer.push_all_but(LEFT_OUT, columns.iter().zip(blocks.chunks_exact(block)).map(entry));
            }
            writer.end_row();
        }
    }
}

/// Adds each block of a cell's `row` to its one of the `entries`.
#[inline]
fn scatter<const BLOCK: usize>(row: &[f64], entries: &[u32], values: &mut [f64]) {
    let values = values.as_chunks_mut::<BLOCK>().0;
    for (block, &entry) in row.as_chunks::<BLOCK>().0.iter().zip(entries) {
        for (sum, value) in values[entry as usize].iter_mut().zip(block) {
            *sum += value;
        }
    }
}
