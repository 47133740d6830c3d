//! The numbering of the unknowns that constraints leave: those filed under x node by node, then y, then z.

use super::set::Constraints;
use crate::linalg::{Matrix, Repeat, RowWriter};
use crate::mesh::Point;

pub(in crate::fem) struct DofMap<'a> {
    constraints: &'a Constraints,
    /// For each axis, the nodes that have no unknown filed under it, in rising order.
    constrained: Vec<Vec<u32>>,
}

impl Constraints {
    /// The node of each unknown, and the axis that it is filed under.
    pub fn unknowns(&self) -> Vec<(u32, usize)> {
        let dofs = DofMap::new(self);
        (0..self.components).flat_map(|axis| dofs.nodes(axis).map(move |node| (node, axis))).collect()
    }
}

impl<'a> DofMap<'a> {
    pub fn new(constraints: &'a Constraints) -> Self {
        let constrained_along = |axis: usize| {
            let dirichlet = constraints.dirichlet.iter().filter(|(_, constraint)| constraint.free[axis].is_none());
            let mut nodes: Vec<u32> = dirichlet.map(|(&node, _)| node).collect();
            nodes.extend(constraints.primaries.keys());
            nodes.sort();
            nodes
        };
        Self { constraints, constrained: (0..constraints.components).map(constrained_along).collect() }
    }

    /// The first unknown that is filed under `axis`.
    fn first(&self, axis: usize) -> usize {
        self.constrained[..axis].iter().map(|nodes| self.constraints.nodes - nodes.len()).sum()
    }

    fn len(&self) -> usize {
        self.first(self.constraints.components)
    }

    pub fn unknown(&self, axis: usize, node: u32) -> usize {
        let skipped = self.constrained[axis].partition_point(|&other| other < node);
        self.first(axis) + node as usize - skipped
    }

    /// The nodes that have an unknown filed under `axis`, in order.
    pub fn nodes(&self, axis: usize) -> impl Iterator<Item = u32> {
        let gaps = &self.constrained[axis];
        let starts = std::iter::once(0).chain(gaps.iter().map(|node| node + 1));
        let ends = gaps.iter().copied().chain([self.constraints.nodes as u32]);
        starts.zip(ends).flat_map(|(start, end)| start..end)
    }

    /// T.
    pub fn expansion(&self) -> Matrix {
        self.expansion_to(|_| true)
    }

    /// T with the rows of secondary nodes left empty. Its transpose reads the unknowns off the nodes.
    pub fn expansion_to_primaries(&self) -> Matrix {
        self.expansion_to(|node| !self.constraints.is_secondary(node))
    }

    fn expansion_to(&self, is_written: impl Fn(u32) -> bool + Sync) -> Matrix {
        let Constraints { nodes, dirichlet, primaries, .. } = self.constraints;
        // The nodes that have any constraint, and whether it fixes them wholly.
        let mut special: Vec<(u32, bool)> =
            dirichlet.iter().map(|(&node, constraint)| (node, constraint.is_fixed())).collect();
        special.extend(primaries.keys().map(|&node| (node, false)));
        special.sort_by_key(|&(node, _)| node);

        let rows_of_component = |component: usize| {
            Matrix::build(self.constraints.nodes, self.len(), |range, writer| {
                let mut ahead = &special[special.partition_point(|&(node, _)| (node as usize) < range.start)..];
                while writer.row() < range.end {
                    let node = writer.row() as u32;
                    let (next, is_fixed) = ahead.first().copied().unwrap_or((*nodes as u32, false));
                    if next == node {
                        ahead = &ahead[1..];
                    }
                    // The rows of free nodes repeat, up to the next constrained one.
                    let free_nodes = (next as usize).min(range.end) - node as usize;
                    writer.run(Repeat::DIAGONAL, free_nodes.max(1), |_, writer| {
                        if free_nodes > 0 {
                            writer.push(self.unknown(component, node), 1.0);
                        } else if !is_fixed && is_written(node) {
                            self.write_row(node, component, writer);
                        }
                    });
                }
            })
        };
        let blocks: Vec<Matrix> = (0..self.constraints.components).map(rows_of_component).collect();
        Matrix::stack(&blocks)
    }

    /// The row of T for one component of a node.
    fn write_row(&self, node: u32, component: usize, writer: &mut RowWriter) {
        let primary = self.constraints.primary(node);
        let dirichlet = self.constraints.dirichlet.get(&primary);
        for axis in 0..self.constraints.components {
            let free = dirichlet.map_or(Some(Point::ith(axis, 1.0)), |constraint| constraint.free[axis]);
            let Some(direction) = free else { continue };
            let entry = self.constraints.to_secondary(node, direction)[component];
            if entry != 0.0 {
                writer.push(self.unknown(axis, primary), entry);
            }
        }
    }
}
