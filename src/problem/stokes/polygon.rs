//! Finds slipping walls that are polygons where a curve was probably meant.
//!
//! Fluid that slides along a polygon is braked at every corner, and the more so the finer the mesh: the flow does not
//! tend to that along the curve (Babuška's paradox). A wall with a corner at every vertex is safe, since the normals
//! at its nodes are the curve's. One whose straight sides have nodes of their own is not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Discretization;
use crate::Result;
use crate::boundary::{BoundaryEntry, SMOOTH_COSINE};
use crate::input::show_point;
use crate::mesh::{DisjointSets, Point};

/// Facets whose normals differ by less than this sine lie in one plane.
const COPLANAR: f64 = 1e-4;
/// A bend or two is a shape of its own. This many flat sides in a row stand for a curve.
const SIDES: usize = 5;

/// `what` names the entry.
pub(super) fn warning(base: &Discretization, entry: &BoundaryEntry, what: &str) -> Result<Option<String>> {
    let places = base.communicator().all_gather(Vec::from_iter(shallow_corner(base, entry).map(<[f64; 3]>::from)))?;
    Ok(places.into_iter().flatten().next().map(|place| {
        format!(
            "the wall of {what} is a polygon whose flat sides meet at shallow corners, as at {}, and these brake the \
             fluid; if it is meant to be round, give it as a circle, or mesh it in Gmsh at the final size or with \
             `Mesh.ElementOrder = 2`",
            show_point(&place.into())
        )
    }))
}

/// A corner in a row of flat sides, each of which has a vertex inside it.
fn shallow_corner(base: &Discretization, entry: &BoundaryEntry) -> Option<Point> {
    let mesh = base.mesh();
    let slides = |&facet: &usize| {
        base.applied.effects.facets[facet].flux.is_some()
            && !base.surface.facets[facet].iter().all(|at| base.applied.constraints.is_fixed(at.node))
    };
    let facets: Vec<usize> = entry.facets.iter().map(|&facet| facet as usize).filter(slides).collect();
    let normals: Vec<Point> = facets.iter().map(|&facet| mesh.facet_normal(mesh.exterior[facet])).collect();
    let mut around: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for (index, &facet) in facets.iter().enumerate() {
        for vertex in mesh.facet_vertices(mesh.exterior[facet]) {
            around.entry(vertex).or_default().push(index);
        }
    }
    let is_coplanar = |a: usize, b: usize| (normals[a] - normals[b]).norm() < COPLANAR;
    let pairs =
        |members: &[usize]| members.iter().flat_map(|&a| members.iter().map(move |&b| (a, b))).collect::<Vec<_>>();
    let mut planes = DisjointSets::new(facets.len());
    for (a, b) in around.values().flat_map(|members| pairs(members)).filter(|&(a, b)| is_coplanar(a, b)) {
        planes.join(a as u32, b as u32);
    }
    // Fewer facets than this around a vertex put it on the wall's rim.
    let surrounding = mesh.dimension();
    let is_inside = |members: &&Vec<usize>| {
        members.len() >= surrounding && members.iter().all(|&other| is_coplanar(members[0], other))
    };
    let sides: FxHashSet<u32> =
        around.values().filter(is_inside).map(|members| planes.find(members[0] as u32)).collect();

    let mut rows = DisjointSets::new(facets.len());
    let mut corners = Vec::new();
    for (&vertex, members) in &around {
        for (a, b) in pairs(members) {
            let (own, other) = (planes.find(a as u32), planes.find(b as u32));
            if own != other
                && sides.contains(&own)
                && sides.contains(&other)
                && normals[a].dot(&normals[b]) > SMOOTH_COSINE
            {
                rows.join(own, other);
                corners.push((vertex, own));
            }
        }
    }
    let mut lengths = vec![0; facets.len()];
    for &side in &sides {
        lengths[rows.find(side) as usize] += 1;
    }
    let in_long_rows = corners.into_iter().filter(|&(_, side)| lengths[rows.find(side) as usize] >= SIDES);
    in_long_rows.min().map(|(vertex, _)| mesh.vertices.point(vertex as usize))
}
