//! Matches the nodes of two boundaries that are translates of each other.

use std::collections::BTreeMap;

use super::{Context, Entry, Vector};
use crate::fem::{DisjointSets, Space};
use crate::mesh::{Facet, Mesh, PointTree};
use crate::{Error, Result, input};

/// How far, as a share of its facet's size, a node may lie from its counterpart.
const MISMATCH: f64 = 1e-5;

/// Facets, and the translation that takes them to their partners.
#[derive(Clone, Debug)]
pub(super) struct Pairing {
    facets: Vec<Facet>,
    partners: Vec<Facet>,
    shift: Vector,
}

impl Pairing {
    /// None if the entry has no facets left, as when the same pair is given both ways.
    pub fn new(entry: &Entry, context: &Context) -> Result<Option<Self>> {
        let (mesh, space) = (&context.elements.mesh, context.elements.highest());
        if entry.facets.is_empty() {
            return Ok(None);
        }
        if entry.partner_facets.is_empty()
            || entry.partner_facets.iter().any(|facet| entry.facets.binary_search(facet).is_ok())
        {
            return Err(Error::input("a periodic boundary needs a partner other than itself")
                .cure("name the opposite boundary in `with`"));
        }
        let [facets, partners] = [&entry.facets, &entry.partner_facets]
            .map(|indices| indices.iter().map(|&index| mesh.exterior[index as usize]).collect());
        let pairing =
            Self { facets, partners, shift: centre(mesh, &entry.partner_facets) - centre(mesh, &entry.facets) };
        let size = |facet: &Facet| {
            (mesh.facet_centre(*facet) - mesh.vertices.point(mesh.facet_vertices(*facet)[0] as usize)).norm()
        };
        let tolerance = MISMATCH * pairing.facets.iter().map(size).fold(f64::INFINITY, f64::min);
        let point = |node: u32| space.nodes.point(node as usize);
        let stray = pairing
            .pairs(space)
            .into_iter()
            .find(|&(own, other)| (point(own) + pairing.shift - point(other)).norm() > tolerance);
        let fault = match stray {
            _ if pairing.facets.len() != pairing.partners.len() => {
                format!("one has {} facets and the other {}", pairing.facets.len(), pairing.partners.len())
            }
            Some((own, _)) => format!("the node at {} has no counterpart", input::show_point(&point(own))),
            None => return Ok(Some(pairing)),
        };
        Err(Error::input(format!("the periodic boundaries do not match: {fault}")).cure(match entry.partner_names() {
            [_] => "`with` must be a translate of `on`, meshed alike; in Gmsh, declare a Periodic Curve or Surface",
            _ => "all of `with` must be one translate of all of `on`, so give each direction an entry of its own",
        }))
    }

    /// Each node with the nearest to its translate.
    fn pairs(&self, space: Space) -> Vec<(u32, u32)> {
        let [own, others] = [&self.facets, &self.partners].map(|facets| {
            let mut nodes: Vec<u32> = facets.iter().flat_map(|&facet| space.facet_nodes(facet)).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        });
        let tree = PointTree::new(&others.iter().map(|&node| space.nodes.point(node as usize)).collect::<Vec<_>>());
        own.into_iter()
            .filter_map(|node| Some((node, others[tree.nearest(&(space.nodes.point(node as usize) + self.shift))?])))
            .collect()
    }
}

/// The mean of the facets' centres.
fn centre(mesh: &Mesh, facets: &[u32]) -> Vector {
    facets.iter().map(|&facet| mesh.facet_centre(mesh.exterior[facet as usize])).sum::<Vector>() / facets.len() as f64
}

/// From each of `facets` to the one of `partners` that lies opposite. None unless that pairs them all off.
pub(super) fn opposites(mesh: &Mesh, facets: &[u32], partners: &[u32]) -> Option<BTreeMap<u32, u32>> {
    if facets.len() != partners.len() || facets.is_empty() {
        return None;
    }
    let (shift, centre) = (centre(mesh, partners) - centre(mesh, facets), |facet: &u32| centre(mesh, &[*facet]));
    let tree = PointTree::new(&partners.iter().map(centre).collect::<Vec<_>>());
    let mut is_paired = vec![false; partners.len()];
    let pair = |facet: &u32| {
        let nearest = tree.nearest(&(centre(facet) + shift))?;
        (!std::mem::replace(&mut is_paired[nearest], true)).then_some((*facet, partners[nearest]))
    };
    facets.iter().map(pair).collect()
}

/// From each tied node of a continuous space to the lowest that it is tied to, through any chain of pairings.
pub(super) fn ties(pairings: &[Pairing], space: Space) -> BTreeMap<u32, u32> {
    let pairs: Vec<(u32, u32)> = pairings.iter().flat_map(|pairing| pairing.pairs(space)).collect();
    let mut sets = DisjointSets::new(if pairs.is_empty() { 0 } else { space.len() });
    pairs.iter().for_each(|&(a, b)| sets.join(a, b));
    pairs
        .iter()
        .flat_map(|&(a, b)| [a, b])
        .map(|node| (node, sets.find(node)))
        .filter(|(node, leader)| node != leader)
        .collect()
}
