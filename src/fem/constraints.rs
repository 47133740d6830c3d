//! Nodes that are held or tied, and the map u = T·x + u₀ from the unknowns that remain.

use std::borrow::Cow;
use std::collections::BTreeMap;

use nalgebra::Matrix3;

use crate::linalg::{Matrix, Repeat, RowWriter};
use crate::mesh::Point;

/// A node that cannot move in some directions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dirichlet {
    /// The orthonormal directions in which it can, each filed under the axis that it is nearest to.
    pub free: [Option<Point>; 3],
    /// Its value when it does not.
    pub value: Point,
}

impl Dirichlet {
    /// `held` are orthonormal directions, and `value` lies in their span.
    pub fn new(components: usize, held: &[Point], value: Point) -> Self {
        let (mut taken, mut free) = (held.to_vec(), [None; 3]);
        while taken.len() < components {
            let remainder =
                |axis: usize| taken.iter().fold(Point::ith(axis, 1.0), |rest, known| rest - known * known.dot(&rest));
            let open = (0..components).filter(|&axis| free[axis].is_none());
            let Some(axis) = open.max_by(|&a, &b| remainder(a).norm().total_cmp(&remainder(b).norm())) else { break };
            let direction = remainder(axis).normalize().map(|part| if part.abs() < 1e-14 { 0.0 } else { part });
            free[axis] = Some(direction);
            taken.push(direction);
        }
        Self { free, value }
    }

    /// The same hold with one of its free directions taken away.
    pub fn also_along(&self, components: usize, direction: Point) -> Self {
        let free: Vec<Point> = self.free.iter().flatten().copied().collect();
        let held = Dirichlet::new(components, &free, Point::zeros()).free.into_iter().flatten();
        Dirichlet::new(components, &held.chain([direction]).collect::<Vec<_>>(), self.value)
    }

    pub fn is_fixed(&self) -> bool {
        self.free.iter().all(Option::is_none)
    }

    /// The part of `motion` that the node can follow.
    pub fn allowed(&self, motion: &Point) -> Point {
        self.free.iter().flatten().map(|direction| direction * direction.dot(motion)).sum()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub nodes: usize,
    pub components: usize,
    /// Never of a node that follows another.
    pub dirichlet: BTreeMap<u32, Dirichlet>,
    /// From a node to the one that it follows, which follows none.
    pub primaries: BTreeMap<u32, u32>,
    /// For each tied node whose vector is that of its leader rotated, the rotation.
    pub rotations: BTreeMap<u32, Matrix3<f64>>,
}

impl Constraints {
    pub fn none(nodes: usize, components: usize) -> Self {
        Self { nodes, components, ..Self::default() }
    }

    pub fn primary(&self, node: u32) -> u32 {
        self.primaries.get(&node).copied().unwrap_or(node)
    }

    /// A vector at a node, as the node's leader sees it.
    pub fn to_primary(&self, node: u32, vector: Point) -> Point {
        self.rotations.get(&node).map_or(vector, |rotation| rotation.tr_mul(&vector))
    }

    /// A vector at a node's leader, as the node sees it.
    pub fn to_secondary(&self, node: u32, vector: Point) -> Point {
        self.rotations.get(&node).map_or(vector, |rotation| rotation * vector)
    }

    /// A node's part of u₀.
    pub fn inhomogeneity(&self, node: u32) -> Point {
        self.dirichlet.get(&self.primary(node)).map_or(Point::zeros(), |hold| self.to_secondary(node, hold.value))
    }

    /// Whether a node cannot move at all.
    pub fn is_fixed(&self, node: u32) -> bool {
        self.dirichlet.get(&self.primary(node)).is_some_and(Dirichlet::is_fixed)
    }

    /// Whether all components are constrained alike, so that one scalar map serves them.
    pub fn is_isotropic(&self) -> bool {
        self.rotations.is_empty() && self.dirichlet.values().all(Dirichlet::is_fixed)
    }

    /// The constraints of one component, for isotropic ones.
    pub fn scalar(&self) -> Self {
        Self { components: 1, ..self.clone() }
    }

    /// Those on a subset of the nodes, renumbered by position in the rising list `kept`.
    pub fn restricted(&self, kept: &[u32]) -> Self {
        let new = |node: &u32| kept.binary_search(node).ok().map(|position| position as u32);
        let dirichlet = self.dirichlet.iter().filter_map(|(node, hold)| Some((new(node)?, hold.clone()))).collect();
        let primaries = self.primaries.iter().filter_map(|(node, primary)| Some((new(node)?, new(primary)?))).collect();
        let still_tied = self.rotations.iter().filter(|&(&node, _)| new(&self.primary(node)).is_some());
        let rotations = still_tied.filter_map(|(node, rotation)| Some((new(node)?, *rotation))).collect();
        Self { nodes: kept.len(), components: self.components, dirichlet, primaries, rotations }
    }

    /// The node of each unknown, and the axis that it is filed under.
    pub fn unknowns(&self) -> Vec<(u32, usize)> {
        let numbering = Numbering::new(self);
        (0..self.components).flat_map(|axis| numbering.nodes(axis).map(move |node| (node, axis))).collect()
    }

    /// u ← u + u₀.
    pub fn add_values(&self, u: &mut [f64]) {
        for &node in self.dirichlet.keys().chain(self.primaries.keys()) {
            let given = self.inhomogeneity(node);
            for component in 0..self.components {
                u[component * self.nodes + node as usize] += given[component];
            }
        }
    }

    pub fn has_values(&self) -> bool {
        self.dirichlet.values().any(|hold| hold.value != Point::zeros())
    }
}

/// The numbering of the unknowns: those filed under x node by node, then y, then z.
pub(super) struct Numbering<'a> {
    constraints: &'a Constraints,
    /// For each axis, the nodes that have no unknown filed under it, in rising order.
    missing: Vec<Vec<u32>>,
}

impl<'a> Numbering<'a> {
    pub fn new(constraints: &'a Constraints) -> Self {
        let missing = |axis: usize| {
            let held = constraints.dirichlet.iter().filter(|(_, hold)| hold.free[axis].is_none()).map(|(node, _)| node);
            let mut nodes: Vec<u32> = held.chain(constraints.primaries.keys()).copied().collect();
            nodes.sort();
            nodes
        };
        Self { constraints, missing: (0..constraints.components).map(missing).collect() }
    }

    fn first(&self, axis: usize) -> usize {
        self.missing[..axis].iter().map(|missing| self.constraints.nodes - missing.len()).sum()
    }

    pub fn len(&self) -> usize {
        self.first(self.missing.len())
    }

    pub fn index(&self, axis: usize, node: u32) -> usize {
        self.first(axis) + node as usize - self.missing[axis].partition_point(|&other| other < node)
    }

    /// The nodes that have an unknown filed under `axis`, in order.
    pub fn nodes(&self, axis: usize) -> impl Iterator<Item = u32> {
        let ends = self.missing[axis].iter().copied().chain([self.constraints.nodes as u32]);
        let starts = [0].into_iter().chain(self.missing[axis].iter().map(|node| node + 1));
        starts.zip(ends).flat_map(|(start, end)| start..end)
    }

    /// T, or with `followers` false the same without the rows of tied nodes.
    pub fn expansion(&self, followers: bool) -> Matrix {
        let Constraints { nodes, components, dirichlet, primaries, .. } = self.constraints;
        let component = |component: usize| {
            Matrix::build(*nodes, self.len(), |range, writer| {
                while writer.row() < range.end {
                    let node = writer.row() as u32;
                    let next = [
                        dirichlet.range(node..).next().map(|(node, _)| node),
                        primaries.range(node..).next().map(|(node, _)| node),
                    ];
                    let ordinary =
                        next.into_iter().flatten().fold(range.end, |end, &node| end.min(node as usize)) - node as usize;
                    writer.run(Repeat::DIAGONAL, ordinary.max(1), |_, writer| {
                        if followers || !primaries.contains_key(&node) {
                            self.write_row(node, component, writer);
                        }
                    });
                }
            })
        };
        Matrix::stack(&(0..*components).map(component).collect::<Vec<_>>())
    }

    /// The row of T for one component of a node.
    fn write_row(&self, node: u32, component: usize, writer: &mut RowWriter) {
        let primary = self.constraints.primary(node);
        let hold = self.constraints.dirichlet.get(&primary);
        for axis in 0..self.constraints.components {
            let Some(free) = hold.map_or(Some(Point::ith(axis, 1.0)), |hold| hold.free[axis]) else { continue };
            let entry = self.constraints.to_secondary(node, free)[component];
            if entry != 0.0 {
                writer.push(self.index(axis, primary), entry);
            }
        }
    }
}

/// Takes matrices and loads from all nodes to the unknowns, and solutions back.
#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    /// T and Tᵀ; none where nothing is constrained.
    maps: Option<[Matrix; 2]>,
}

impl Reduction {
    pub fn new(constraints: &Constraints) -> Self {
        if constraints.dirichlet.is_empty() && constraints.primaries.is_empty() {
            return Self { maps: None };
        }
        let expansion = match constraints.is_isotropic() {
            true => Numbering::new(&constraints.scalar()).expansion(true).with_copies(constraints.components),
            false => Numbering::new(constraints).expansion(true),
        };
        Self { maps: Some([expansion.clone(), expansion.transpose()]) }
    }

    /// M·T.
    pub fn columns(&self, matrix: Matrix) -> Matrix {
        self.maps.as_ref().map(|[expand, _]| matrix.product(expand)).unwrap_or(matrix)
    }

    /// Tᵀ·M.
    pub fn rows(&self, matrix: Matrix) -> Matrix {
        self.maps.as_ref().map(|[_, collect]| collect.product(&matrix)).unwrap_or(matrix)
    }

    /// Tᵀ·M·T.
    pub fn matrix(&self, matrix: Matrix) -> Matrix {
        self.rows(self.columns(matrix))
    }

    /// Tᵀ·f.
    pub fn load(&self, load: Vec<f64>) -> Vec<f64> {
        self.maps.as_ref().map(|[_, collect]| collect.times(&load)).unwrap_or(load)
    }

    /// T·x.
    pub fn expand<'a>(&self, unknowns: impl Into<Cow<'a, [f64]>>) -> Cow<'a, [f64]> {
        let unknowns = unknowns.into();
        self.maps.as_ref().map(|[expand, _]| expand.times(&unknowns).into()).unwrap_or(unknowns)
    }

    /// The unknown of each node of a scalar space without holds.
    pub fn unknown(&self, node: usize) -> usize {
        self.maps
            .as_ref()
            .and_then(|[expand, _]| expand.row(node).entries().next())
            .map_or(node, |(unknown, _)| unknown)
    }
}
