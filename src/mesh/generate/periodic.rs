//! Pairs off the edges of periodic boundaries, so that they can be given matching points.

use nalgebra::Rotation3;

use super::curve::Curve;
use crate::mesh::{Point, PointTree};

/// The fraction of a boundary's length by which its periodic partner may differ from it, as when typed with six digits.
pub(super) const MISMATCH: f64 = 1e-5;

/// For each of the `curves`, its partner: in each of the `pairs` of boundaries, the curve to which a translation or
/// a rotation takes it.
pub(super) fn partners(
    curves: &[Curve],
    has_name: impl Fn(usize, &str) -> bool,
    pairs: &[[&str; 2]],
    resolution: f64,
) -> Vec<Option<usize>> {
    let named = |name: &str| (0..curves.len()).filter(|&curve| has_name(curve, name)).collect::<Vec<_>>();
    let mut partners = vec![None; curves.len()];
    for names in pairs {
        let [sources, targets] = names.map(named);
        for [source, target] in congruent_sides(curves, &sources, &targets, resolution).unwrap_or_default() {
            partners[source] = Some(target);
            partners[target] = Some(source);
        }
    }
    partners
}

/// Each of the `sources` with the target that one rigid motion takes it to, if there is such a motion.
fn congruent_sides(curves: &[Curve], sources: &[usize], targets: &[usize], resolution: f64) -> Option<Vec<[usize; 2]>> {
    let curve = |side: usize| &curves[side];
    let direction = |side: usize| curve(side).at(1.0) - curve(side).at(0.0);
    let first = *sources.first()?;
    let length: f64 = sources.iter().map(|&side| curve(side).length()).sum();
    let target_middles: Vec<Point> = targets.iter().map(|&side| curve(side).at(0.5)).collect();
    let tree = PointTree::new(&target_middles);

    // Tries the motion that lays the first source on `image`. They run opposite ways, each with the domain on its left.
    let pairs_through = |image: usize| {
        let rotation = rotation_between(&direction(first), &-direction(image));
        let moved = |point: Point| curve(image).at(0.5) + rotation * (point - curve(first).at(0.5));
        let mut pairs = Vec::new();
        for &source in sources {
            let target = targets[tree.nearest(&moved(curve(source).at(0.5)))?];
            let mismatch = (moved(curve(source).at(0.0)) - curve(target).at(1.0)).norm();
            let fits = mismatch < MISMATCH * length + resolution;
            if !fits {
                return None;
            }
            pairs.push([source, target]);
        }
        Some(pairs)
    };

    // A symmetric boundary fits its partner in two ways, of which the translation is the likelier.
    let angle_to_first = |side: usize| direction(first).angle(&direction(side));
    let mut images = targets.to_vec();
    images.sort_by(|&a, &b| angle_to_first(b).total_cmp(&angle_to_first(a)));
    images.into_iter().find_map(pairs_through)
}

fn rotation_between(from: &Point, to: &Point) -> Rotation3<f64> {
    let angle = from.cross(to).z.atan2(from.dot(to));
    Rotation3::from_axis_angle(&Point::z_axis(), angle)
}
