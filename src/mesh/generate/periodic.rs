//! Pairs off the edges of periodic boundaries, so that they can be given matching points.

use nalgebra::Rotation3;

use super::border::Border;
use crate::mesh::{Point, PointTree};

/// The fraction of an edge's length by which its periodic partner may differ from it, as when typed with six digits.
const MISMATCH: f64 = 1e-5;

/// For each side of the border, its partner: in each of the `pairs` of boundaries, the side to which a translation or
/// a rotation takes it.
pub(super) fn partners(border: &Border, pairs: &[[&str; 2]]) -> Vec<Option<usize>> {
    let mut partners = vec![None; border.sides.len()];
    for names in pairs {
        let [sources, targets] = names.map(|name| sides_named(border, name));
        for [source, target] in congruent_sides(border, &sources, &targets).unwrap_or_default() {
            partners[source] = Some(target);
            partners[target] = Some(source);
        }
    }
    partners
}

fn sides_named(border: &Border, name: &str) -> Vec<usize> {
    (0..border.sides.len()).filter(|&side| border.sides[side].name == Some(name)).collect()
}

/// Each of the `sources` with the target that one rigid motion takes it to, if there is such a motion.
fn congruent_sides(border: &Border, sources: &[usize], targets: &[usize]) -> Option<Vec<[usize; 2]>> {
    let curve = |side: usize| &border.sides[side].curve;
    let direction = |side: usize| curve(side).at(1.0) - curve(side).at(0.0);
    let first = *sources.first()?;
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
            let fits = mismatch < MISMATCH * curve(source).length() + border.resolution;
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
