//! The nodes at which laws hold, with their weights.

use std::collections::BTreeMap;

use crate::boundary::{FacetNode, NodalLaw, SMOOTH_COSINE, Tensor, Vector};
use crate::problem::discretization::Discretization;

/// A weight is at least this fraction of the node's share of the facets' measure.
const LEAST_WEIGHT: f64 = 0.03;

/// A primary node that can move.
pub(super) struct WallNode {
    pub node: u32,
    /// The laws of each call that meets here, the one that prevails last.
    pub links: Vec<Link>,
}

/// The laws that one call of `add_law` has given at a node, one for each facet.
pub(super) struct Link {
    /// Indices in the conditions' laws.
    pub laws: Vec<usize>,
    pub measure: f64,
    /// The force of a unit traction.
    pub weight: f64,
    /// The vertex of a quadratic triangle carries no part of a uniform traction, nor does a quadratic node on an axis
    /// of revolution. So its force says nothing of the traction, and yet it must stick. It borrows a little weight,
    /// with the traction that its neighbours have on it.
    pub loans: Vec<Loan>,
    lacking_weight: f64,
    /// Those of the smooth walls that meet here, as the primary node sees them.
    normals: Vec<Vector>,
}

pub(super) struct Loan {
    pub node: usize,
    pub link: usize,
    /// From the lender's traction to the borrower's force.
    pub transfer: Tensor,
}

impl Link {
    /// Its normal on the facet that has the node `at`.
    fn normal(&self, base: &Discretization, at: &FacetNode) -> Vector {
        let normals = self.normals.iter().map(|&normal| base.constraints().to_secondary(at.node, normal));
        normals.max_by(|a, b| a.dot(&at.normal).total_cmp(&b.dot(&at.normal))).unwrap_or(at.normal)
    }

    /// Without what it borrows.
    pub fn own_weight(&self) -> f64 {
        self.weight - self.lacking_weight
    }
}

impl WallNode {
    pub fn weight(&self) -> f64 {
        self.links.iter().map(|link| link.weight).sum()
    }

    pub fn reads_traction(&self, base: &Discretization) -> bool {
        self.laws(base).any(|law| law.kind.reads_traction)
    }

    pub fn borrows(&self) -> bool {
        self.links.iter().any(|link| link.lacking_weight > 0.0)
    }

    pub fn laws<'a>(&self, base: &'a Discretization) -> impl Iterator<Item = &'a NodalLaw> {
        self.links.iter().flat_map(|link| &link.laws).map(|&law| &base.applied.effects.laws[law])
    }
}

/// In rising order.
pub(super) fn wall_nodes(base: &Discretization) -> Vec<WallNode> {
    let constraints = base.constraints();
    let mut of_nodes: BTreeMap<u32, BTreeMap<usize, Vec<usize>>> = BTreeMap::new();
    for (index, law) in base.applied.effects.laws.iter().enumerate() {
        if !constraints.is_fixed(law.at.node) && law.at.measure > 0.0 {
            of_nodes.entry(constraints.primary(law.at.node)).or_default().entry(law.call).or_default().push(index);
        }
    }
    let wall_node = |(node, of_calls): (u32, BTreeMap<usize, Vec<usize>>)| WallNode {
        node,
        links: of_calls.into_values().rev().map(|laws| link(base, node, laws)).collect(),
    };
    let mut nodes: Vec<WallNode> = of_nodes.into_iter().map(wall_node).collect();

    for index in 0..nodes.len() {
        for link in 0..nodes[index].links.len() {
            nodes[index].links[link].loans = loans(base, &nodes, &nodes[index].links[link]);
        }
    }
    nodes
}

/// The index of a node, or of its primary, among `nodes`.
pub(super) fn find(base: &Discretization, nodes: &[WallNode], node: u32) -> Option<usize> {
    nodes.binary_search_by_key(&base.constraints().primary(node), |wall| wall.node).ok()
}

/// The weight is the flux through each smooth wall along its own normal, so that a uniform pressure comes out exactly.
fn link(base: &Discretization, node: u32, laws: Vec<usize>) -> Link {
    let constraints = base.constraints();
    let as_primary = |&law: &usize| {
        let at = base.applied.effects.laws[law].at;
        let turned = |vector: Vector| constraints.to_primary(at.node, vector);
        FacetNode { normal: turned(at.normal), flux: turned(at.flux), ..at }
    };
    let mut pending: Vec<FacetNode> = laws.iter().map(as_primary).collect();
    let measure: f64 = pending.iter().map(|at| at.measure).sum();

    let mut weight = 0.0;
    let mut normals = Vec::new();
    while let Some(&first) = pending.first() {
        let wall: Vec<FacetNode> = pending.extract_if(.., |at| at.normal.dot(&first.normal) > SMOOTH_COSINE).collect();
        let mean = wall.iter().map(FacetNode::weighted_normal).sum::<Vector>().normalize();
        // Where fluid may cross the wall, the constraints have chosen the direction.
        let crossing = constraints.free_part(node, mean);
        let normal = if crossing.norm() > SMOOTH_COSINE { crossing.normalize() } else { mean };
        normals.push(normal);
        weight += wall.iter().map(|at| at.flux.dot(&normal)).sum::<f64>();
    }
    let lacking_weight = (LEAST_WEIGHT * measure - weight).max(0.0);
    Link { laws, measure, weight: weight + lacking_weight, loans: Vec::new(), lacking_weight, normals }
}

/// In equal parts from the nodes beside it that borrow nothing themselves.
fn loans(base: &Discretization, nodes: &[WallNode], borrower: &Link) -> Vec<Loan> {
    let mut loans = Vec::new();
    if borrower.lacking_weight == 0.0 {
        return loans;
    }
    let laws = &base.applied.effects.laws;
    let periodic_turn = |node: u32| base.constraints().rotations.get(&node).copied().unwrap_or_else(Tensor::identity);
    for law in borrower.laws.iter().map(|&law| &laws[law]) {
        for other in adjacent_middles(base, law) {
            let Some(node) = find(base, nodes, other.node).filter(|&node| !nodes[node].borrows()) else { continue };
            let Some(link) = nodes[node].links.iter().position(|link| laws[link.laws[0]].call == law.call) else {
                continue;
            };
            let (from, to) = (nodes[node].links[link].normal(base, other), borrower.normal(base, &law.at));
            let bend = turn(&from, &to);
            let transfer = periodic_turn(law.at.node).transpose() * bend * periodic_turn(other.node);
            loans.push(Loan { node, link, transfer });
        }
    }
    let part = borrower.lacking_weight / loans.len() as f64;
    for loan in &mut loans {
        loan.transfer *= part;
    }
    loans
}

/// The nodes in the middle of the facet's edges that end at the law's node. Nodes further off may lie where a rank's
/// ghost cells end.
fn adjacent_middles<'a>(base: &'a Discretization, law: &'a NodalLaw) -> impl Iterator<Item = &'a FacetNode> {
    let mesh = base.mesh();
    let corner_count = mesh.facet_vertices(mesh.exterior[law.facet as usize]).len();
    let (corners, middles) = base.surface.facets[law.facet as usize].split_at(corner_count);
    corners.iter().filter(|end| end.node != law.at.node).filter_map(move |end| {
        let halfway = (base.point(law.at.node) + base.point(end.node)) / 2.0;
        let distance = |at: &FacetNode| (base.point(at.node) - halfway).norm();
        middles.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    })
}

/// The least rotation from one unit vector to another, by Rodrigues' formula, which keeps its digits at small angles.
fn turn(from: &Vector, to: &Vector) -> Tensor {
    let cross = from.cross(to).cross_matrix();
    Tensor::identity() + cross + cross * cross / (1.0 + from.dot(to))
}
