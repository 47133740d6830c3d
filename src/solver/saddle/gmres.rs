//! Restarted GMRES (Saad and Schultz, 1986), preconditioned on the right, in the norm that the driver measures.

use nalgebra::{DMatrix, DVector};

use super::SaddleSystem;
use crate::Result;
use crate::linalg::{BasisScalar, KrylovBasis, Operator, vector};
use crate::solver::method::{Iteration, Progress};

/// The most basis vectors kept.
const RESTART: usize = 100;

pub(super) struct Gmres<'a, T = f64> {
    system: &'a SaddleSystem,
    preconditioner: Box<dyn Operator + 'a>,
    basis: KrylovBasis<'a, T>,
    /// The Hessenberg matrix, made triangular by `rotations`.
    triangle: DMatrix<f64>,
    rotations: Vec<Rotation>,
    /// The first residual in the rotated basis. Its last entry is what the basis cannot remove.
    residual: Vec<f64>,
    first_norm: f64,
    /// The combination of the basis that the iterate already holds.
    applied: Vec<f64>,
    in_range: Vec<f64>,
    in_domain: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Rotation {
    cos: f64,
    sin: f64,
}

impl Rotation {
    fn apply(self, values: &mut [f64], at: usize) {
        let (a, b) = (values[at], values[at + 1]);
        (values[at], values[at + 1]) = (self.cos * a + self.sin * b, self.cos * b - self.sin * a);
    }
}

impl<'a> Gmres<'a> {
    pub fn new(system: &'a SaddleSystem, preconditioner: Box<dyn Operator + 'a>, weights: &'a [f64]) -> Self {
        Self::with_precision(system, preconditioner, weights)
    }
}

impl<'a, T: BasisScalar> Gmres<'a, T> {
    fn with_precision(system: &'a SaddleSystem, preconditioner: Box<dyn Operator + 'a>, weights: &'a [f64]) -> Self {
        Self {
            system,
            preconditioner,
            basis: KrylovBasis::new(weights),
            triangle: DMatrix::zeros(RESTART, RESTART),
            rotations: Vec::with_capacity(RESTART),
            residual: Vec::with_capacity(RESTART + 1),
            first_norm: 0.0,
            applied: Vec::with_capacity(RESTART),
            in_range: vec![0.0; weights.len()],
            in_domain: vec![0.0; weights.len()],
        }
    }
}

impl<T: BasisScalar> Iteration for Gmres<'_, T> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        if self.residual.is_empty() {
            self.system.residual(u, &mut self.in_range);
            self.first_norm = self.basis.extend(&mut self.in_range)[0];
            self.residual.push(self.first_norm);
        }
        let last = self.rotations.len();
        self.preconditioner.apply(&self.in_range, &mut self.in_domain);
        self.system.multiply(&self.in_domain, &mut self.in_range);
        let column = self.basis.extend(&mut self.in_range);
        self.rotations.iter().enumerate().for_each(|(at, rotation)| rotation.apply(column, at));
        let length = column[last].hypot(column[last + 1]);
        if length > 0.0 {
            let rotation = Rotation { cos: column[last] / length, sin: column[last + 1] / length };
            rotation.apply(column, last);
            self.triangle.view_mut((0, last), (last + 1, 1)).copy_from_slice(&column[..=last]);
            self.rotations.push(rotation);
            self.residual.push(0.0);
            rotation.apply(&mut self.residual, last);
        }
        let estimate = self.residual[self.rotations.len()].abs();
        if length > 0.0 && last + 1 < RESTART && estimate > T::REACH * self.first_norm {
            return Ok(Progress::Estimated(estimate));
        }
        self.settle(u);
        self.restart();
        Ok(Progress::Updated)
    }

    fn settle(&mut self, u: &mut [f64]) {
        let size = self.rotations.len();
        if size == 0 {
            return;
        }
        let mut combination = DVector::from_column_slice(&self.residual[..size]);
        self.triangle.view((0, 0), (size, size)).solve_upper_triangular_mut(&mut combination);
        self.applied.resize(size, 0.0);
        self.applied.iter_mut().zip(&combination).for_each(|(applied, wanted)| *applied = wanted - *applied);
        self.basis.combine(&self.applied, &mut self.in_range);
        self.applied.copy_from_slice(combination.as_slice());
        self.preconditioner.apply(&self.in_range, &mut self.in_domain);
        vector::add_scaled(u, 1.0, &self.in_domain);
        self.basis.latest(&mut self.in_range);
    }

    fn restart(&mut self) {
        self.basis.clear();
        self.rotations.clear();
        self.residual.clear();
        self.applied.clear();
    }
}

/// Starts with a basis in single precision, and changes to double if the problem turns out hard. Single precision
/// loses the small eigenvalues that make it so.
pub(super) struct Thrifty<'a> {
    single: Option<Gmres<'a, f32>>,
    double: Option<Gmres<'a, f64>>,
    weights: &'a [f64],
    steps: usize,
}

impl<'a> Thrifty<'a> {
    const SINGLE_STEPS: usize = 45;

    pub fn new(system: &'a SaddleSystem, preconditioner: Box<dyn Operator + 'a>, weights: &'a [f64]) -> Self {
        Self { single: Some(Gmres::with_precision(system, preconditioner, weights)), double: None, weights, steps: 0 }
    }

    fn current(&mut self) -> Option<&mut dyn Iteration> {
        self.single
            .as_mut()
            .map(|single| single as &mut dyn Iteration)
            .or(self.double.as_mut().map(|double| double as _))
    }
}

impl Iteration for Thrifty<'_> {
    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        self.steps += 1;
        if let Some(mut single) = self.single.take_if(|_| self.steps > Self::SINGLE_STEPS) {
            single.settle(u);
            self.double = Some(Gmres::new(single.system, single.preconditioner, self.weights));
        }
        self.current().map_or(Ok(Progress::Updated), |gmres| gmres.step(u))
    }

    fn settle(&mut self, u: &mut [f64]) {
        self.current().into_iter().for_each(|gmres| gmres.settle(u));
    }

    fn restart(&mut self) {
        self.current().into_iter().for_each(Iteration::restart);
    }
}
