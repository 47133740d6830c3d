//! Cuts one rank's part out of a mesh: the cells that it owns, and some layers of ghost cells around them.
//!
//! Cells and facets keep their order. The facets along which the part is cut out are not in its exterior.

use std::ops::Range;

use super::lists::{NONE, new_numbers};
use super::partition::Partition;
use super::{Entity, Facet, Group, Listed, Mesh, Nodes};
use crate::parallel::Communicator;
use crate::{Error, Result};

impl Mesh {
    /// This rank's part, with at least that many layers of ghost cells. A grid is cut into slabs.
    pub fn partitioned(mut self, communicator: Communicator, ghost_layers: usize) -> Result<Mesh> {
        // The units that are dealt out to the ranks.
        let (unit_count, units) = match &self.vertices {
            Nodes::Grid(grid) => (grid.boxes()[self.dimension() - 1], "layers of cells along its last axis"),
            Nodes::Listed(listed) => (listed.shapes.len(), "cells"),
        };
        let ranks = communicator.size();
        if unit_count < ranks {
            return Err(Error::input(format!("the mesh has {unit_count} {units}, too few for {ranks} ranks"))
                .cure("use fewer ranks, or a finer mesh"));
        }
        let cells_per_unit = self.vertices.cell_count() / unit_count;
        let first_unit = |rank: usize| unit_count * rank / ranks;
        let owned = first_unit(communicator.rank())..first_unit(communicator.rank() + 1);

        let mut local = 0..unit_count;
        if let Nodes::Grid(grid) = &self.vertices {
            local = slab_around(&owned, ghost_layers, unit_count);
            self = grid.slab_mesh(local.clone());
        }

        let first_cell = |unit: usize| (unit * cells_per_unit) as u64;
        self.partition = Some(Partition {
            communicator,
            numbers: (first_cell(local.start)..first_cell(local.end)).collect(),
            starts: (0..=ranks).map(|rank| first_cell(first_unit(rank))).collect(),
            owned: (owned.start - local.start) * cells_per_unit..(owned.end - local.start) * cells_per_unit,
        });
        Ok(self.trimmed(ghost_layers))
    }

    /// A rank's part of an unstructured mesh, without the ghost cells beyond that many layers.
    pub fn trimmed(self, ghost_layers: usize) -> Mesh {
        let Nodes::Listed(listed) = &self.vertices else { return self };
        let Some(partition) = &self.partition else { return self };

        let cells = cells_within(listed, partition.owned.clone(), ghost_layers);
        let new_cell = new_numbers(&cells, listed.shapes.len());

        let (vertices, old_vertices) = self.vertices.restricted(cells.iter().copied());
        let new_vertex = new_numbers(&old_vertices, listed.points.len());

        let mut facets = Vec::new();
        let mut exterior = Vec::new();
        for (index, facet) in self.exterior.iter().enumerate() {
            let cell = new_cell[facet.cell as usize];
            if cell != NONE {
                facets.push(index);
                exterior.push(Facet { cell, side: facet.side });
            }
        }
        let new_facet = new_numbers(&facets, self.exterior.len());

        Mesh {
            vertices,
            exterior,
            boundaries: self.boundaries.iter().map(|group| renumbered(group, &new_facet)).collect(),
            regions: self.regions.iter().map(|group| renumbered(group, &new_cell)).collect(),
            lower_groups: self.lower_groups.clone(),
            sagittas: facets.iter().filter_map(|&facet| self.sagittas.get(facet).copied()).collect(),
            curved: Entity::renumbered_keys(&self.curved, &new_vertex),
            arcs: Entity::renumbered_keys(&self.arcs, &new_vertex),
            refinements: Vec::new(),
            partition: Some(partition.restricted(&cells)),
        }
    }
}

/// The layers of a grid that a rank keeps. Macro-elements pair the layers off if their number is even, so an even
/// number is dropped at each end: that keeps both the pairs and the parity.
fn slab_around(owned: &Range<usize>, ghost_layers: usize, layer_count: usize) -> Range<usize> {
    let rounded_down = |count: usize| count - count % 2;
    let dropped_below = rounded_down(owned.start.saturating_sub(ghost_layers));
    let dropped_above = rounded_down(layer_count.saturating_sub(owned.end + ghost_layers));
    dropped_below..layer_count - dropped_above
}

/// The `owned` cells and some `layers` around them, in rising order.
fn cells_within(listed: &Listed, owned: Range<usize>, layers: usize) -> Vec<usize> {
    let mut cells: Vec<usize> = owned.collect();
    let mut is_reached = vec![false; listed.points.len()];
    for _ in 0..layers {
        for &vertex in cells.iter().flat_map(|&cell| &listed.cells[cell]) {
            is_reached[vertex as usize] = true;
        }
        let touches = |&cell: &usize| listed.cells[cell].iter().any(|&vertex| is_reached[vertex as usize]);
        cells = (0..listed.shapes.len()).filter(touches).collect();
    }
    cells
}

/// The group without the members that have no new number.
fn renumbered(group: &Group, new_member: &[u32]) -> Group {
    let members = group.members.iter().map(|&member| new_member[member as usize]);
    group.with_members(members.filter(|&member| member != NONE).collect())
}
