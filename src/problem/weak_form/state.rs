//! The fields at which a weak form is evaluated.

use arrayvec::ArrayVec;
use nalgebra::Matrix3;

use crate::fem::{CellValues, Elements, Function, InverseRadius, Order};
use crate::linalg::vector;
use crate::mesh::{MAX_NODES, Point};

/// Values on all nodes, or the rows of a residual there.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodalVector {
    /// The velocity's components one after another, or the obstacle problem's one field.
    pub u: Vec<f64>,
    /// The pressure, if there is one.
    pub p: Vec<f64>,
}

impl NodalVector {
    pub fn unless_zero(self) -> Option<Self> {
        Some(self).filter(|values| !(vector::is_zero(&values.u) && vector::is_zero(&values.p)))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub elements: &'a Elements,
    /// As in [`NodalVector`], in the space of the highest order.
    pub u: &'a [f64],
    pub p: Option<Function<'a>>,
}

impl<'a> State<'a> {
    /// The order of u.
    pub fn order(&self) -> Order {
        self.elements.highest().order
    }

    /// The components of u, each of which can be a form's coefficient.
    pub fn components(&self) -> impl ExactSizeIterator<Item = Function<'a>> + use<'a> {
        let space = self.elements.highest();
        self.u.chunks(space.len()).map(move |values| Function { space, values })
    }

    /// What makes u's radial component a hoop strain. None unless u is a vector on a revolved mesh.
    pub fn inverse_radius(&self) -> Option<InverseRadius> {
        InverseRadius::new(self.elements.coordinates).filter(|_| self.components().len() > 1)
    }

    /// Fills `out` with the state at each quadrature point of `cell`.
    pub fn interpolate(&self, cell: &CellValues, out: &mut Vec<PointState>) {
        out.clear();
        let len = self.elements.highest().len();
        let at_node = |&node: &u32| {
            let component = |index: usize| self.u.get(index * len + node as usize).copied().unwrap_or(0.0);
            Point::new(component(0), component(1), component(2))
        };
        let at_nodes: ArrayVec<Point, MAX_NODES> = cell.nodes.iter().map(at_node).collect();
        match self.u.len() > 2 * len {
            true => out.extend(cell.interpolate_at_points::<3>(&at_nodes).map(PointState::of_velocity)),
            false => out.extend(cell.interpolate_at_points::<2>(&at_nodes).map(PointState::of_velocity)),
        }
        if let Some(inverse_radius) = self.inverse_radius() {
            for (at, point) in out.iter_mut().zip(&cell.points) {
                at.grad_u.m33 = at.u[inverse_radius.radial] * inverse_radius.at(point);
            }
        }
        if let Some(Function { space, values }) = self.p {
            let dofs = cell.dofs(space);
            for (point, at) in out.iter_mut().enumerate() {
                (at.p, at.grad_p) = cell.interpolate(space.order, point, &dofs, values);
            }
        }
    }
}

/// The state at one quadrature point. Components that the problem lacks are zero.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PointState {
    pub u: Point,
    /// Row c is ∇uᶜ. On a revolved mesh z points around the axis, so the last entry is the hoop strain.
    pub grad_u: Matrix3<f64>,
    pub p: f64,
    pub grad_p: Point,
}

impl PointState {
    #[inline]
    fn of_velocity((u, grad_u): (Point, Matrix3<f64>)) -> Self {
        Self { u, grad_u, ..Self::default() }
    }

    /// A multiple of a state whose entries have no relation among them, at which an integrand shows its kind.
    pub(super) fn generic(scale: f64) -> Self {
        let entry = |index: usize| scale * (index as f64 + 1.0).sin();
        Self {
            u: Point::from_fn(|i, _| entry(i)),
            grad_u: Matrix3::from_fn(|i, j| entry(3 + 3 * i + j)),
            p: entry(12),
            grad_p: Point::from_fn(|i, _| entry(13 + i)),
        }
    }
}
