//! PETSc's reduced-space Newton method for variational inequalities, with algebraic multigrid in each step.

use std::borrow::Cow;

use super::{ADVICE, KEYS, NAME, ParallelLayout, Session, check, multigrid_options};
use crate::Result;
use crate::foreign::{Block, Petsc};
use crate::solver::ComplementaritySystem;
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure, System};

pub(crate) const METHOD: Method<ComplementaritySystem> = Method {
    name: NAME,
    help: "PETSc's Newton method for bounds, with algebraic multigrid; what `auto` means under mpirun",
    keys: KEYS,
    max_iterations: 500,
    patience: 0,
    advice: ADVICE,
    accepts: Structure::Symmetric,
    check,
    start,
};

/// The residual may rise while the active set changes. No word for an unlimited rise means the same in all versions of
/// PETSc, hence the large number.
const DEFAULTS: &str = "-snes_type vinewtonrsls -snes_linesearch_type none -snes_vi_zero_tolerance 1e-14 \
    -snes_divergence_tolerance 1e100 -ksp_type cg -ksp_rtol 1e-7 -start_ksp_type cg -start_ksp_rtol 1e-4 \
    -start_ksp_max_it 50";
const REPLACED: [&str; 5] = ["-snes_rtol", "-snes_atol", "-snes_stol", "-snes_max_it", "-snes_max_funcs"];

struct Rounds<'a> {
    system: &'a ComplementaritySystem,
    layout: Cow<'a, ParallelLayout>,
    /// PETSc's matrix is A over this, since some of its thresholds are absolute.
    stiffness: f64,
    session: Session,
}

fn start<'a>(system: &'a ComplementaritySystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let layout =
        system.layout.as_ref().map_or_else(|| Cow::Owned(ParallelLayout::whole(&[system.f.len()])), Cow::Borrowed);
    let defaults = format!("{DEFAULTS} {} {}", multigrid_options(""), multigrid_options("start_"));
    let mut session = Session::open(setup, &defaults, &layout)?;
    let stiffness = system.communicator().max(system.a.diagonal().into_iter().fold(f64::MIN_POSITIVE, f64::max))?;
    // A prescribed unknown takes no correction, so its row and column go.
    let entry = |row, col, value| (system.can_move(row) && system.can_move(col)).then_some(value / stiffness);
    session.set_block(Block::A, &system.a, [(&layout.fields[0], 1); 2], entry)?;
    session.call(Petsc::prepare_bounded)?;
    Ok(Box::new(Rounds { system, layout, stiffness, session }))
}

impl Iteration for Rounds<'_> {
    fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.session.aim(reduction, steps_left);
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let (system, spread, weight) = (self.system, &self.layout.fields[0], self.stiffness.sqrt().recip());
        let misses = system.misses(u, &vec![weight; u.len()]);
        let unit = weight
            * self.layout.communicator().sum(self.layout.owned().map(|i| misses[i].powi(2)).sum::<f64>())?.sqrt();
        let products = system.a.times(u);
        let mut changes = spread.owned_values(|i| {
            if system.can_move(i) { (system.f[i] - products[i]) / self.stiffness / unit } else { 0.0 }
        });
        let [lower, upper] = [(&system.lower, -1.0), (&system.upper, 1.0)].map(|(bound, side)| {
            spread.owned_values(|i| if system.can_move(i) { (bound[i] - u[i]) / unit } else { side * f64::INFINITY })
        });
        let steps = self.session.solve(&mut changes, [&lower, &upper])?;
        let mut own = vec![0.0; changes.len()];
        for (i, place) in spread.owned_items() {
            // Rounding must not lift an unknown off its bound.
            own[place] = match changes[place] {
                change if change <= lower[place] || !system.can_move(i) => system.lower[i],
                change if change >= upper[place] => system.upper[i],
                change => (u[i] + unit * change).clamp(system.lower[i], system.upper[i]),
            };
        }
        spread.distribute(&own, u)?;
        Ok(Progress::Round(steps))
    }

    fn finish(&mut self) -> Result<Vec<String>> {
        self.session.close(&REPLACED)
    }
}
