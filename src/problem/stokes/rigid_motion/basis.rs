//! The rigid motions of one part of the domain.

use nalgebra::{DVector, Matrix3xX};

use crate::Result;
use crate::fem;
use crate::input::show_number;
use crate::mesh::Point;
use crate::problem::discretization::Discretization;

/// A motion whose rotation is below this fraction of its translation is called a translation.
const SLIGHT_ROTATION: f64 = 0.02;
/// Messages round coordinates to this many steps in a unit.
const SHOWN_STEPS: f64 = 1e2;

/// A combination of a basis's motions.
pub(super) type Motion = DVector<f64>;

/// The translations, then the rotations if they cost no energy either, scaled to speeds of about one. A solid of
/// revolution has only the translation along its axis.
#[derive(Clone, Copy)]
pub(super) struct MotionBasis {
    centre: Point,
    radius: f64,
    pub dimension: usize,
    /// How many of the motions of space come before its first.
    skipped: usize,
    pub count: usize,
}

impl MotionBasis {
    pub fn of_parts(base: &Discretization) -> Result<Vec<Self>> {
        let mut lowest = vec![Point::repeat(f64::INFINITY); base.parts.count];
        let mut highest = vec![Point::repeat(f64::NEG_INFINITY); base.parts.count];
        for (facet, nodes) in base.surface.facets.iter().enumerate() {
            let part = base.part_of_facet(facet);
            let point = base.point(nodes[0].node);
            lowest[part] = lowest[part].inf(&point);
            highest[part] = highest[part].sup(&point);
        }
        for (lowest, highest) in lowest.iter_mut().zip(&mut highest) {
            base.communicator().all_reduce(lowest.as_mut_slice(), f64::min)?;
            base.communicator().all_reduce(highest.as_mut_slice(), f64::max)?;
        }

        let dimension = base.elements.dimension();
        let (skipped, count) = match base.elements.coordinates.axial() {
            Some(axial) => (axial, 1),
            None if base.is_stress_form => (0, dimension * (dimension + 1) / 2),
            None => (0, dimension),
        };
        let basis = |(min, max): (Point, Point)| Self {
            centre: (min + max) / 2.0,
            radius: (max - min).norm() / 2.0,
            dimension,
            skipped,
            count,
        };
        Ok(lowest.into_iter().zip(highest).map(basis).collect())
    }

    fn motions_at(&self, point: Point) -> impl Iterator<Item = Point> {
        fem::rigid_motions(self.dimension, (point - self.centre) / self.radius).skip(self.skipped).take(self.count)
    }

    /// A column for each motion.
    pub fn velocities(&self, point: Point) -> Matrix3xX<f64> {
        Matrix3xX::from_columns(&self.motions_at(point).collect::<Vec<_>>())
    }

    pub fn velocity(&self, motion: &Motion, point: Point) -> Point {
        self.motions_at(point).zip(motion).map(|(velocity, &amount)| velocity * amount).sum()
    }

    /// What messages call a motion.
    pub fn describe(&self, motion: &Motion) -> String {
        let (translations, rotations) = motion.as_slice().split_at(self.dimension.min(self.count));
        let mut translation = Point::zeros();
        translation.as_mut_slice()[self.skipped..][..translations.len()].copy_from_slice(translations);
        // In 2D the one rotation is about z.
        let mut rotation = Point::zeros();
        rotation.as_mut_slice()[3 - rotations.len()..].copy_from_slice(rotations);

        if rotation.norm() < SLIGHT_ROTATION * translation.norm() {
            return format!("translation along {}", self.show(translation.normalize(), 1.0));
        }
        let pivot = self.centre + rotation.cross(&translation) * (self.radius / rotation.norm_squared());
        let pivot = self.show(pivot, 10f64.powf(self.radius.log10().round()));
        match self.dimension {
            2 => format!("rotation about {pivot}"),
            _ => format!("rotation about the axis through {pivot} along {}", self.show(rotation.normalize(), 1.0)),
        }
    }

    fn show(&self, point: Point, unit: f64) -> String {
        let rounded = |coordinate: &f64| show_number((coordinate / unit * SHOWN_STEPS).round() / SHOWN_STEPS * unit);
        let coordinates: Vec<String> = point.iter().take(self.dimension).map(rounded).collect();
        format!("({})", coordinates.join(", "))
    }
}
