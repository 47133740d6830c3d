//! Matches the facets and nodes of a periodic boundary with those of its partner.

use std::collections::BTreeMap;

use super::motion::{BestMotion, best_motion};
use crate::boundary::vector::{Tensor, Vector};
use crate::fem::Space;
use crate::input::show_point;
use crate::mesh::{Facet, Mesh, PeriodicMotion, PointTree, Tie};
use crate::{Error, Result};

/// Facets, and the motion that takes them to their partners.
#[derive(Clone, Debug)]
pub(crate) struct Pairing {
    /// The entry's index in the order of precedence.
    pub(super) entry: usize,
    facets: Vec<Facet>,
    partners: Vec<Facet>,
    pub(in crate::boundary) motion: PeriodicMotion,
    /// Whether these are only the facets that one rank has.
    pub(super) is_partial: bool,
}

impl Pairing {
    /// `facets` and `partners` are indices in the mesh's exterior, the former sorted. The partners were given under
    /// `name_count` names, which decides the advice if they do not match. The nodes of `space` must match too.
    pub fn new(
        entry: usize,
        facets: &[u32],
        partners: &[u32],
        name_count: usize,
        mesh: &Mesh,
        space: Space,
    ) -> Result<Self> {
        let overlaps = partners.iter().any(|facet| facets.binary_search(facet).is_ok());
        if partners.is_empty() || overlaps {
            return Err(Error::input("a periodic boundary needs a partner other than itself")
                .cure("name the opposite boundary in `with`"));
        }

        let facets = exterior_facets(mesh, facets);
        let partners = exterior_facets(mesh, partners);
        let BestMotion { motion, fits } = best_motion(mesh, &facets, &partners);
        Self { entry, facets, partners, motion, is_partial: false }.checked(space, fits, name_count)
    }

    /// That of the facets of a rank whose partners it has too, which takes in all that touch its own cells.
    pub fn of_tie(tie: &Tie, name_count: usize, mesh: &Mesh, space: Space) -> Result<Self> {
        let mut pairing =
            Self { entry: tie.entry, facets: Vec::new(), partners: Vec::new(), motion: tie.motion, is_partial: true };
        for (facet, partner) in tie.facet_pairs(mesh) {
            if let Some(partner) = partner {
                pairing.facets.push(facet);
                pairing.partners.push(partner);
            } else if mesh.owned_cells().contains(&(facet.cell as usize)) {
                let mismatch = format!("the facet at {} has no counterpart", show_point(&mesh.facet_centre(facet)));
                return Err(mismatch_error(&mismatch, name_count));
            }
        }
        pairing.checked(space, true, name_count)
    }

    fn checked(self, space: Space, motion_fits: bool, name_count: usize) -> Result<Self> {
        if let Some(mismatch) = self.mismatch(space, motion_fits) {
            return Err(mismatch_error(&mismatch, name_count));
        }
        self.check_keeps_radius(space)?;
        Ok(self)
    }

    /// The angle of the rotation in radians. None for a translation.
    pub fn angle(&self) -> Option<f64> {
        let cosine = (self.rotation()?.trace() - 1.0) / 2.0;
        Some(cosine.clamp(-1.0, 1.0).acos())
    }

    pub(super) fn rotation(&self) -> Option<Tensor> {
        self.motion.rotation
    }

    /// Each node, with the partner's node that is nearest to its image. That is sought on the opposite facet, because
    /// the two sides of a thin wall have nodes at one place.
    pub(in crate::boundary) fn node_pairs(&self, space: Space) -> Vec<(u32, u32)> {
        let position = |node: u32| space.nodes.point(node as usize);
        let centre = |facet: Facet| {
            let nodes = space.facet_nodes(facet);
            nodes.iter().map(|&node| position(node)).sum::<Vector>() / nodes.len() as f64
        };
        let partner_centres: Vec<Vector> = self.partners.iter().map(|&facet| centre(facet)).collect();
        let tree = PointTree::new(&partner_centres);

        let mut pairs = Vec::new();
        for &facet in &self.facets {
            let Some(opposite) = tree.nearest(&self.motion.apply(&centre(facet))) else { continue };
            let candidates = space.facet_nodes(self.partners[opposite]);
            for node in space.facet_nodes(facet) {
                pairs.extend(self.motion.counterpart(space.nodes, node, &candidates).map(|other| (node, other)));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// A solid of revolution can repeat only along its axis.
    fn check_keeps_radius(&self, space: Space) -> Result<()> {
        let Some(radial) = space.coordinates.radial() else { return Ok(()) };
        let shift = self.motion.apply(&Vector::zeros());
        if self.motion.rotation.is_none() && shift[radial].abs() <= self.motion.tolerance {
            return Ok(());
        }
        Err(Error::input("on an `axisymmetric` mesh, periodic sides must be translates of each other along the axis")
            .cure("make the two ends periodic, and give the other sides conditions of their own"))
    }

    /// What keeps the two sides from matching, if anything.
    fn mismatch(&self, space: Space, motion_fits: bool) -> Option<String> {
        if self.facets.len() != self.partners.len() {
            return Some(format!("one has {} facets and the other {}", self.facets.len(), self.partners.len()));
        }
        let position = |node: u32| space.nodes.point(node as usize);
        for (own, other) in self.node_pairs(space) {
            let image = self.motion.apply(&position(own));
            if (image - position(other)).norm() > self.motion.tolerance {
                return Some(format!("the node at {} has no counterpart", show_point(&position(own))));
            }
        }
        if !motion_fits {
            return Some("they face the same way, so what leaves one cannot enter the other".to_owned());
        }
        None
    }
}

fn mismatch_error(mismatch: &str, name_count: usize) -> Error {
    let cure = if name_count == 1 {
        "`with` must be a translate or a rotation of `on`, meshed alike; in Gmsh, declare a Periodic Curve or Surface"
    } else {
        "all of `with` must be one translate of all of `on`, so give each direction an entry of its own"
    };
    Error::input(format!("the periodic boundaries do not match: {mismatch}")).cure(cure)
}

/// From each of `facets` to the one of `partners` that lies opposite. None unless that pairs them all off.
pub(crate) fn opposite_facets(mesh: &Mesh, facets: &[u32], partners: &[u32]) -> Option<BTreeMap<u32, u32>> {
    if facets.len() != partners.len() || facets.is_empty() {
        return None;
    }
    let motion = best_motion(mesh, &exterior_facets(mesh, facets), &exterior_facets(mesh, partners)).motion;
    let centre = |facet: u32| mesh.facet_centre(mesh.exterior[facet as usize]);
    let partner_centres: Vec<Vector> = partners.iter().map(|&facet| centre(facet)).collect();
    let tree = PointTree::new(&partner_centres);

    let mut opposites = BTreeMap::new();
    let mut is_paired = vec![false; partners.len()];
    for &facet in facets {
        let nearest = tree.nearest(&motion.apply(&centre(facet)))?;
        if is_paired[nearest] {
            return None;
        }
        is_paired[nearest] = true;
        opposites.insert(facet, partners[nearest]);
    }
    Some(opposites)
}

fn exterior_facets(mesh: &Mesh, indices: &[u32]) -> Vec<Facet> {
    indices.iter().map(|&index| mesh.exterior[index as usize]).collect()
}
