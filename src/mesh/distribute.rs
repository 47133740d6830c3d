//! Cuts one rank's part out of a mesh: the cells that it owns, and some layers of ghost cells around them.
//!
//! Cells and facets keep their order. The facets along which the part is cut out are not in its exterior.

use std::ops::Range;

use super::lists::{NONE, new_numbers};
use super::partition::Partition;
use super::{Entity, Facet, Grid, Group, Mesh, Nodes, Tie};
use crate::parallel::Communicator;
use crate::{Error, Result};

impl Mesh {
    /// This rank's part, with at least that many layers of ghost cells. A grid is cut into slabs.
    pub fn partitioned(self, communicator: Communicator, ghost_layers: usize, ties: Vec<Tie>) -> Result<Mesh> {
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

        let cells_of = |units: &Range<usize>| units.start * cells_per_unit..units.end * cells_per_unit;
        let owned_cells = cells_of(&owned);
        let slab = owned.start.saturating_sub(ghost_layers)..unit_count.min(owned.end + ghost_layers);
        let slab_cells = cells_of(&slab);

        // A slab stays a grid, unless a tie leads out of it.
        let grid = self.vertices.as_grid();
        let reached = (grid.is_none() || !ties.is_empty())
            .then(|| self.cells_within(owned_cells.clone(), ghost_layers, &ties))
            .filter(|cells| grid.is_none() || !cells.iter().all(|cell| slab_cells.contains(cell)));
        let is_slab = reached.is_none();
        let cells = reached.unwrap_or_else(|| slab_cells.clone().collect());

        let (mut part, new_facet) = match grid {
            Some(grid) if is_slab => {
                let is_kept = |&facet: &usize| slab_cells.contains(&(self.exterior[facet].cell as usize));
                let facets: Vec<usize> = (0..self.exterior.len()).filter(is_kept).collect();
                (grid.slab_mesh(slab), new_numbers(&facets, self.exterior.len()))
            }
            _ => self.restricted(&cells),
        };

        let first_owned = cells.partition_point(|&cell| cell < owned_cells.start);
        part.partition = Some(Partition {
            communicator,
            numbers: cells.iter().map(|&cell| cell as u64).collect(),
            starts: (0..=ranks).map(|rank| (first_unit(rank) * cells_per_unit) as u64).collect(),
            owned: first_owned..first_owned + owned_cells.len(),
            ties: ties.iter().map(|tie| tie.renumbered(&new_facet)).collect(),
            boxes: grid.map(Grid::boxes),
        });
        Ok(part)
    }

    /// A rank's part of an unstructured mesh, without the ghost cells beyond that many layers.
    pub fn trimmed(self, ghost_layers: usize) -> Mesh {
        let Some(partition) = &self.partition else { return self };
        let cells = self.cells_within(partition.owned.clone(), ghost_layers, &partition.ties);
        let (part, new_facet) = self.restricted(&cells);
        Mesh { partition: Some(partition.restricted(&cells, &new_facet)), ..part }
    }

    /// What this rank has of the periodic boundaries of an entry. None if the mesh is whole.
    pub fn tie(&self, entry: usize) -> Option<&Tie> {
        self.partition.as_ref()?.ties.iter().find(|tie| tie.entry == entry)
    }

    /// If the whole mesh is a grid, its boxes along each axis.
    pub fn whole_boxes(&self) -> Option<[usize; 3]> {
        match &self.partition {
            Some(partition) => partition.boxes,
            None => self.vertices.as_grid().map(Grid::boxes),
        }
    }

    /// A cell's number in the whole mesh.
    #[inline]
    pub fn whole_number(&self, cell: usize) -> usize {
        self.partition.as_ref().map_or(cell, |partition| partition.numbers[cell] as usize)
    }

    /// The cell that has this number in the whole mesh, if it is here.
    #[inline]
    pub fn cell_numbered(&self, number: usize) -> Option<usize> {
        self.partition.as_ref().map_or(Some(number), |partition| partition.numbers.binary_search(&(number as u64)).ok())
    }

    /// The mesh of some rising `cells`, and the new number of each exterior facet.
    fn restricted(&self, cells: &[usize]) -> (Mesh, Vec<u32>) {
        let new_cell = new_numbers(cells, self.vertices.cell_count());
        let (vertices, old_vertices) = self.vertices.restricted(cells.iter().copied());
        let new_vertex = new_numbers(&old_vertices, self.vertices.len());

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

        let mesh = Mesh {
            vertices,
            exterior,
            boundaries: self.boundaries.iter().map(|group| renumbered(group, &new_facet)).collect(),
            regions: self.regions.iter().map(|group| renumbered(group, &new_cell)).collect(),
            lower_groups: self.lower_groups.clone(),
            sagittas: facets.iter().filter_map(|&facet| self.sagittas.get(facet).copied()).collect(),
            curved: Entity::renumbered_keys(&self.curved, &new_vertex),
            arcs: Entity::renumbered_keys(&self.arcs, &new_vertex),
            refinements: Vec::new(),
            partition: None,
        };
        (mesh, new_facet)
    }
}

/// The group without the members that have no new number.
fn renumbered(group: &Group, new_member: &[u32]) -> Group {
    let members = group.members.iter().map(|&member| new_member[member as usize]);
    group.with_members(members.filter(|&member| member != NONE).collect())
}
