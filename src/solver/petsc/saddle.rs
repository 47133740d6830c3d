//! Flexible GMRES around a field split: algebraic multigrid for A, and the pressure's mass for the Schur complement.
//! In a narrow domain Darcy's operator joins the mass. With inertia or a rheology, an LU factorisation takes the
//! place of the split where it can.
//!
//! PETSc gets the system with its rows and columns weighted, so that the norm that it minimises is the scaled one.

use super::common::{check, description, multigrid_options, with_prefix};
use super::session::{BlockAxis, Session};
use crate::Result;
use crate::foreign::{Petsc, PetscBlock};
use crate::linalg::{Matrix, vector};
use crate::solver::layout::{DistributedDarcy, ParallelLayout};
use crate::solver::method::{BuiltIn, Iteration, Prepared, Progress, Setup, SolveContext};
use crate::solver::saddle::SaddleSystem;
use crate::solver::system::{Structure, System};

pub(in crate::solver) const METHOD: BuiltIn<SaddleSystem> = BuiltIn::new(
    description("PETSc's field-split GMRES with algebraic multigrid; what `auto` means under mpirun")
        .general()
        .max_iterations(2000),
    prepare,
)
.checked_by(check);

const DEFAULTS: &str = "-ksp_type fgmres -ksp_gmres_restart 100 -pc_type fieldsplit -pc_fieldsplit_type schur \
    -pc_fieldsplit_schur_fact_type upper -fieldsplit_velocity_ksp_type preonly -fieldsplit_pressure_ksp_type preonly";
const MASS: &str = "-fieldsplit_pressure_pc_type bjacobi";
const MASS_AND_DARCY: &str = "-fieldsplit_pressure_pc_type composite \
    -fieldsplit_pressure_pc_composite_pcs bjacobi,galerkin -fieldsplit_pressure_sub_1_galerkin_ksp_type preonly";
const VELOCITY_PREFIX: &str = "fieldsplit_velocity_";
const DARCY_PREFIX: &str = "fieldsplit_pressure_sub_1_galerkin_";
/// Incomplete factors smooth across a thin cell, however it lies. They end at the border of a partition, and aggregates
/// follow long cells badly, so one cycle is not enough.
const FOR_LONG_CELLS: [&str; 5] =
    ["mg_levels_pc_type bjacobi", "mg_levels_sub_pc_type icc", "ksp_type cg", "ksp_rtol 1e-4", "ksp_max_it 100"];
/// Chebyshev's smoother and CG need a symmetric matrix.
const FOR_CONVECTION: [&str; 8] = [
    "mg_levels_ksp_type gmres",
    "mg_levels_ksp_max_it 3",
    "mg_levels_pc_type bjacobi",
    "mg_levels_sub_pc_type ilu",
    "pc_gamg_agg_nsmooths 0",
    "ksp_type fgmres",
    "ksp_rtol 1e-2",
    "ksp_max_it 30",
];
/// Pivoting around the zeros of the pressure's block takes more room than MUMPS foresees.
const FACTORS: &str = "-pc_type lu -pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 200";
/// Factors need a pressure without a free level. This much of the Schur complement fixes it, and rounds remove its error.
const LEVEL_SHIFT: f64 = 1e-11;
/// The options that the case's stopping rule overrides.
const REPLACED: [&str; 3] = ["-ksp_rtol", "-ksp_atol", "-ksp_max_it"];

/// x or y, as the rows or the columns of a block.
#[derive(Clone, Copy)]
struct WeightedAxis<'a> {
    axis: BlockAxis<'a>,
    weights: &'a [f64],
}

fn prepare(system: &SaddleSystem, setup: &mut Setup) -> Result<Box<dyn Prepared<SaddleSystem>>> {
    let serial_layout = match system.layout {
        Some(_) => ParallelLayout::default(),
        None => ParallelLayout::serial(&[system.a.rows(), system.b.rows()]),
    };
    let layout = system.layout.as_ref().unwrap_or(&serial_layout);
    let weights = owners_weights(system, layout)?;
    let is_factorised = layout.wants_factors && Petsc::has_mumps();
    let mut session = Session::open(setup, &defaults(layout, system.structure, is_factorised), layout)?;

    let (x_weights, y_weights) = weights.split_at(system.a.rows());
    let node_size = layout.modes.as_ref().map_or(1, |modes| modes.translations);
    let x = WeightedAxis { axis: BlockAxis { numbering: &layout.fields[0], node_size }, weights: x_weights };
    let y = WeightedAxis { axis: BlockAxis::scalar(&layout.fields[1]), weights: y_weights };

    let mut set_block = |block, sign: f64, matrix: &Matrix, rows: WeightedAxis, columns: WeightedAxis| {
        let entry =
            |row: usize, col: usize, value: f64| Some(sign * value * (rows.weights[row] * columns.weights[col]));
        session.set_block(block, matrix, rows.axis, columns.axis, entry)
    };
    set_block(PetscBlock::B, 1.0, &system.b, y, x)?;
    set_block(PetscBlock::BTransposed, 1.0, &system.b_transposed, x, y)?;
    set_block(PetscBlock::A, 1.0, &system.a, x, x)?;
    let schur = approximate_schur(system);
    if is_factorised && !system.free_levels.is_empty() {
        set_block(PetscBlock::MinusC, -1.0, &Matrix::sum(&[(1.0, &system.c), (LEVEL_SHIFT, &schur)]), y, y)?;
    } else {
        set_block(PetscBlock::MinusC, -1.0, &system.c, y, y)?;
    }
    set_block(PetscBlock::Schur, -1.0, &schur, y, y)?;
    if let Some(darcy) = &layout.darcy {
        set_darcy(&mut session, darcy, y)?;
    }

    let modes = near_null_space(layout, x_weights);
    session.call(|petsc| petsc.prepare_saddle(&modes))?;
    Ok(Box::new(SaddleSession { session, serial_layout, weights }))
}

/// The weights of ghost unknowns come from incomplete rows, and the rows of C reach that far. So the owners supply them.
fn owners_weights(system: &SaddleSystem, layout: &ParallelLayout) -> Result<Vec<f64>> {
    let mut weights = system.weights();
    let (of_x, of_y) = weights.split_at_mut(system.a.rows());
    for (field, weights) in layout.fields.iter().zip([of_x, of_y]) {
        let owned = field.owned_values(|i| weights[i]);
        field.distribute(&owned, weights)?;
    }
    Ok(weights)
}

/// Those of the split stay beside the factors, for a user who asks for `-pc_type fieldsplit`.
fn defaults(layout: &ParallelLayout, structure: Structure, is_factorised: bool) -> String {
    let mut options = vec![DEFAULTS.to_owned()];
    let mut multigrid_prefixes = vec![VELOCITY_PREFIX];
    if layout.darcy.is_some() {
        options.push(MASS_AND_DARCY.to_owned());
        multigrid_prefixes.push(DARCY_PREFIX);
    } else {
        options.push(MASS.to_owned());
    }

    options.extend(multigrid_prefixes.iter().map(|prefix| multigrid_options(prefix)));
    if layout.has_long_cells {
        options.extend(multigrid_prefixes.iter().map(|prefix| with_prefix(prefix, &FOR_LONG_CELLS)));
    }
    if structure != Structure::Symmetric {
        options.push(with_prefix(VELOCITY_PREFIX, &FOR_CONVECTION));
    }
    if is_factorised {
        options.push(FACTORS.to_owned());
    }
    options.join(" ")
}

fn approximate_schur(system: &SaddleSystem) -> Matrix {
    match &system.schur_hint {
        Some(hint) => Matrix::sum(&[(1.0, &hint.mass), (1.0, &system.c)]),
        None => {
            let diagonal = system.schur_diagonal();
            Matrix::from_diagonal(diagonal.len(), |row| diagonal[row])
        }
    }
}

fn set_darcy(session: &mut Session, darcy: &DistributedDarcy, y: WeightedAxis) -> Result<()> {
    // Some of PETSc's thresholds are absolute.
    let scale = y.axis.numbering.communicator.max(vector::max_abs(&darcy.matrix.diagonal()))?;
    let potentials = BlockAxis::scalar(&darcy.potentials);
    session.set_block(PetscBlock::Darcy, &darcy.matrix, potentials, potentials, |_, _, value| Some(value / scale))?;

    let entry = |row: usize, _, value: f64| Some(value / (y.weights[row] * scale.sqrt()));
    session.set_block(PetscBlock::DarcyToPressure, &darcy.to_pressure, y.axis, potentials, entry)
}

/// The owned entries of the vectors that the weighted A nearly annihilates.
fn near_null_space(layout: &ParallelLayout, x_weights: &[f64]) -> Vec<Vec<f64>> {
    let numbering = &layout.fields[0];
    let Some(modes) = &layout.modes else {
        return vec![numbering.owned_values(|i| 1.0 / x_weights[i])];
    };
    let mode = |index: usize| numbering.owned_values(|i| modes.values[i * modes.count + index] / x_weights[i]);
    (0..modes.count).map(mode).collect()
}

/// PETSc keeps the blocks and its multigrid levels between solves.
struct SaddleSession {
    session: Session,
    /// For a system that has no layout of its own.
    serial_layout: ParallelLayout,
    weights: Vec<f64>,
}

impl Prepared<SaddleSystem> for SaddleSession {
    fn start<'a>(&'a mut self, context: SolveContext<'a, SaddleSystem>, _: &[f64]) -> Result<Box<dyn Iteration + 'a>> {
        let system = context.system;
        let layout = system.layout.as_ref().unwrap_or(&self.serial_layout);
        Ok(Box::new(SaddleRounds { system, layout, weights: &self.weights, session: &mut self.session }))
    }

    fn release(&mut self) -> Result<()> {
        self.session.call(Petsc::free)
    }
}

struct SaddleRounds<'a> {
    system: &'a SaddleSystem,
    layout: &'a ParallelLayout,
    weights: &'a [f64],
    session: &'a mut Session,
}

impl Iteration for SaddleRounds<'_> {
    fn aim(&mut self, reduction: f64, steps_left: usize) {
        self.session.aim(reduction, steps_left);
    }

    fn step(&mut self, u: &mut [f64]) -> Result<Progress> {
        let x_numbering = &self.layout.fields[0];
        let y_numbering = &self.layout.fields[1];
        let n = self.system.a.rows();

        // PETSc's load is the owned part of the residual, scaled to the norm one.
        let residual = self.system.weighted_residual(u, self.weights);
        let mut owned = x_numbering.owned_values(|i| residual[i]);
        owned.extend(y_numbering.owned_values(|i| residual[n + i]));
        let owned_squares: f64 = owned.iter().map(|r| r * r).sum();
        let norm = self.layout.communicator().sum(owned_squares)?.sqrt();
        for value in &mut owned {
            *value /= norm;
        }

        let steps = self.session.solve(&mut owned, &[], &[])?;

        let mut correction = residual;
        let (owned_x, owned_y) = owned.split_at(x_numbering.owned_count());
        x_numbering.distribute(owned_x, &mut correction[..n])?;
        y_numbering.distribute(owned_y, &mut correction[n..])?;
        for ((u, change), weight) in u.iter_mut().zip(correction).zip(self.weights) {
            *u += norm * weight * change;
        }
        Ok(Progress::Round(steps))
    }

    fn finish(&mut self) -> Result<Vec<String>> {
        self.session.warnings(&REPLACED)
    }
}
