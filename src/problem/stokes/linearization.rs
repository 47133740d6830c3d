//! The residual of a Stokes problem at a state, and the system that it is linearised to there.

use std::borrow::Cow;

use super::fluid::FixedBlocks;
use super::problem::Stokes;
use crate::linalg::{Matrix, vector};
use crate::problem::interface::{Problem, newton_load};
use crate::problem::weak_form::{Exactness, JacobianBlocks, NodalVector, State, Unpaired};
use crate::solver::{Hints, SaddleSystem, Structure};
use crate::{Error, Result};

/// The stabilisation of convection adds parts to B and Bᵀ that are not each other's transposes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pairing {
    Exact,
    /// Without those parts, for methods that need the standard form. The solution stays, but takes more steps.
    Transposed,
}

impl Problem for Stokes {
    type System = SaddleSystem;

    fn state_size(&self) -> usize {
        self.velocity_unknowns() + self.pressures.unknown_count(self.pressure_space().len())
    }

    fn is_linear(&self) -> bool {
        self.fluid.is_none() && self.walls.is_none() && self.weak_form.is_linear()
    }

    fn residual(&self, state: &[f64]) -> Result<Vec<f64>> {
        let fields = self.distribute(state);
        let mut rows =
            self.weak_form.left_hand_side(self.weak_form.state(&self.base.elements, &fields.u, &fields.p))?;
        let fields = self.walls.as_ref().map(|walls| (walls, fields));
        if let Some(load) = &self.load {
            vector::add_scaled(&mut rows.u, -1.0, &load.u);
            vector::add_scaled(&mut rows.p, -1.0, &load.p);
        }
        if let Some((walls, NodalVector { u, p })) = fields {
            walls.at(&self.base, &u, &p, &rows.u)?.complete(&mut rows.u);
        }
        self.levels.balance(&mut rows.p)?;

        let mut continuity = self.pressures.load(rows.p);
        self.idle_corners.mend_residual(&state[self.velocity_unknowns()..], &mut continuity);
        let mut residual = self.velocities.load(rows.u);
        residual.append(&mut continuity);
        Ok(residual)
    }

    fn linearize(&self, state: Option<&[f64]>) -> Result<SaddleSystem> {
        self.linearize_with(state, Pairing::Exact)
    }
}

impl Stokes {
    /// As [`Problem::linearize`].
    pub fn linearize_with(&self, given: Option<&[f64]>, pairing: Pairing) -> Result<SaddleSystem> {
        let state = given.map_or_else(|| Cow::Owned(vec![0.0; self.state_size()]), Cow::Borrowed);
        let mut system = self.jacobian(&state, pairing, Exactness::Exact)?;
        system.load = newton_load(self.residual(&state)?, None);
        self.add_walls(&state, &mut system)?;
        if given.is_some() {
            let mut image = vec![0.0; state.len()];
            system.multiply(&state, &mut image);
            vector::add_scaled(&mut system.load, 1.0, &image);
        }
        self.add_hints(&mut system, &state, Hints::All)?;
        Ok(system)
    }

    /// The system J d = −R for Newton's step d from a `state`, which has this `residual`.
    pub fn correction_system(
        &self,
        state: &[f64],
        residual: Vec<f64>,
        pairing: Pairing,
        hints: Hints,
    ) -> Result<SaddleSystem> {
        let mut system = self.jacobian(state, pairing, Exactness::ForStep)?;
        system.load = newton_load(residual, None);
        self.add_walls(state, &mut system)?;
        self.add_hints(&mut system, state, hints)?;
        Ok(system)
    }

    /// How many leading terms no state changes, and their derivative, which all of Newton's steps share.
    fn fixed_blocks(&self, state: State) -> Result<(usize, FixedBlocks)> {
        let Some(fluid) = self.fluid.as_ref().filter(|fluid| fluid.fixed.is_linear()) else {
            return Ok((0, FixedBlocks::default()));
        };
        let blocks = match fluid.fixed_blocks.get() {
            Some(blocks) => blocks,
            None => {
                let mut on_nodes = fluid.fixed.jacobian(state)?;
                let divergence = on_nodes.b.take().map(|b| self.with_transpose(b));
                fluid.fixed_blocks.get_or_init(|| FixedBlocks { on_nodes, divergence })
            }
        };
        Ok((fluid.fixed.term_count(), blocks.clone()))
    }

    /// B and Bᵀ on the unknowns, from B on all nodes.
    fn with_transpose(&self, b: Matrix) -> [Matrix; 2] {
        let b = self.pressures.rows(self.velocities.columns(b));
        let b_transposed = b.transpose();
        [b, b_transposed]
    }

    /// A system without a load.
    fn jacobian(&self, state: &[f64], pairing: Pairing, exactness: Exactness) -> Result<SaddleSystem> {
        // A linear form's derivative does not depend on the state, so zeros that take no memory will do.
        let NodalVector { u, p } = match self.is_linear() {
            true => self.weak_form.zeros(&self.base.elements),
            false => self.distribute(state),
        };
        let state = self.weak_form.state(&self.base.elements, &u, &p);
        let (fixed_terms, fixed) = self.fixed_blocks(state)?;
        let JacobianBlocks { a, b, c, unpaired } =
            self.weak_form.jacobian_beyond(fixed_terms, fixed.on_nodes, state, exactness, &self.velocities)?;

        let add = |first: [Matrix; 2], second: [Matrix; 2]| {
            [0, 1].map(|i| Matrix::sum(&[(1.0, &first[i]), (1.0, &second[i])]))
        };
        let divergence = fixed.divergence.into_iter().chain(b.map(|b| self.with_transpose(b))).reduce(add);
        let (Some(a), Some([b, b_transposed])) = (a, divergence) else {
            return Err(Error::failure("the weak form lacks its viscous or its pressure term"));
        };
        let c = match c {
            Some(c) => self.idle_corners.added_to(self.pressures.matrix(c)),
            None => self.idle_corners.matrix(b.rows()),
        };
        let mut system = SaddleSystem::with_transpose(a, b, b_transposed, c);
        if let Some(Unpaired { b, b_transposed }) = unpaired.filter(|_| pairing == Pairing::Exact) {
            let b = self.pressures.rows(self.velocities.columns(b));
            let b_transposed = self.velocities.rows(self.pressures.columns(b_transposed));
            system.b = Matrix::sum(&[(1.0, &system.b), (1.0, &b)]);
            system.b_transposed = Matrix::sum(&[(1.0, &system.b_transposed), (1.0, &b_transposed)]);
            system.structure = Structure::General;
        } else if self.base.inertia_share > 0.0 {
            system.structure = Structure::Unsymmetric;
        }
        system.is_linearization = !self.is_linear();
        Ok(system)
    }
}
