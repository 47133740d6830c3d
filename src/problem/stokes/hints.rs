//! What the solver is told beside the matrices.

use std::sync::Arc;

use super::darcy;
use super::problem::Stokes;
use super::schur_hint::{mass_hint, schur_hint};
use crate::Result;
use crate::fem::{self, Order, Unknowns};
use crate::linalg::multifrontal::{Multifrontal, Sites};
use crate::linalg::{Matrix, vector};
use crate::solver::{Hints, ParallelLayout, Route, SaddleSystem, Structure};

/// The aspect ratio from which a pointwise smoother fails.
const LONG_CELLS: f64 = 6.0;
/// Beyond this many unknowns, the factors of a 3D flow take PETSc too much memory.
const MOST_FACTORISED_IN_3D: usize = 200_000;
/// If xᵀAy and yᵀAx differ by less than this fraction of xᵀAx, they differ by rounding.
const ASYMMETRY: f64 = 1e-14;

impl Stokes {
    /// For the `system` that is linearised at this `state`.
    pub(super) fn add_hints(&self, system: &mut SaddleSystem, state: &[f64], hints: Hints) -> Result<()> {
        let base = &self.base;
        system.free_levels.extend(self.levels.unknowns(&self.pressures));
        let may_be_symmetric = system.structure == Structure::Symmetric;
        if may_be_symmetric && self.traits.has_optional_terms && base.communicator().any(!is_symmetric(&system.a))? {
            system.structure = Structure::Unsymmetric;
        }

        if system.is_linearization && !self.traits.is_for_petsc {
            system.multifrontal =
                Some(self.multifrontal.get_or_init(|| Arc::new(Multifrontal::new(self.sites()))).clone());
            system.route = hints.route(system);
            if system.route == Route::Factors {
                system.schur_hint = Some(mass_hint(self)?);
                return Ok(());
            }
        }

        let are_components_coupled = base.communicator().any(system.a.copies() == 1)?;
        let unknowns = match (are_components_coupled, base.is_stress_form) {
            (true, true) => Unknowns::RigidVector,
            (true, false) => Unknowns::Vector,
            (false, _) => Unknowns::Scalar,
        };
        if self.traits.is_for_petsc {
            system.layout = Some(self.parallel_layout(unknowns)?);
        } else {
            let order = base.elements.highest().order;
            system.coarsening = fem::coarsening(&base.elements, order, base.constraints(), unknowns);
        }
        system.schur_hint = Some(schur_hint(self, system, state)?);
        Ok(())
    }

    /// A site for each of the velocity's nodes, and one for each pressure that is constant in its cell.
    fn sites(&self) -> Sites {
        let base = &self.base;
        let (velocities, pressures) = (base.elements.highest(), self.pressure_space());
        let mut positions: Vec<_> = (0..velocities.len()).map(|node| velocities.place(node)).collect();
        let mut of_unknown: Vec<u32> = base.constraints().unknowns().into_iter().map(|(node, _)| node).collect();

        let mut of_pressure = vec![0; self.pressures.unknown_count(pressures.len())];
        for cell in 0..velocities.nodes.cell_count() {
            // A cell's first nodes are its vertices.
            for (&pressure, &node) in pressures.cell(cell).iter().zip(&velocities.cell(cell)) {
                let site = if pressures.order == Order::Constant {
                    positions.push(pressures.place(cell));
                    positions.len() as u32 - 1
                } else {
                    base.constraints().primary(node)
                };
                of_pressure[self.pressures.unknown(pressure as usize)] = site;
            }
        }
        of_unknown.extend(of_pressure);
        of_unknown.shrink_to_fit();
        Sites { of_unknown, positions }
    }

    fn parallel_layout(&self, unknowns: Unknowns) -> Result<ParallelLayout> {
        let base = &self.base;
        let elements = &base.elements;
        let is_affordable = elements.dimension() == 2 || self.dof_count()? <= MOST_FACTORISED_IN_3D;
        let wants_factors = self.fluid.is_some() && is_affordable;
        let darcy = darcy::distributed(self)?;
        let origin = base.origin()?;

        let velocities = elements.numbering_of_unknowns(elements.highest().order, base.constraints())?;
        let periodic = base.periodic_constraints(self.pressure_order);
        let pressures = elements.numbering_of_unknowns(self.pressure_order, &periodic)?;

        let modes = (unknowns != Unknowns::Scalar)
            .then(|| fem::near_null_space(base.constraints(), unknowns, |node| base.point(node) - origin));
        let has_long_cells = self.greatest_aspect_ratio()? > LONG_CELLS;
        let fields = vec![velocities, pressures];
        Ok(ParallelLayout { fields, modes, darcy, has_long_cells, wants_factors })
    }
}

/// By Freivalds' test, with a fixed seed.
fn is_symmetric(matrix: &Matrix) -> bool {
    let mut random = fastrand::Rng::with_seed(0);
    let [x, y] = [(); 2].map(|()| (0..matrix.rows()).map(|_| random.f64() - 0.5).collect::<Vec<_>>());
    let image_of_x = matrix.times(&x);
    let asymmetry = vector::dot(&x, &matrix.times(&y)) - vector::dot(&y, &image_of_x);
    asymmetry.abs() <= ASYMMETRY * vector::dot(&x, &image_of_x).abs()
}
