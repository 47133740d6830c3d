//! Errors against an exact solution.

use std::ops::{Add, Range};

use crate::Result;
use crate::config::ExactSpec;
use crate::fem::{CellValues, Elements, InverseRadius, Rule, Space};
use crate::input::Field;
use crate::linalg::vector;
use crate::mesh::Point;
use crate::problem::Discretization;

/// The step of the central differences that give the exact gradient, as a fraction of the cell's shortest edge.
const DIFFERENCE_STEP: f64 = 1e-3;
/// About how many cells [`check_exact`] tries.
const SPOT_CHECKS: usize = 2000;

/// Tries the formulas on cells all over the mesh, so that most mistakes in them show before the solve.
pub(crate) fn check_exact(exact: &ExactSpec, elements: &Elements) -> Result<()> {
    let velocity = match &exact.velocity {
        Some(fields) => elements.mesh.components(fields)?,
        None => &[],
    };
    let cell_count = elements.mesh.vertices.cell_count();
    // An odd stride, so that the cells do not line up in one column of a grid.
    let stride = (cell_count / SPOT_CHECKS) | 1;

    let mut cell = CellValues::new(elements.highest());
    for field in velocity.iter().chain(&exact.pressure).chain(&exact.u) {
        for index in (0..cell_count).step_by(stride) {
            cell.visit(index, error_rule(elements));
            field.evaluate(&cell.points, &mut vec![0.0; cell.points.len()])?;
        }
    }
    Ok(())
}

/// Finer than the assembly's rule, at whose points the error is untypically small.
fn error_rule(elements: &Elements) -> Rule {
    Rule::Cell { degree: elements.degree() + 2 }
}

/// The squares of the error's L² norm and H¹ seminorm. Those of cells, or of components, add up.
#[derive(Clone, Copy, Default)]
pub(super) struct SquaredErrors {
    pub l2: f64,
    pub h1: f64,
    /// ∫ (e/r)² on a revolved mesh, which the H¹ seminorm of a vector also has of its radial component.
    pub hoop: f64,
}

impl Add for SquaredErrors {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { l2: self.l2 + other.l2, h1: self.h1 + other.h1, hoop: self.hoop + other.hoop }
    }
}

/// The errors of a scalar function of the highest order.
pub(super) fn squared_errors(elements: &Elements, values: &[f64], exact: &Field) -> Result<SquaredErrors> {
    let on_cells = |cells: Range<usize>| squared_errors_on(cells, elements, values, exact);
    let owned = vector::reduce(elements.mesh.owned_cells(), &on_cells, &|a, b| Ok(a? + b?))?;
    let [l2, h1, hoop] = elements.communicator().sums([owned.l2, owned.h1, owned.hoop])?;
    Ok(SquaredErrors { l2, h1, hoop })
}

pub(super) fn squared_errors_on(
    cells: Range<usize>,
    elements: &Elements,
    values: &[f64],
    exact: &Field,
) -> Result<SquaredErrors> {
    let space = elements.highest();
    let dimension = elements.dimension();
    let mut cell = CellValues::new(space);
    let mut stencils = Vec::new();
    let mut exact_values = Vec::new();
    let mut errors = SquaredErrors::default();

    for index in cells {
        cell.visit(index, error_rule(elements));
        let shortest_edge = cell.offsets[1..].iter().map(Point::norm_squared).fold(f64::INFINITY, f64::min).sqrt();
        let step = DIFFERENCE_STEP * shortest_edge;

        // Each quadrature point, followed by its two neighbours along each axis.
        stencils.clear();
        for point in &cell.points {
            stencils.push(*point);
            for axis in 0..dimension {
                stencils.push(point + Point::ith(axis, step));
                stencils.push(point - Point::ith(axis, step));
            }
        }
        exact_values.resize(stencils.len(), 0.0);
        exact.evaluate(&stencils, &mut exact_values)?;

        for (point, on_stencil) in exact_values.chunks(1 + 2 * dimension).enumerate() {
            let (value, gradient) = cell.interpolate(space.order, point, &cell.nodes, values);
            let mut gradient_error = 0.0;
            for axis in 0..dimension {
                // Far from the origin the step that the coordinates took is not quite the one asked for.
                let coordinate = cell.points[point][axis];
                let width = (coordinate + step) - (coordinate - step);
                let exact_slope = (on_stencil[1 + 2 * axis] - on_stencil[2 + 2 * axis]) / width;
                gradient_error += (gradient[axis] - exact_slope).powi(2);
            }
            errors.l2 += cell.weights[point] * (value - on_stencil[0]).powi(2);
            errors.h1 += cell.weights[point] * gradient_error;
            if let Some(inverse_radius) = InverseRadius::new(elements.coordinates) {
                let strain = (value - on_stencil[0]) * inverse_radius.at(&cell.points[point]);
                errors.hoop += cell.weights[point] * strain * strain;
            }
        }
    }
    Ok(errors)
}

/// The L² error, up to a constant in each connected component of the domain that `is_level_free`.
pub(super) fn l2_error_up_to_levels(
    base: &Discretization,
    space: Space,
    values: &[f64],
    exact: &Field,
    is_level_free: &[bool],
) -> Result<f64> {
    let mut error = ShiftedError { base, space, values, exact, shifts: vec![0.0; is_level_free.len()] };
    let mut moments = error.moments()?;

    // A second pass, since subtracting the squared mean from ∫ e² would lose the digits of a small error.
    if is_level_free.contains(&true) {
        for (component, moments) in moments.iter().enumerate() {
            if is_level_free[component] {
                error.shifts[component] = moments.first / moments.measure;
            }
        }
        moments = error.moments()?;
    }
    Ok(moments.iter().map(|moments| moments.second).sum::<f64>().sqrt())
}

/// e = values − exact − shift, with a shift for each connected component.
struct ShiftedError<'a> {
    base: &'a Discretization,
    space: Space<'a>,
    values: &'a [f64],
    exact: &'a Field,
    shifts: Vec<f64>,
}

/// ∫ 1, ∫ e and ∫ e².
#[derive(Clone, Copy, Default)]
struct Moments {
    measure: f64,
    first: f64,
    second: f64,
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            measure: self.measure + other.measure,
            first: self.first + other.first,
            second: self.second + other.second,
        }
    }
}

impl ShiftedError<'_> {
    /// Those of each connected component.
    fn moments(&self) -> Result<Vec<Moments>> {
        let add =
            |a: Result<Vec<Moments>>, b: Result<Vec<Moments>>| Ok(a?.into_iter().zip(b?).map(|(a, b)| a + b).collect());
        let mut moments = vector::reduce(self.base.mesh().owned_cells(), &|cells| self.moments_on(cells), &add)?;

        for of_part in &mut moments {
            let Moments { measure, first, second } = *of_part;
            let [measure, first, second] = self.base.communicator().sums([measure, first, second])?;
            *of_part = Moments { measure, first, second };
        }
        Ok(moments)
    }

    fn moments_on(&self, cells: Range<usize>) -> Result<Vec<Moments>> {
        let elements = &self.base.elements;
        let mut cell = CellValues::new(elements.highest());
        let mut exact_values = Vec::new();
        let mut moments = vec![Moments::default(); self.shifts.len()];

        for index in cells {
            cell.visit(index, error_rule(elements));
            exact_values.resize(cell.points.len(), 0.0);
            self.exact.evaluate(&cell.points, &mut exact_values)?;

            let component = self.base.parts.of_cell(index);
            let nodes = self.space.cell(index);
            let sums = &mut moments[component];
            for (point, (weight, exact)) in cell.weights.iter().zip(&exact_values).enumerate() {
                let (value, _) = cell.interpolate(self.space.order, point, &nodes, self.values);
                let error = value - exact - self.shifts[component];
                sums.measure += weight;
                sums.first += error * weight;
                sums.second += error * error * weight;
            }
        }
        Ok(moments)
    }
}
