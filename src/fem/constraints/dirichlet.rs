//! The Dirichlet constraint of one node, in some or all directions.

use crate::mesh::Point;

/// A smaller component of a unit vector is rounding. Dropping it keeps T sparse on walls along the axes.
const NEGLIGIBLE_COMPONENT: f64 = 1e-14;

#[derive(Clone, Debug, Default)]
pub(crate) struct Dirichlet {
    /// The orthonormal directions in which the node can still move, each filed under the axis that it is nearest to.
    pub free: [Option<Point>; 3],
    /// Its value in the other directions.
    pub value: Point,
}

impl Dirichlet {
    /// `constrained` are orthonormal directions, and `value` lies in their span.
    pub fn new(components: usize, constrained: &[Point], value: Point) -> Self {
        let mut basis = constrained.to_vec();
        let mut free = [None; 3];

        // Gram–Schmidt on the axes, taking first the one that is furthest from the basis so far.
        while basis.len() < components {
            let remainder = |axis: usize| {
                basis.iter().fold(Point::ith(axis, 1.0), |rest, direction| rest - direction * direction.dot(&rest))
            };
            let unused_axes = (0..components).filter(|&axis| free[axis].is_none());
            let furthest = unused_axes.max_by(|&a, &b| remainder(a).norm().total_cmp(&remainder(b).norm()));
            let Some(axis) = furthest else { break };

            let direction = remainder(axis).normalize();
            let direction = direction.map(|part| if part.abs() < NEGLIGIBLE_COMPONENT { 0.0 } else { part });
            free[axis] = Some(direction);
            basis.push(direction);
        }
        Self { free, value }
    }

    /// The same constraint with one of its free directions taken away.
    pub fn also_along(&self, components: usize, direction: Point) -> Self {
        let free: Vec<Point> = self.free.iter().flatten().copied().collect();
        let complement = Self::new(components, &free, Point::zeros()).free;
        let constrained: Vec<Point> = complement.into_iter().flatten().chain([direction]).collect();
        Self::new(components, &constrained, self.value)
    }

    pub fn is_fixed(&self) -> bool {
        self.free.iter().all(Option::is_none)
    }

    /// The part of `motion` that the node can follow.
    pub fn allowed(&self, motion: &Point) -> Point {
        self.free.iter().flatten().map(|direction| direction * direction.dot(motion)).sum()
    }
}
