//! PETSc's reduced-space Newton method for variational inequalities, with algebraic multigrid in each step.

use super::common::{check, description, multigrid_options};
use super::session::{BlockAxis, Session};
use crate::Result;
use crate::foreign::{Petsc, PetscBlock};
use crate::solver::complementarity::ComplementaritySystem;
use crate::solver::layout::ParallelLayout;
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::system::System;

pub(in crate::solver) const METHOD: BuiltIn<ComplementaritySystem> = BuiltIn::new(
    description("PETSc's Newton method for bounds, with algebraic multigrid; what `auto` means under mpirun")
        .max_iterations(500),
    prepare,
)
.checked_by(check);

/// The residual may rise while the active set changes. No word for an unlimited rise means the same in all versions of
/// PETSc, hence the large number.
const DEFAULTS: &str = "-snes_type vinewtonrsls -snes_linesearch_type none -snes_vi_zero_tolerance 1e-14 \
    -snes_divergence_tolerance 1e100 -ksp_type cg -ksp_rtol 1e-7 -start_ksp_type cg -start_ksp_rtol 1e-4 \
    -start_ksp_max_it 50";
/// The options that the case's stopping rule overrides.
const REPLACED: [&str; 5] = ["-snes_rtol", "-snes_atol", "-snes_stol", "-snes_max_it", "-snes_max_funcs"];

fn prepare(system: &ComplementaritySystem, setup: &mut Setup) -> Result<Box<dyn Prepared<ComplementaritySystem>>> {
    let serial_layout = match system.layout {
        Some(_) => ParallelLayout::default(),
        None => ParallelLayout::serial(&[system.size()]),
    };
    let layout = system.layout.as_ref().unwrap_or(&serial_layout);
    let defaults = format!("{DEFAULTS} {} {}", multigrid_options(""), multigrid_options("start_"));
    let session = Session::open(setup, &defaults, layout)?;

    let largest_diagonal = system.a.diagonal().into_iter().fold(f64::MIN_POSITIVE, f64::max);
    let stiffness = system.communicator().max(largest_diagonal)?;
    Ok(Box::new(BoundedSession { session, serial_layout, stiffness }))
}

struct BoundedSession {
    session: Session,
    /// For a system that has no layout of its own.
    serial_layout: ParallelLayout,
    /// PETSc's matrix is A over this, since some of its thresholds are absolute.
    stiffness: f64,
}

impl Prepared<ComplementaritySystem> for BoundedSession {
    /// PETSc's matrix depends on which unknowns are prescribed, so each solve hands it over again. That costs little
    /// beside the multigrid set-up of every Newton step.
    fn start<'a>(
        &'a mut self,
        context: SolveContext<'a, ComplementaritySystem>,
        _: &[f64],
    ) -> Result<Box<dyn Iteration + 'a>> {
        self.release()?;
        let system = context.system;
        let layout = system.layout.as_ref().unwrap_or(&self.serial_layout);
        let stiffness = self.stiffness;

        // A prescribed unknown takes no correction, so its row and column go.
        let entry = |row, col, value| (system.can_move(row) && system.can_move(col)).then_some(value / stiffness);
        let unknowns = BlockAxis::scalar(&layout.fields[0]);
        self.session.set_block(PetscBlock::A, &system.a, unknowns, unknowns, entry)?;
        self.session.call(|petsc| petsc.prepare_bounded(context.is_warm))?;
        Ok(Box::new(BoundedRounds { system, layout, stiffness, session: &mut self.session }))
    }

    fn release(&mut self) -> Result<()> {
        self.session.call(Petsc::free)
    }
}

struct BoundedRounds<'a> {
    system: &'a ComplementaritySystem,
    layout: &'a ParallelLayout,
    stiffness: f64,
    session: &'a mut Session,
}

impl BoundedRounds<'_> {
    /// The unit of the correction in which PETSc's residual has the norm one.
    fn correction_unit(&self, u: &[f64]) -> Result<f64> {
        let weight = self.stiffness.sqrt().recip();
        let residual = self.system.weighted_residual(u, &vec![weight; u.len()]);
        let owned_squares: f64 = self.layout.owned().map(|i| residual[i].powi(2)).sum();
        Ok(weight * self.layout.communicator().sum(owned_squares)?.sqrt())
    }
}

impl Iteration for BoundedRounds<'_> {
    fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.session.aim(reduction, steps_left);
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let system = self.system;
        let numbering = &self.layout.fields[0];
        let unit = self.correction_unit(u)?;

        let products = system.a.times(u);
        let load =
            |i: usize| if system.can_move(i) { (system.f[i] - products[i]) / self.stiffness / unit } else { 0.0 };
        let room_to = |bound: &[f64], unbounded: f64| {
            numbering.owned_values(|i| if system.can_move(i) { (bound[i] - u[i]) / unit } else { unbounded })
        };
        let lower = room_to(&system.lower, f64::NEG_INFINITY);
        let upper = room_to(&system.upper, f64::INFINITY);
        let mut correction = numbering.owned_values(load);
        let steps = self.session.solve(&mut correction, &lower, &upper)?;

        let mut owned_u = vec![0.0; correction.len()];
        for (i, position) in numbering.owned_items() {
            // Rounding must not lift an unknown off its bound.
            let change = correction[position];
            owned_u[position] = if change <= lower[position] || !system.can_move(i) {
                system.lower[i]
            } else if change >= upper[position] {
                system.upper[i]
            } else {
                (u[i] + unit * change).clamp(system.lower[i], system.upper[i])
            };
        }
        numbering.distribute(&owned_u, u)?;
        Ok(Progress::Round(steps))
    }

    fn finish(&mut self) -> Result<Vec<String>> {
        self.session.warnings(&REPLACED)
    }
}
