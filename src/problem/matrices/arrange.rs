//! Brings one whole matrix into the form [A Bᵀ; B −C].
//!
//! Prescribed unknowns are taken out, the rest are sorted into x and y, and each equation is multiplied by the factor
//! that gives A a positive diagonal and makes the matrix as symmetric as it can be.

use super::equations::{Block, Equations};
use super::symmetry::{Guide, Symmetry};
use super::whole::WholeSystem;
use super::{Imported, InputOrder, levels, prescribed, scaling};
use crate::solver::{SaddleSystem, Structure};
use crate::{Error, Result};

pub(super) fn arrange_saddle(whole: WholeSystem) -> Result<Imported<SaddleSystem>> {
    let WholeSystem { mut equations, split, is_rounded, matrix_name, load_name } = whole;
    let known = prescribed::diagonal_rows(&equations);
    prescribed::shift_to_own_values(&mut equations, &known);
    equations.eliminate(&known);
    sort(&mut equations, split).map_err(|error| matrix_name.locate(error))?;
    equations.scale_rows(&scaling::saddle_rows(&equations));
    let penalties = prescribed::take_out_penalties(&mut equations);
    settle_signs(&mut equations, &penalties.is_penalised);
    prescribed::hide_penalties(&mut equations, &penalties.is_penalised);

    let (form, departure) = form(&equations);
    equations.symmetrise(form)?;
    let levels = levels::settle(&mut equations, form, &penalties.is_penalised, is_rounded)
        .map_err(|error| load_name.locate(error))?;
    scaling::equalise_parts(&mut equations);

    let a = equations.block(Block::Primal, Block::Primal, 1.0);
    let b = equations.block(Block::Dual, Block::Primal, 1.0);
    let c = equations.block(Block::Dual, Block::Dual, -1.0);
    let positions = [Block::Primal, Block::Dual].map(|block| equations.members(block)).concat();
    let mut system = SaddleSystem::new(a, b, c, positions.iter().map(|&i| equations.load[i].value).collect());
    system.structure = form;
    if form == Structure::General {
        system.b_transposed = equations.block(Block::Primal, Block::Dual, 1.0);
    }
    let ranks = equations.ranks();
    let constants = levels.free.iter().filter(|vector| vector.iter().all(|&(_, entry)| entry == 1.0));
    system.free_levels = constants.map(|vector| vector.iter().map(|&(i, _)| ranks[i] as u32).collect()).collect();

    let departure = departure.map(|how| format!("{how}. The system is solved as given, which few methods can do"));
    let warnings = departure.into_iter().chain(levels.warnings).collect();
    Ok(Imported { system, warnings, order: InputOrder::new(equations, penalties.eliminated, levels.free) })
}

/// The form, and how the system departs from the standard one if it is general.
fn form(equations: &Equations) -> (Structure, Option<&'static str>) {
    let symmetry = Symmetry::new(equations);
    let unscaled = vec![1.0; equations.size()];
    let diagonal = equations.diagonal();
    let departure = if !symmetry.is_symmetric(&unscaled, Block::Dual, Block::Primal) {
        "the off-diagonal blocks are not each other's transposes"
    } else if equations.members(Block::Dual).iter().any(|&i| diagonal[i] > 0.0) {
        "C has negative diagonal entries; check its sign against [A Bᵀ; B −C]"
    } else if !symmetry.is_symmetric(&unscaled, Block::Dual, Block::Dual) {
        "C is not symmetric"
    } else if symmetry.is_symmetric(&unscaled, Block::Primal, Block::Primal) {
        return (Structure::Symmetric, None);
    } else {
        return (Structure::Unsymmetric, None);
    };
    (Structure::General, Some(departure))
}

/// Moves the unknowns of y into their block.
fn sort(equations: &mut Equations, split: Option<usize>) -> Result<()> {
    let open = equations.members(Block::Primal);
    let diagonal = equations.diagonal();
    let (x, y): (Vec<usize>, Vec<usize>) = match split {
        Some(split) => open.iter().partition(|&&i| i < split),
        None => {
            let signs = signs_of_diagonal(equations, &open);
            open.iter().partition(|&&i| signs[i] > 0.0)
        }
    };
    if split.is_none() && y.iter().all(|&i| diagonal[i] != 0.0) {
        // Signs alone are trusted only with interleaved unknowns, which `split` cannot describe.
        let cure = match y.first() {
            Some(first) if x.last() < Some(first) => {
                Some(format!("add `split = {first}` if A ends where the diagonal changes sign"))
            }
            Some(_) => None,
            None => Some("add `split`, the size of A".into()),
        };
        if let Some(cure) = cure {
            return Err(Error::input("no zero on the diagonal of `matrix` shows where A ends").cure(cure));
        }
    }
    if let Some(row) = x.iter().find(|&&i| diagonal[i] == 0.0) {
        return Err(Error::input(format!("A has a zero on its diagonal, in row {}", row + 1))
            .cure("A must be definite; with one whole `matrix`, check `split`"));
    }
    if x.is_empty() || y.is_empty() {
        return Err(Error::input("this is not a saddle-point system: no entry of B couples x and y"));
    }
    for i in y {
        equations.blocks[i] = Block::Dual;
    }
    Ok(())
}

/// The diagonal with the signs that the rows have in a symmetric matrix: positive in A.
fn signs_of_diagonal(equations: &Equations, open: &[usize]) -> Vec<f64> {
    let diagonal = equations.diagonal();
    let signs: Vec<f64> = open.iter().map(|&i| diagonal[i]).filter(|&entry| entry != 0.0).map(f64::signum).collect();
    if signs.contains(&1.0) && signs.contains(&-1.0) {
        let symmetry = Symmetry::new(equations);
        if let Some(factors) = symmetry.factors(Guide::Pairs).filter(|factors| symmetry.has_matching_signs(factors)) {
            return diagonal.iter().zip(factors).map(|(entry, factor)| entry * factor.signum()).collect();
        }
        // One zero may be the multiplier of a mean pressure. More show that C is zero.
        if open.len() - signs.len() <= 1 {
            let majority = (0.5 * signs[0] + signs.iter().sum::<f64>()).signum();
            return diagonal.iter().map(|entry| entry * majority).collect();
        }
    }
    diagonal.into_iter().map(f64::abs).collect()
}

/// Programs add a penalty with one sign to any block. Its unknown goes to the block that has that sign, and any other
/// row of A gets a positive diagonal.
fn settle_signs(equations: &mut Equations, is_penalised: &[bool]) {
    let diagonal = equations.diagonal();
    for (block, other, sign) in [(Block::Primal, Block::Dual, 1.0), (Block::Dual, Block::Primal, -1.0)] {
        let members = equations.members(block);
        let strays: Vec<usize> =
            members.iter().copied().filter(|&i| is_penalised[i] && sign * diagonal[i] < 0.0).collect();
        for &i in strays.iter().filter(|_| strays.len() < members.len()) {
            equations.blocks[i] = other;
        }
    }
    let sign = |i: usize| if equations.blocks[i] == Block::Primal { diagonal[i].signum() } else { 1.0 };
    equations.scale_rows(&(0..equations.size()).map(sign).collect::<Vec<_>>());
}
