//! Few sites that split a part in two: the least cover of the edges that the best of several planes cuts.

use nalgebra::{Matrix3, Vector3};

use super::cover::minimum_cover;
use super::graph::Lists;
use super::part::Part;

/// The sites that tell a part's shape and its medians.
const SAMPLES: usize = 100;
/// A cut must leave this fraction of the sites on either side, which bounds the depth of the dissection.
const LEAST_SHARE: f64 = 0.2;
/// The tangent of the angle by which planes are tilted from the one across a part's longest axis.
const TILT: f64 = 0.5;
/// The fractions of the sites before the further planes that are tried in the best direction.
const OFF_CENTRE: [f64; 2] = [0.42, 0.58];
/// A separator this many times as large as that of a square or a cube shows that no plane follows the mesh.
const POOR: f64 = 1.3;
/// This fraction of the edges' squared length stands in for the thickness of a plane mesh.
const FLAT: f64 = 1e-14;
/// The factor on a site's reach that keeps rounding from hiding a cut edge.
const MARGIN: f64 = 1.001;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    First,
    Second,
    Separator,
}

struct Cut {
    /// For each site of the part.
    sides: Vec<Side>,
    separator_len: usize,
    cost: f64,
}

/// The side of each site of the part. No site of the first is a neighbour of one of the second.
pub(super) fn bisect(part: Part) -> Vec<Side> {
    let graph = part.whole.graph;
    let sampled: Vec<u32> = part.sites.iter().copied().step_by(part.sites.len().div_ceil(SAMPLES)).collect();
    let points: Vec<_> = sampled.iter().map(|&site| graph.positions[site as usize]).collect();
    let is_spanned = |&axis: &usize| points.iter().any(|point| point[axis] != points[0][axis]);
    let mut normals: Vec<_> = (0..3).filter(is_spanned).map(|axis| Vector3::ith(axis, 1.0)).collect();
    let dimension = normals.len().max(2);
    normals.extend(oblique_normals(part, &sampled, dimension));

    let by_plane = |normal: Vector3<f64>, share: f64| {
        let mut heights: Vec<f64> = points.iter().map(|point| normal.dot(&(point - points[0]))).collect();
        let (_, &mut height, _) =
            heights.select_nth_unstable_by((share * points.len() as f64) as usize, f64::total_cmp);
        Some((normal, cut_by_plane(part, normal, height)?))
    };
    let cheaper = |a: (Vector3<f64>, Cut), b: (Vector3<f64>, Cut)| if b.1.cost < a.1.cost { b } else { a };
    let Some(central) = normals.into_iter().filter_map(|normal| by_plane(normal, 0.5)).reduce(cheaper) else {
        return cut_by_distance(part).sides;
    };
    let normal = central.0;
    let (_, best) = OFF_CENTRE.into_iter().filter_map(|share| by_plane(normal, share)).fold(central, cheaper);

    let of_cube = (part.sites.len() as f64).powf(1.0 - 1.0 / dimension as f64);
    let other = (best.separator_len as f64 > POOR * of_cube).then(|| cut_by_distance(part));
    other.filter(|other| other.cost < best.cost).unwrap_or(best).sides
}

/// The part's longest axis and some near it, where lengths are counted in cells, however those are stretched.
fn oblique_normals(part: Part, sampled: &[u32], dimension: usize) -> Vec<Vector3<f64>> {
    let graph = part.whole.graph;
    let position = |site: u32| graph.positions[site as usize];
    let centre = sampled.iter().map(|&site| position(site)).sum::<Vector3<f64>>() / sampled.len() as f64;
    let square = |offset: Vector3<f64>| offset * offset.transpose();

    let mut of_sites = Matrix3::zeros();
    let mut of_edges = Matrix3::zeros();
    for &site in sampled {
        of_sites += square(position(site) - centre);
        for other in part.neighbours(site) {
            of_edges += square(position(part.sites[other]) - position(site));
        }
    }
    of_edges += Matrix3::from_diagonal_element(FLAT * of_edges.trace());
    let Some(to_cells) = of_edges.cholesky().and_then(|factors| factors.l().try_inverse()) else { return Vec::new() };
    let Some(shape) = (to_cells * of_sites * to_cells.transpose()).try_symmetric_eigen(f64::EPSILON, SAMPLES) else {
        return Vec::new();
    };

    let mut by_length = [0, 1, 2];
    by_length.sort_by(|&a, &b| shape.eigenvalues[b].total_cmp(&shape.eigenvalues[a]));
    let axes = by_length.map(|axis| to_cells.transpose() * shape.eigenvectors.column(axis));
    let tilted = axes[1..dimension].iter().flat_map(|other| [axes[0] + TILT * other, axes[0] - TILT * other]);
    tilted.chain([axes[0]]).collect()
}

/// `height` is measured from the part's first site.
fn cut_by_plane(part: Part, normal: Vector3<f64>, height: f64) -> Option<Cut> {
    let whole = part.whole;
    let origin = whole.graph.positions[part.sites[0] as usize];
    let slopes = normal.abs();
    let mut near = Vec::new();
    let side = |(index, &site): (usize, &u32)| {
        let depth = height - normal.dot(&(whole.graph.positions[site as usize] - origin));
        if (depth > 0.0) & (depth <= MARGIN * slopes.dot(&whole.reaches[site as usize].cast())) {
            near.push(index);
        }
        if depth > 0.0 { Side::First } else { Side::Second }
    };
    let sides: Vec<Side> = part.sites.iter().enumerate().map(side).collect();

    let share = sides.iter().filter(|&&side| side == Side::First).count() as f64 / sides.len() as f64;
    (share.min(1.0 - share) >= LEAST_SHARE).then(|| separate(part, sides, &near))
}

/// The first side is the half that a breadth-first search from a far end reaches first.
fn cut_by_distance(part: Part) -> Cut {
    let far_end = breadth_first(part, 0)[part.sites.len() - 1];
    let order = breadth_first(part, far_end);
    let nearer = &order[..order.len() / 2];
    let mut sides = vec![Side::Second; order.len()];
    for &index in nearer {
        sides[index] = Side::First;
    }
    separate(part, sides, nearer)
}

/// The indices of all sites, one connected component after another.
fn breadth_first(part: Part, start: usize) -> Vec<usize> {
    let mut is_seen = vec![false; part.sites.len()];
    let mut order = Vec::with_capacity(part.sites.len());
    for root in std::iter::once(start).chain(0..part.sites.len()) {
        let mut next = order.len();
        if !std::mem::replace(&mut is_seen[root], true) {
            order.push(root);
        }
        while let Some(&index) = order.get(next) {
            next += 1;
            order.extend(
                part.neighbours(part.sites[index]).filter(|&other| !std::mem::replace(&mut is_seen[other], true)),
            );
        }
    }
    order
}

/// Moves the fewest sites to the separator. `near` has all those of the first side with a neighbour on the second.
fn separate(part: Part, mut sides: Vec<Side>, near: &[usize]) -> Cut {
    let mut edges = Lists::new();
    let mut across = Vec::new();
    let mut numbers = vec![u32::MAX; sides.len()];
    for &index in near {
        for other in part.neighbours(part.sites[index]).filter(|&other| sides[other] == Side::Second) {
            if numbers[other] == u32::MAX {
                numbers[other] = across.len() as u32;
                across.push(other);
            }
            edges.push(numbers[other]);
        }
        edges.end_list();
    }

    let cover = minimum_cover(&edges, across.len());
    let candidates = near.iter().zip(&cover.has_left).chain(across.iter().zip(&cover.has_right));
    let mut separator = Vec::new();
    for (&index, _) in candidates.filter(|&(_, &is_covered)| is_covered) {
        sides[index] = Side::Separator;
        separator.push(part.sites[index]);
    }

    let first = sides.iter().filter(|&&side| side == Side::First).count();
    let second = sides.len() - separator.len() - first;
    let cost = (1 + part.whole.graph.weight(&separator)) as f64 / (first as f64 * second as f64);
    Cut { sides, separator_len: separator.len(), cost }
}
