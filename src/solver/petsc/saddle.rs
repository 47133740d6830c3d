//! Flexible GMRES around a field split: algebraic multigrid for A, and the pressure's mass for the Schur complement.
//! In a narrow domain Darcy's operator joins the mass.
//!
//! PETSc gets the system with its rows and columns weighted, so that the norm that it minimises is the scaled one.

use std::borrow::Cow;

use super::{ADVICE, DistributedDarcy, KEYS, NAME, ParallelLayout, Session, check, multigrid_options};
use crate::Result;
use crate::foreign::Block;
use crate::linalg::{Matrix, vector};
use crate::solver::SaddleSystem;
use crate::solver::method::{Iteration, Method, Progress, Setup, Structure, System};

pub(crate) const METHOD: Method<SaddleSystem> = Method {
    name: NAME,
    help: "PETSc's field-split GMRES with algebraic multigrid; what `auto` means under mpirun",
    keys: KEYS,
    max_iterations: 2000,
    patience: 0,
    advice: ADVICE,
    accepts: Structure::Symmetric,
    check,
    start,
};

const DEFAULTS: &str = "-ksp_type fgmres -ksp_gmres_restart 100 -pc_type fieldsplit -pc_fieldsplit_type schur \
    -pc_fieldsplit_schur_fact_type upper -fieldsplit_velocity_ksp_type preonly -fieldsplit_pressure_ksp_type preonly";
const MASS: &str = "-fieldsplit_pressure_pc_type bjacobi";
const MASS_AND_DARCY: &str = "-fieldsplit_pressure_pc_type composite \
    -fieldsplit_pressure_pc_composite_pcs bjacobi,galerkin -fieldsplit_pressure_sub_1_galerkin_ksp_type preonly";
const VELOCITY_PREFIX: &str = "fieldsplit_velocity_";
const DARCY_PREFIX: &str = "fieldsplit_pressure_sub_1_galerkin_";
const REPLACED: [&str; 3] = ["-ksp_rtol", "-ksp_atol", "-ksp_max_it"];

struct Rounds<'a> {
    system: &'a SaddleSystem,
    layout: Cow<'a, ParallelLayout>,
    weights: Vec<f64>,
    session: Session,
}

fn start<'a>(system: &'a SaddleSystem, setup: &mut Setup<'a>) -> Result<Box<dyn Iteration + 'a>> {
    let whole = || Cow::Owned(ParallelLayout::whole(&[system.a.rows(), system.b.rows()]));
    let layout = system.layout.as_ref().map_or_else(whole, Cow::Borrowed);
    let weights = owners_weights(system, &layout)?;
    let mut session = Session::open(setup, &defaults(&layout), &layout)?;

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
    if let Some(DistributedDarcy { potentials, matrix, to_pressure }) = &layout.darcy {
        // Some of PETSc's thresholds are absolute.
        let scale = system.communicator().max(vector::max_abs(&matrix.diagonal()))?;
        session.set_block(Block::Darcy, matrix, [(potentials, 1); 2], |_, _, value| Some(value / scale))?;
        let entry = |row: usize, _, value: f64| Some(value / (bottom[row] * scale.sqrt()));
        session.set_block(Block::DarcyToPressure, to_pressure, [y.0, (potentials, 1)], entry)?;
    }
    let value = |mode: usize, i: usize| layout.modes.as_ref().map_or(1.0, |modes| modes.values[i * modes.count + mode]);
    let modes: Vec<_> = (0..layout.modes.as_ref().map_or(1, |modes| modes.count))
        .map(|mode| layout.fields[0].owned_values(|i| value(mode, i) / top[i]))
        .collect();
    session.call(|petsc| petsc.prepare_saddle(&modes))?;
    Ok(Box::new(Rounds { system, layout, weights, session }))
}

/// At the edge of a share, weights come from incomplete rows. The rows of C reach that far.
fn owners_weights(system: &SaddleSystem, layout: &ParallelLayout) -> Result<Vec<f64>> {
    let mut weights = system.weights();
    let (top, bottom) = weights.split_at_mut(system.a.rows());
    for (field, weights) in layout.fields.iter().zip([top, bottom]) {
        field.distribute(&field.owned_values(|i| weights[i]), weights)?;
    }
    Ok(weights)
}

fn defaults(layout: &ParallelLayout) -> String {
    let mut options = vec![DEFAULTS.to_owned()];
    let mut multigrids = vec![VELOCITY_PREFIX];
    if layout.darcy.is_some() {
        options.push(MASS_AND_DARCY.to_owned());
        multigrids.push(DARCY_PREFIX);
    } else {
        options.push(MASS.to_owned());
    }
    options.extend(multigrids.iter().map(|prefix| multigrid_options(prefix)));
    if layout.has_long_cells {
        options.extend(multigrids.iter().map(|prefix| long_cell_options(prefix)));
    }
    options.join(" ")
}

/// Incomplete factors smooth across a thin cell, however it lies. They end at a rank's border, and aggregates follow
/// long cells badly, so one cycle is not enough.
fn long_cell_options(prefix: &str) -> String {
    let options =
        ["mg_levels_pc_type bjacobi", "mg_levels_sub_pc_type icc", "ksp_type cg", "ksp_rtol 1e-4", "ksp_max_it 100"];
    options.map(|option| format!("-{prefix}{option}")).join(" ")
}

impl Iteration for Rounds<'_> {
    fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.session.aim(reduction, steps_left);
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let (x, y, first) = (&self.layout.fields[0], &self.layout.fields[1], self.system.a.rows());
        let mut local = self.system.misses(u, &self.weights);
        let mut own = [x.owned_values(|i| local[i]), y.owned_values(|i| local[first + i])].concat();
        let norm = self.layout.communicator().sum(own.iter().map(|miss| miss * miss).sum::<f64>())?.sqrt();
        own.iter_mut().for_each(|miss| *miss /= norm);
        let steps = self.session.solve(&mut own, [&[]; 2])?;
        x.distribute(&own[..x.owned_count()], &mut local[..first])?;
        y.distribute(&own[x.owned_count()..], &mut local[first..])?;
        u.iter_mut().zip(local).zip(&self.weights).for_each(|((u, change), weight)| *u += norm * weight * change);
        Ok(Progress::Round(steps))
    }

    fn finish(&mut self) -> Result<Vec<String>> {
        self.session.close(&REPLACED)
    }
}
