//! Flexible GMRES around a field split: algebraic multigrid for A, and the pressure's mass for the Schur complement.
//!
//! PETSc gets the system with its rows and columns weighted, so that the norm that it minimises is the scaled one.

use std::borrow::Cow;

use super::{ADVICE, KEYS, Layout, NAME, Session, check, multigrid_options};
use crate::foreign::Block;
use crate::linalg::Matrix;
use crate::solver::SaddleSystem;
use crate::solver::method::{Form, Iteration, Method, Progress, Setup, System};
use crate::{Result, team};

pub(crate) const METHOD: Method<SaddleSystem> = Method {
    name: NAME,
    help: "PETSc's field-split GMRES with algebraic multigrid; what `auto` means under mpirun",
    keys: KEYS,
    max_iterations: 2000,
    patience: 0,
    advice: ADVICE,
    accepts: Form::Symmetric,
    check,
    start,
};

const DEFAULTS: &str = "-ksp_type fgmres -ksp_gmres_restart 100 -pc_type fieldsplit -pc_fieldsplit_type schur \
    -pc_fieldsplit_schur_fact_type upper -fieldsplit_velocity_ksp_type preonly -fieldsplit_pressure_ksp_type preonly \
    -fieldsplit_pressure_pc_type bjacobi";

struct Rounds<'a> {
    system: &'a SaddleSystem,
    layout: Cow<'a, Layout>,
    weights: Vec<f64>,
    session: Session,
}

fn start<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let whole = || Cow::Owned(Layout::whole(&[system.a.rows(), system.b.rows()]));
    let (layout, weights) = (system.layout.as_ref().map_or_else(whole, Cow::Borrowed), system.weights());
    let mut session =
        Session::open(setup, &format!("{DEFAULTS} {}", multigrid_options("fieldsplit_velocity_")), &layout)?;

    let schur = match &system.schur_hint {
        Some(hint) => Matrix::sum(&[(1.0, &hint.mass), (1.0, &system.c)]),
        None => {
            let diagonal = system.schur_diagonal();
            Matrix::from_diagonal(diagonal.len(), |row| diagonal[row])
        }
    };
    let (top, bottom) = weights.split_at(system.a.rows());
    let width = layout.modes.as_ref().map_or(1, |modes| modes.translations);
    let (x, y) = (((&layout.fields[0], width), top), ((&layout.fields[1], 1), bottom));
    for (block, sign, matrix, rows, columns) in [
        (Block::B, 1.0, &system.b, y, x),
        (Block::BTransposed, 1.0, &system.b_transposed, x, y),
        (Block::A, 1.0, &system.a, x, x),
        (Block::MinusC, -1.0, &system.c, y, y),
        (Block::Schur, -1.0, &schur, y, y),
    ] {
        let entry = |row: usize, col: usize, value: f64| Some(sign * value * (rows.1[row] * columns.1[col]));
        session.set_block(block, matrix, [rows.0, columns.0], entry)?;
    }
    let value = |mode: usize, i: usize| layout.modes.as_ref().map_or(1.0, |modes| modes.values[i * modes.count + mode]);
    let modes: Vec<_> = (0..layout.modes.as_ref().map_or(1, |modes| modes.count))
        .map(|mode| layout.fields[0].collect(|i| value(mode, i) / top[i]))
        .collect();
    session.call(|petsc| petsc.prepare_saddle(&modes))?;
    Ok(Box::new(Rounds { system, layout, weights, session }))
}

impl Iteration for Rounds<'_> {
    fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.session.aim(reduction, steps_left);
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let (x, y, first) = (&self.layout.fields[0], &self.layout.fields[1], self.system.a.rows());
        let mut local = self.system.misses(u, &self.weights);
        let mut own = [x.collect(|i| local[i]), y.collect(|i| local[first + i])].concat();
        let norm = team::sum(own.iter().map(|miss| miss * miss).sum::<f64>())?.sqrt();
        own.iter_mut().for_each(|miss| *miss /= norm);
        let steps = self.session.solve(&mut own, [&[]; 2])?;
        x.distribute(&own[..x.own_count()], &mut local[..first])?;
        y.distribute(&own[x.own_count()..], &mut local[first..])?;
        u.iter_mut().zip(local).zip(&self.weights).for_each(|((u, change), weight)| *u += norm * weight * change);
        Ok(Progress::Round(steps))
    }

    fn finish(&mut self) -> Result<Vec<String>> {
        self.session.close()
    }
}
