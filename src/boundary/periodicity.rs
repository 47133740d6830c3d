//! Ties the nodes of two boundaries that a translation or a rotation takes onto each other.

use std::collections::BTreeMap;

use super::claims::{Claim, Demand};
use super::motion::{self, Motion};
use super::{BoundaryEntry, Context, Tensor, Vector};
use crate::fem::{Constraints, Dirichlet, Space};
use crate::mesh::{Facet, Mesh, PointTree};
use crate::{Error, Result, input};

/// A chain of rotations that adds up to less than this, in radians, leads back to where it started.
const NO_ROTATION: f64 = 1e-5;

/// Facets, and the motion that takes them to their partners.
#[derive(Clone, Debug)]
pub(super) struct Pairing {
    /// The entry's place in the order of precedence.
    rank: usize,
    facets: Vec<Facet>,
    partners: Vec<Facet>,
    motion: Motion,
}

impl Pairing {
    /// None if the entry has no facets left, as when the same pair is given both ways.
    pub fn new(entry: &BoundaryEntry, rank: usize, context: &Context) -> Result<Option<Self>> {
        let mesh = &context.elements.mesh;
        let space = context.elements.highest();
        if entry.facets.is_empty() {
            return Ok(None);
        }
        if entry.partner_facets.is_empty()
            || entry.partner_facets.iter().any(|facet| entry.facets.binary_search(facet).is_ok())
        {
            return Err(Error::input("a periodic boundary needs a partner other than itself")
                .cure("name the opposite boundary in `with`"));
        }
        let facets = facets_of(mesh, &entry.facets);
        let partners = facets_of(mesh, &entry.partner_facets);
        let found = Motion::between(mesh, &facets, &partners);
        let motion = found.clone().unwrap_or_else(|attempt| *attempt);
        let pairing = Self { rank, facets, partners, motion };
        let point = |node: u32| space.nodes.point(node as usize);
        let is_stray =
            |&(own, other): &(u32, u32)| (motion.apply(&point(own)) - point(other)).norm() > motion.tolerance;
        let fault = match pairing.pairs(space).into_iter().find(is_stray) {
            _ if pairing.facets.len() != pairing.partners.len() => {
                format!("one has {} facets and the other {}", pairing.facets.len(), pairing.partners.len())
            }
            Some((own, _)) => format!("the node at {} has no counterpart", input::show_point(&point(own))),
            None if found.is_err() => "they face the same way, so what leaves one cannot enter the other".to_owned(),
            None => return Ok(Some(pairing)),
        };
        Err(Error::input(format!("the periodic boundaries do not match: {fault}")).cure(match entry.partner_names() {
            [_] => "`with` must be a translate or a rotation of `on`, meshed alike; in Gmsh, declare a Periodic Curve or Surface",
            _ => "all of `with` must be one translate of all of `on`, so give each direction an entry of its own",
        }))
    }

    /// Tells of a rotation, in case the wrong partner was named.
    pub fn note(&self, entry: &BoundaryEntry) -> Option<String> {
        let cosine = (self.motion.rotation?.trace() - 1.0) / 2.0;
        Some(format!(
            "{} ties its sides by a rotation of {}°",
            entry.label(),
            input::show_number(cosine.clamp(-1.0, 1.0).acos().to_degrees())
        ))
    }

    /// Each node with the nearest to its image. It is sought on the opposite facet, because the two sides of a thin
    /// wall have nodes at one place.
    fn pairs(&self, space: Space) -> Vec<(u32, u32)> {
        let point = |node: u32| space.nodes.point(node as usize);
        let centre = |facet: Facet| {
            let nodes = space.facet_nodes(facet);
            nodes.iter().map(|&node| point(node)).sum::<Vector>() / nodes.len() as f64
        };
        let tree = PointTree::new(&self.partners.iter().map(|&facet| centre(facet)).collect::<Vec<_>>());
        let mut pairs = Vec::new();
        for &facet in &self.facets {
            let Some(opposite) = tree.nearest(&self.motion.apply(&centre(facet))) else { continue };
            let others = space.facet_nodes(self.partners[opposite]);
            for node in space.facet_nodes(facet) {
                let image = self.motion.apply(&point(node));
                let miss = |other: &u32| (point(*other) - image).norm_squared();
                pairs.extend(others.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).map(|&other| (node, other)));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

fn facets_of(mesh: &Mesh, indices: &[u32]) -> Vec<Facet> {
    indices.iter().map(|&index| mesh.exterior[index as usize]).collect()
}

/// From each of `facets` to the one of `partners` that lies opposite. None unless that pairs them all off.
pub(super) fn opposites(mesh: &Mesh, facets: &[u32], partners: &[u32]) -> Option<BTreeMap<u32, u32>> {
    if facets.len() != partners.len() || facets.is_empty() {
        return None;
    }
    let motion =
        Motion::between(mesh, &facets_of(mesh, facets), &facets_of(mesh, partners)).unwrap_or_else(|attempt| *attempt);
    let centre = |facet: &u32| mesh.facet_centre(mesh.exterior[*facet as usize]);
    let tree = PointTree::new(&partners.iter().map(centre).collect::<Vec<_>>());
    let mut is_paired = vec![false; partners.len()];
    let pair = |facet: &u32| {
        let nearest = tree.nearest(&motion.apply(&centre(facet)))?;
        (!std::mem::replace(&mut is_paired[nearest], true)).then_some((*facet, partners[nearest]))
    };
    facets.iter().map(pair).collect()
}

/// The way from a node to a counterpart.
struct Link {
    to: u32,
    rotation: Tensor,
    rank: usize,
}

/// Ties each node of a continuous space to the lowest that any chain of pairings leads to. A node that a rotation
/// takes onto itself lies on the axis, and the claims keep its vector along that.
pub(super) fn primaries(pairings: &[Pairing], space: Space, components: usize) -> (Constraints, Vec<Claim>) {
    let mut links: BTreeMap<u32, Vec<Link>> = BTreeMap::new();
    for pairing in pairings {
        let rotation = pairing.motion.rotation.filter(|_| components > 1).unwrap_or(Tensor::identity());
        for (own, other) in pairing.pairs(space) {
            links.entry(own).or_default().push(Link { to: other, rotation, rank: pairing.rank });
            links.entry(other).or_default().push(Link { to: own, rotation: rotation.transpose(), rank: pairing.rank });
        }
    }
    let is_rotation = |rotation: &Tensor| (rotation - Tensor::identity()).norm() > NO_ROTATION;
    let mut constraints = Constraints::none(space.len(), components);
    let mut claims = Vec::new();
    for &primary in links.keys() {
        if constraints.primaries.contains_key(&primary) {
            continue;
        }
        let mut reached = BTreeMap::from([(primary, Tensor::identity())]);
        let mut open = vec![primary];
        while let Some(node) = open.pop() {
            for link in &links[&node] {
                let rotation = link.rotation * reached[&node];
                match reached.get(&link.to).map(|known| known.tr_mul(&rotation)) {
                    Some(round_trip) if is_rotation(&round_trip) => {
                        claims.extend(along_axis(primary, link.rank, &round_trip))
                    }
                    Some(_) => {}
                    None => {
                        reached.insert(link.to, rotation);
                        open.push(link.to);
                    }
                }
            }
        }
        for (node, rotation) in reached.into_iter().filter(|&(node, _)| node != primary) {
            constraints.primaries.insert(node, primary);
            constraints.rotations.extend(is_rotation(&rotation).then_some((node, rotation)));
        }
    }
    (constraints, claims)
}

fn along_axis(node: u32, rank: usize, rotation: &Tensor) -> impl Iterator<Item = Claim> + use<> {
    let across = Dirichlet::new(3, &[motion::axis(rotation)], Vector::zeros()).free;
    across.into_iter().flatten().map(move |direction| Claim { node, rank, demand: Demand::Along(direction, 0.0) })
}
