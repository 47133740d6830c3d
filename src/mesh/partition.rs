//! One rank's partition of a mesh: a run of the cells, and some layers of its neighbours' cells around them.
//!
//! Cells and facets keep their order. The facets along which the partition is cut out are not in its exterior.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Entity, Facet, Group, Listed, Lists, Mesh, Nodes, Point};
use crate::parallel::Communicator;
use crate::{Error, Result};

const NONE: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    communicator: Communicator,
    /// Each cell's number in the whole mesh, rising.
    pub numbers: Vec<u64>,
    /// The number of each rank's first cell, then that of all cells.
    starts: Vec<u64>,
    owned: Range<usize>,
}

impl Partition {
    pub fn owner(&self, cell: usize) -> usize {
        self.starts.partition_point(|&start| start <= self.numbers[cell]) - 1
    }

    /// The cell that has this number in the whole mesh, which must be an owned one.
    pub fn owned_cell(&self, number: u64) -> usize {
        self.owned.start + (number - self.numbers[self.owned.start]) as usize
    }

    /// The partition once each cell has become `brood` consecutive ones.
    pub(super) fn refined(&self, brood: usize) -> Self {
        let wide = brood as u64;
        Self {
            communicator: self.communicator,
            numbers: self.numbers.iter().flat_map(|number| number * wide..(number + 1) * wide).collect(),
            starts: self.starts.iter().map(|start| start * wide).collect(),
            owned: self.owned.start * brood..self.owned.end * brood,
        }
    }
}

impl Mesh {
    /// The ranks that hold the other partitions.
    pub fn communicator(&self) -> Communicator {
        self.partition.as_ref().map_or(Communicator::SERIAL, |partition| partition.communicator)
    }

    pub fn owned_cells(&self) -> Range<usize> {
        self.partition.as_ref().map_or(0..self.vertices.cell_count(), |partition| partition.owned.clone())
    }

    /// `facet` indexes the exterior.
    pub fn owns_facet(&self, facet: usize) -> bool {
        self.partition.as_ref().is_none_or(|partition| partition.owned.contains(&(self.exterior[facet].cell as usize)))
    }

    /// The partition of one of several ranks, with at least `layers` of cells around its owned. A grid is cut into slabs.
    pub fn partitioned(mut self, communicator: Communicator, layers: usize) -> Result<Mesh> {
        let rank = communicator.rank();
        let ranks = communicator.size();
        let (count, what) = match &self.vertices {
            Nodes::Grid(grid) => (grid.boxes()[self.dimension() - 1], "layers of cells along its last axis"),
            Nodes::Listed(listed) => (listed.shapes.len(), "cells"),
        };
        if count < ranks {
            return Err(Error::input(format!("the mesh has {count} {what}, too few for {ranks} ranks"))
                .cure("use fewer ranks, or a finer mesh"));
        }
        let (start, size) = (|rank: usize| count * rank / ranks, self.vertices.cell_count() / count);
        let (owned, mut held) = (start(rank)..start(rank + 1), 0..count);
        if let Nodes::Grid(grid) = &self.vertices {
            // Macro-elements pair the layers off if their number is even, so a slab keeps both the pairs and the parity.
            held = owned.start.saturating_sub(layers) & !1..count - (count.saturating_sub(owned.end + layers) & !1);
            self = grid.slab(held.clone());
        }
        self.partition = Some(Partition {
            communicator,
            numbers: ((held.start * size) as u64..(held.end * size) as u64).collect(),
            starts: (0..=ranks).map(|rank| (start(rank) * size) as u64).collect(),
            owned: (owned.start - held.start) * size..(owned.end - held.start) * size,
        });
        Ok(self.trimmed(layers))
    }

    /// A listed partition without the cells that lie more than `layers` from its owned.
    pub fn trimmed(self, layers: usize) -> Mesh {
        let (Nodes::Listed(listed), Some(partition)) = (&self.vertices, &self.partition) else { return self };
        let (mut cells, mut is_near) = (partition.owned.clone().collect::<Vec<_>>(), vec![false; listed.points.len()]);
        for _ in 0..layers {
            cells.iter().flat_map(|&cell| &listed.cells[cell]).for_each(|&vertex| is_near[vertex as usize] = true);
            let touches = |&cell: &usize| listed.cells[cell].iter().any(|&vertex| is_near[vertex as usize]);
            cells = (0..listed.shapes.len()).filter(touches).collect();
        }
        let (kept, vertices) = self.vertices.restricted(cells.iter().copied());
        let new_vertex = places(vertices.iter().copied(), listed.points.len());
        let new_cell = places(cells.iter().copied(), listed.shapes.len());
        let facets = (0..self.exterior.len()).filter(|&facet| new_cell[self.exterior[facet].cell as usize] != NONE);
        let new_facet = places(facets.clone(), self.exterior.len());
        let rekeyed = |map: &FxHashMap<Entity, Point>| {
            let entries =
                map.iter().map(|(entity, point)| (entity.vertices().map(|old| new_vertex[old as usize]), *point));
            let whole = entries.filter(|(vertices, _)| vertices.clone().all(|vertex| vertex != NONE));
            whole.map(|(vertices, point)| (Entity::new(vertices), point)).collect()
        };
        let sagittas = facets.clone().filter_map(|facet| self.sagittas.get(facet).copied()).collect();
        let first = new_cell[partition.owned.start] as usize;
        Mesh {
            vertices: kept,
            exterior: facets
                .map(|facet| self.exterior[facet])
                .map(|Facet { cell, side }| Facet { cell: new_cell[cell as usize], side })
                .collect(),
            boundaries: regrouped(&self.boundaries, &new_facet),
            regions: regrouped(&self.regions, &new_cell),
            lower_groups: self.lower_groups.clone(),
            sagittas,
            curved: rekeyed(&self.curved),
            arcs: rekeyed(&self.arcs),
            refinements: Vec::new(),
            partition: Some(Partition {
                communicator: partition.communicator,
                numbers: cells.iter().map(|&cell| partition.numbers[cell]).collect(),
                starts: partition.starts.clone(),
                owned: first..first + partition.owned.len(),
            }),
        }
    }
}

impl Nodes {
    /// Some of the cells with the nodes that they use, in the same order, and those nodes' old numbers.
    pub fn restricted(&self, cells: impl Iterator<Item = usize> + Clone) -> (Nodes, Vec<usize>) {
        let mut is_used = vec![false; self.len()];
        cells.clone().flat_map(|cell| self.cell(cell).1).for_each(|node| is_used[node as usize] = true);
        let used: Vec<usize> = (0..self.len()).filter(|&node| is_used[node]).collect();
        let (new_node, mut shapes, mut lists) =
            (places(used.iter().copied(), self.len()), Vec::new(), Lists::default());
        for (shape, nodes) in cells.map(|cell| self.cell(cell)) {
            shapes.push(shape);
            lists.push(nodes.iter().map(|&node| new_node[node as usize]));
        }
        (Nodes::Listed(Listed::new(used.iter().map(|&node| self.point(node)).collect(), shapes, lists)), used)
    }
}

/// The place of each of `count` items among those `kept`.
fn places(kept: impl Iterator<Item = usize>, count: usize) -> Vec<u32> {
    let mut places = vec![NONE; count];
    kept.zip(0..).for_each(|(item, place)| places[item] = place);
    places
}

fn regrouped(groups: &[Group], places: &[u32]) -> Vec<Group> {
    let members =
        |group: &Group| group.members.iter().map(|&old| places[old as usize]).filter(|&new| new != NONE).collect();
    groups.iter().map(|group| group.with_members(members(group))).collect()
}
