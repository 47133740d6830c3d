//! Collects the terms' derivatives as the blocks of [A Bᵀ; B −C].

use super::state::{NodalVector, State};
use crate::fem::{Coefficient, Form};
use crate::linalg::Matrix;

/// On all nodes. A block that no term adds to is missing.
#[derive(Clone, Debug, Default)]
pub(crate) struct JacobianBlocks {
    pub a: Option<Matrix>,
    pub b: Option<Matrix>,
    pub c: Option<Matrix>,
    pub unpaired: Option<Unpaired>,
}

/// What is added to B and to Bᵀ without being each other's transposes.
#[derive(Clone, Debug)]
pub(crate) struct Unpaired {
    pub b: Matrix,
    pub b_transposed: Matrix,
}

impl JacobianBlocks {
    pub fn only_c(c: Matrix) -> Self {
        Self { c: Some(c), ..Self::default() }
    }

    /// rows ← rows + [A Bᵀ; B −C]·state.
    pub(super) fn multiply_add(&self, state: &State, rows: &mut NodalVector) {
        if let Some(a) = &self.a {
            a.multiply_add(1.0, state.u, &mut rows.u);
        }
        let Some(pressure) = state.p else { return };
        if let Some(b) = &self.b {
            b.transpose().multiply_add(1.0, pressure.values, &mut rows.u);
            b.multiply_add(1.0, state.u, &mut rows.p);
        }
        if let Some(c) = &self.c {
            c.multiply_add(-1.0, pressure.values, &mut rows.p);
        }
        if let Some(Unpaired { b, b_transposed }) = &self.unpaired {
            b_transposed.multiply_add(1.0, pressure.values, &mut rows.u);
            b.multiply_add(1.0, state.u, &mut rows.p);
        }
    }

    pub(super) fn transposed(self) -> Self {
        let swapped =
            |Unpaired { b, b_transposed }| Unpaired { b: b_transposed.transpose(), b_transposed: b.transpose() };
        Self {
            a: self.a.as_ref().map(Matrix::transpose),
            b: self.b,
            c: self.c.as_ref().map(Matrix::transpose),
            unpaired: self.unpaired.map(swapped),
        }
    }
}

pub(crate) struct Jacobian<'a> {
    /// Where the derivative is taken.
    pub state: State<'a>,
    /// Kept apart from the rest of A, since one block then serves all components.
    of_each_component: Vec<Matrix>,
    a: Vec<Matrix>,
    b: Vec<Matrix>,
    c: Vec<Matrix>,
}

impl<'a> Jacobian<'a> {
    pub(super) fn new(state: State<'a>, JacobianBlocks { a, b, c, .. }: JacobianBlocks) -> Self {
        Self { state, of_each_component: Vec::new(), a: Vec::from_iter(a), b: Vec::from_iter(b), c: Vec::from_iter(c) }
    }

    /// A form between the test and trial functions of u.
    pub fn form<'b, const K: usize>(&self, coefficients: [&'b dyn Coefficient; K]) -> Form<'b, K>
    where
        'a: 'b,
    {
        self.state.elements.form(self.state.order(), self.state.order(), coefficients)
    }

    /// Adds to A a scalar matrix that acts on each component of u alike.
    pub fn add_to_each_component(&mut self, matrix: Matrix) {
        self.of_each_component.push(matrix);
    }

    /// Adds to A a matrix that couples the components.
    pub fn add_to_a(&mut self, matrix: Matrix) {
        self.a.push(matrix);
    }

    /// Adds to B, and so its transpose to Bᵀ.
    pub fn add_to_b(&mut self, matrix: Matrix) {
        self.b.push(matrix);
    }

    pub fn add_to_c(&mut self, matrix: Matrix) {
        self.c.push(matrix);
    }

    pub(super) fn into_blocks(mut self) -> JacobianBlocks {
        if let Some(block) = sum(self.of_each_component) {
            self.a.insert(0, block.with_copies(self.state.components().len()));
        }
        JacobianBlocks { a: sum(self.a), b: sum(self.b), c: sum(self.c), unpaired: None }
    }
}

fn sum(mut matrices: Vec<Matrix>) -> Option<Matrix> {
    if matrices.len() <= 1 {
        return matrices.pop();
    }
    let terms: Vec<(f64, &Matrix)> = matrices.iter().map(|matrix| (1.0, matrix)).collect();
    Some(Matrix::sum(&terms))
}
