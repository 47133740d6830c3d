//! What a form can take as a coefficient: a case's formulas, a value for each cell, or a finite element function.

mod function;
mod heights;
mod interface;
mod inverse_radius;
mod material;
mod per_cell;
mod rheology;
mod sum;
mod table;

pub(crate) use function::Function;
pub(crate) use heights::{Heights, cell_heights};
pub(crate) use interface::Coefficient;
pub(crate) use inverse_radius::InverseRadius;
pub(crate) use material::Material;
pub(crate) use per_cell::PerCell;
pub(crate) use rheology::{Rheology, Viscosity};
pub(crate) use sum::MaterialSum;
