//! Brings one whole matrix into the form [A Bᵀ; B −C].
//!
//! Dirichlet unknowns are eliminated, the rest are split into x and y, and each equation is multiplied by the factor
//! that gives A a positive diagonal and makes the matrix as symmetric as it can be.

use super::equations::{BlockKind, Equations};
use super::order::{Imported, InputOrder};
use super::pressure_null_space::{self, NullVector};
use super::symmetry::Symmetry;
use super::whole::WholeSystem;
use super::{dirichlet, penalties, scaling, split};
use crate::Result;
use crate::solver::{SaddleSystem, Structure};

pub(super) fn arrange_saddle(whole: WholeSystem) -> Result<Imported<SaddleSystem>> {
    let WholeSystem { mut equations, split, is_rounded, matrix_name, load_name } = whole;
    let dirichlet_rows = dirichlet::diagonal_rows(&equations);
    dirichlet::lift(&mut equations, &dirichlet_rows);
    equations.eliminate(&dirichlet_rows);

    split::assign_blocks(&mut equations, split).map_err(|error| matrix_name.locate(error))?;
    equations.scale_rows(&scaling::saddle_row_factors(&equations));

    let penalties = penalties::lift_and_eliminate(&mut equations);
    split::reassign_penalised(&mut equations, &penalties.is_penalised);
    make_diagonal_of_a_positive(&mut equations);
    penalties::rescale(&mut equations, &penalties.is_penalised);

    let mut warnings = Vec::new();
    let structure = find_structure(&equations, &mut warnings);
    equations.symmetrise(structure)?;

    let null_space = pressure_null_space::restore(&mut equations, structure, &penalties.is_penalised, is_rounded)
        .map_err(|error| load_name.locate(error))?;
    warnings.extend(null_space.warnings);
    scaling::equalise_components(&mut equations);

    let system = extract_system(&equations, structure, &null_space.vectors);
    let order = InputOrder::new(equations, penalties.eliminated, null_space.vectors);
    Ok(Imported { system, warnings, order })
}

fn make_diagonal_of_a_positive(equations: &mut Equations) {
    let diagonal = equations.diagonal();
    let mut signs = vec![1.0; equations.size()];
    for i in equations.members(BlockKind::Primal) {
        signs[i] = diagonal[i].signum();
    }
    equations.scale_rows(&signs);
}

/// Warns if the structure is general, and says how the system departs from the standard form.
fn find_structure(equations: &Equations, warnings: &mut Vec<String>) -> Structure {
    let symmetry = Symmetry::new(equations);
    let unscaled = vec![1.0; equations.size()];
    let diagonal = equations.diagonal();

    let departure = if !symmetry.is_symmetric(&unscaled, BlockKind::Dual, BlockKind::Primal) {
        "the off-diagonal blocks are not each other's transposes"
    } else if equations.members(BlockKind::Dual).iter().any(|&i| diagonal[i] > 0.0) {
        "C has negative diagonal entries; check its sign against [A Bᵀ; B −C]"
    } else if !symmetry.is_symmetric(&unscaled, BlockKind::Dual, BlockKind::Dual) {
        "C is not symmetric"
    } else if symmetry.is_symmetric(&unscaled, BlockKind::Primal, BlockKind::Primal) {
        return Structure::Symmetric;
    } else {
        return Structure::Unsymmetric;
    };
    warnings.push(format!("{departure}. The system is solved as given, which few methods can do"));
    Structure::General
}

fn extract_system(equations: &Equations, structure: Structure, null_vectors: &[NullVector]) -> SaddleSystem {
    let a = equations.block(BlockKind::Primal, BlockKind::Primal, 1.0);
    let b = equations.block(BlockKind::Dual, BlockKind::Primal, 1.0);
    let c = equations.block(BlockKind::Dual, BlockKind::Dual, -1.0);
    let load = equations.solver_order().iter().map(|&i| equations.load[i].value).collect();

    let mut system = SaddleSystem::new(a, b, c, load);
    system.structure = structure;
    if structure == Structure::General {
        system.b_transposed = equations.block(BlockKind::Primal, BlockKind::Dual, 1.0);
    }

    // The solvers know only of constant null vectors.
    let block_indices = equations.block_indices();
    for vector in null_vectors {
        if vector.iter().all(|&(_, entry)| entry == 1.0) {
            system.free_levels.push(vector.iter().map(|&(i, _)| block_indices[i] as u32).collect());
        }
    }
    system
}
