//! The sum of a problem's terms.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cell_residual::{CellResidual, Contributions};
use super::jacobian::{Jacobian, JacobianBlocks};
use super::nonlinear::{Exactness, NonlinearTerm};
use super::residual::{Dependence, Residual, Rows};
use super::state::{NodalVector, State};
use super::tangent_assembly::add_derivative;
use super::term::Term;
use crate::fem::{Elements, Function, Order, Reduction, Space};
use crate::linalg::vector;
use crate::mesh::Point;
use crate::{Error, Result};

/// Cells are integrated in chunks of a fixed size, so that no digit depends on the threads.
const CELLS_PER_CHUNK: usize = 256;
/// The contributions of this many chunks are kept in memory at once.
const CHUNKS_PER_BATCH: usize = 256;

pub(crate) struct WeakForm {
    terms: Vec<Arc<dyn Term>>,
    nonlinear: Vec<Box<dyn NonlinearTerm>>,
    components: usize,
    pressure_order: Option<Order>,
}

impl WeakForm {
    pub fn new(terms: Vec<Box<dyn Term>>, components: usize, pressure_order: Option<Order>) -> Result<Self> {
        let terms = terms.into_iter().map(Arc::from).collect();
        let form = Self { terms, nonlinear: Vec::new(), components, pressure_order };
        // Cells at rest are skipped, which would lose such a part without a word.
        if form.dependence() == Dependence::Inhomogeneous {
            return Err(Error::failure("a term's integrand does not vanish with the state")
                .cure("give that part to `Residual::add_load`"));
        }
        Ok(form)
    }

    /// The sum of its linear terms, those of `other`, and the `nonlinear` ones.
    pub fn plus(&self, other: &Self, nonlinear: Vec<Box<dyn NonlinearTerm>>) -> Self {
        Self { terms: [&self.terms[..], &other.terms].concat(), nonlinear, ..*self }
    }

    /// The terms' integrands, ready to be integrated.
    pub fn residual(&self) -> Residual<'_> {
        let mut residual = Residual { nonlinear: &self.nonlinear, ..Residual::default() };
        for term in &self.terms {
            term.residual(&mut residual);
        }
        residual
    }

    fn dependence(&self) -> Dependence {
        self.residual().kernels.iter().map(|kernel| kernel.dependence).max().unwrap_or(Dependence::Linear)
    }

    pub fn is_linear(&self) -> bool {
        self.nonlinear.is_empty() && self.dependence() == Dependence::Linear
    }

    /// `p` is ignored by a form without a pressure.
    pub fn state<'a>(&self, elements: &'a Elements, u: &'a [f64], p: &'a [f64]) -> State<'a> {
        let p = self.pressure_order.map(|order| Function { space: elements.space(order), values: p });
        State { elements, u, p }
    }

    pub fn zeros(&self, elements: &Elements) -> NodalVector {
        NodalVector {
            u: vec![0.0; self.components * elements.highest().len()],
            p: vec![0.0; self.pressure_order.map_or(0, |order| elements.space(order).len())],
        }
    }

    /// The right-hand side, which no state changes.
    pub fn load(&self, elements: &Elements) -> Result<NodalVector> {
        let space = elements.highest();
        let residual = self.residual();
        let mut total = self.zeros(elements);
        for load in &residual.loads {
            match (load.rows, self.pressure_order) {
                (Rows::Component(component), _) if component < self.components => {
                    (load.assemble)(elements, space.order, &mut total.u[component * space.len()..][..space.len()])?;
                }
                (Rows::Pressure, Some(order)) => (load.assemble)(elements, order, &mut total.p)?,
                (rows, _) => return Err(Error::failure(format!("a term loads {rows:?}, which the problem lacks"))),
            }
        }
        for load in &residual.pressure_loads {
            vector::add_scaled(&mut total.p, 1.0, load);
        }
        Ok(total)
    }

    /// The left-hand side at a state.
    pub fn left_hand_side(&self, state: State) -> Result<NodalVector> {
        Ok(self.with_matrices(state, self.cell_integrals(state)?))
    }

    /// The same, of which only the rows of u at some nodes are whole.
    pub fn left_hand_side_around(&self, state: State, nodes: impl Iterator<Item = u32>) -> Result<NodalVector> {
        Ok(self.with_matrices(state, self.integrals_over(state, &adjacent_cells(state.elements, nodes))?))
    }

    fn with_matrices(&self, state: State, mut rows: NodalVector) -> NodalVector {
        for matrices in &self.residual().matrices {
            matrices.multiply_add(&state, &mut rows);
        }
        rows
    }

    /// The left-hand side without the terms that come as matrices. Only cells in which the state is not zero are integrated,
    /// which at a cold start leaves those along moving walls and inlets.
    pub fn cell_integrals(&self, state: State) -> Result<NodalVector> {
        let mut is_stirred = vec![false; state.elements.mesh.vertices.cell_count()];
        for Function { space, values } in state.components().chain(state.p) {
            let nonzero: Vec<usize> = (0..values.len()).into_par_iter().filter(|&dof| values[dof] != 0.0).collect();
            mark_cells_around(space, nonzero, &mut is_stirred);
        }
        self.integrals_over(state, &is_stirred)
    }

    /// The transposed derivative of the cells' integrals at `state`, times a `motion`. The linear terms must be
    /// symmetric. If `nodes` are given, only the rows of u there are whole.
    pub fn adjoint_integrals(&self, state: State, motion: State, nodes: Option<&[u32]>) -> Result<NodalVector> {
        let linear = Self { terms: self.terms.clone(), nonlinear: Vec::new(), ..*self };
        let mut rows = match nodes {
            Some(nodes) => linear.integrals_over(motion, &adjacent_cells(state.elements, nodes.iter().copied()))?,
            None => linear.cell_integrals(motion)?,
        };
        let mut blocks = JacobianBlocks::default();
        add_derivative(&self.nonlinear, state, Exactness::Exact, &Reduction::Identity, &mut blocks)?;
        blocks.transposed().multiply_add(&motion, &mut rows);
        Ok(rows)
    }

    fn integrals_over(&self, state: State, is_marked: &[bool]) -> Result<NodalVector> {
        let residual = self.residual();
        let node_count = state.elements.highest().len();
        let mut rows = self.zeros(state.elements);
        let integrate = |cell: &mut CellResidual, out: &mut Contributions| {
            cell.test_with_v(out);
            cell.test_with_q(out);
            Ok(())
        };
        integrate_cells(&residual, state, is_marked, &integrate, |contributions| {
            for (node, value) in contributions.u {
                for component in 0..self.components {
                    rows.u[component * node_count + node as usize] += value[component];
                }
            }
            for (dof, value) in contributions.p {
                rows.p[dof as usize] += value;
            }
        })?;
        Ok(rows)
    }

    /// The residual of the cells' integrals in the equations of u at some nodes. On the boundary it is the force that
    /// the wall exerts there.
    pub fn reactions(&self, state: State, nodes: impl Iterator<Item = u32>) -> Result<FxHashMap<u32, Point>> {
        let mut reactions: FxHashMap<u32, Point> = nodes.map(|node| (node, Point::zeros())).collect();
        let is_adjacent = adjacent_cells(state.elements, reactions.keys().copied());

        let integrate = |cell: &mut CellResidual, out: &mut Contributions| {
            cell.test_with_v(out);
            cell.subtract_loads(out)
        };
        integrate_cells(&self.residual(), state, &is_adjacent, &integrate, |contributions| {
            for (node, value) in contributions.u {
                if let Some(reaction) = reactions.get_mut(&node) {
                    *reaction += value;
                }
            }
        })?;
        Ok(reactions)
    }

    pub fn jacobian(&self, state: State) -> Result<JacobianBlocks> {
        self.jacobian_beyond(0, JacobianBlocks::default(), state, Exactness::Exact, &Reduction::Identity)
    }

    /// Of its linear terms.
    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// The derivative of all but the first `skipped` terms, added to the `earlier` blocks. Its A is on the unknowns
    /// of `velocities`.
    pub fn jacobian_beyond(
        &self,
        skipped: usize,
        earlier: JacobianBlocks,
        state: State,
        exactness: Exactness,
        velocities: &Reduction,
    ) -> Result<JacobianBlocks> {
        let mut jacobian = Jacobian::new(state, earlier);
        for term in &self.terms[skipped..] {
            term.jacobian(&mut jacobian)?;
        }
        let mut blocks = jacobian.into_blocks();
        add_derivative(&self.nonlinear, state, exactness, velocities, &mut blocks)?;
        Ok(blocks)
    }
}

/// For each cell, whether it has one of these nodes of u.
fn adjacent_cells(elements: &Elements, nodes: impl Iterator<Item = u32>) -> Vec<bool> {
    let mut is_adjacent = vec![false; elements.mesh.vertices.cell_count()];
    mark_cells_around(elements.highest(), nodes.map(|node| node as usize), &mut is_adjacent);
    is_adjacent
}

fn mark_cells_around(space: Space, dofs: impl IntoIterator<Item = usize>, is_marked: &mut [bool]) {
    for dof in dofs {
        space.for_cells_around(dof, |cell| is_marked[cell] = true);
    }
}

/// Runs `integrate` on each marked cell, and hands the results to `collect` in the cells' order.
fn integrate_cells(
    residual: &Residual,
    state: State,
    is_marked: &[bool],
    integrate: &(dyn Fn(&mut CellResidual, &mut Contributions) -> Result<()> + Sync),
    mut collect: impl FnMut(Contributions),
) -> Result<()> {
    let integrate_chunk = |indices: &[usize]| {
        let mut cell = CellResidual::new(residual, state);
        let mut contributions = Contributions::default();
        for &index in indices {
            cell.visit_cell(index)?;
            integrate(&mut cell, &mut contributions)?;
        }
        Ok(contributions)
    };

    let cells: Vec<usize> = (0..is_marked.len()).filter(|&cell| is_marked[cell]).collect();
    for batch in cells.chunks(CELLS_PER_CHUNK * CHUNKS_PER_BATCH) {
        let chunks: Vec<Result<Contributions>> = batch.par_chunks(CELLS_PER_CHUNK).map(integrate_chunk).collect();
        for contributions in chunks {
            collect(contributions?);
        }
    }
    Ok(())
}
