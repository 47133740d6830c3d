//! Extrusion: a 2D mesh becomes layers of prisms and hexahedra along z.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::grid_mesh::ENDS_OF_EXTRUSION;
use super::{Axis, Corners, Entity, Facet, Group, Mesh, Nodes, Point};
use crate::error::Place;
use crate::input::{same_name, show_text};
use crate::{Error, Result};

impl Mesh {
    /// The solid over this 2D mesh, with its boundaries and regions, and two more boundaries at the ends of `layers`.
    pub fn extruded(&self, layers: &Axis) -> Result<Mesh> {
        self.check_can_be_extruded()?;
        if let Nodes::Grid(grid) = &self.vertices {
            return grid.extruded_mesh(layers);
        }

        let extrusion = Extrusion { base: self, heights: layers.coordinates("z")? };
        let mut mesh = extrusion.draft().build(|_| Place::default())?;
        for (group, of_base) in mesh.boundaries.iter_mut().zip(&self.boundaries) {
            group.strays = of_base.strays.iter().map(|line| wall_over(line, layers)).collect();
        }
        if !self.sagittas.is_empty() {
            mesh.sagittas = mesh.estimated_sagittas();
        }
        Ok(Mesh { lower_groups: self.lower_groups.clone(), ..mesh })
    }

    fn check_can_be_extruded(&self) -> Result<()> {
        if self.dimension() != 2 {
            return Err(Error::input("`extrude` needs a 2D mesh, but this one is 3D").cure("remove `extrude`"));
        }
        let mut names = self.boundaries.iter().filter_map(|group| group.name.as_deref());
        match names.find(|name| ENDS_OF_EXTRUSION.iter().any(|end| same_name(name, end))) {
            None => Ok(()),
            Some(name) => Err(Error::input(format!(
                "the 2D mesh has a boundary {}, which is also the name of a side that `extrude` makes",
                show_text(name)
            ))
            .cure("rename that boundary: `floor` and `ceiling` are the sides at the lowest and the highest z")),
        }
    }
}

/// Numbers the new vertices level by level, and the new cells layer by layer.
struct Extrusion<'a> {
    base: &'a Mesh,
    /// The z of each level. A layer lies between two of them.
    heights: Vec<f64>,
}

impl Extrusion<'_> {
    fn draft(&self) -> Draft {
        let base = &self.base.vertices;
        let mut draft = Draft {
            regions: self.base.regions.iter().map(|region| self.region(region)).collect(),
            curved: self.on_each_level(&self.base.curved),
            arcs: self.on_each_level(&self.base.arcs),
            ..Draft::default()
        };
        for &z in &self.heights {
            draft.points.extend((0..base.len()).map(|vertex| base.point(vertex) + Point::z() * z));
        }
        for layer in 0..self.layer_count() {
            for (shape, vertices) in (0..base.cell_count()).map(|cell| base.cell(cell)) {
                draft.shapes.push(shape.extruded());
                draft.cells.push(self.over(&vertices, layer));
            }
        }

        for group in &self.base.boundaries {
            let exterior = group.members.iter().map(|&member| self.base.exterior[member as usize]);
            let lines = exterior.chain(group.inner.iter().copied());
            add_boundary(&mut draft, group, lines.flat_map(|line| self.faces_over(line)));
        }
        for (name, level) in ENDS_OF_EXTRUSION.into_iter().zip([0, self.layer_count()]) {
            let faces = (0..base.cell_count()).map(|cell| Entity::new(self.lifted(base.cell(cell).1, level)));
            add_boundary(&mut draft, &Group { name: Some(name.to_owned()), ..Group::default() }, faces);
        }
        draft
    }

    fn layer_count(&self) -> usize {
        self.heights.len() - 1
    }

    /// The copies of some of the base's vertices on one level.
    fn lifted(&self, vertices: impl IntoIterator<Item = u32>, level: usize) -> impl Iterator<Item = u32> {
        let first = (level * self.base.vertices.len()) as u32;
        vertices.into_iter().map(move |vertex| first + vertex)
    }

    /// Their copies below a layer, then those above it.
    fn over(&self, vertices: &[u32], layer: usize) -> impl Iterator<Item = u32> {
        (layer..=layer + 1).flat_map(|level| self.lifted(vertices.iter().copied(), level))
    }

    fn faces_over(&self, line: Facet) -> impl Iterator<Item = Entity> {
        let ends = self.base.facet_vertices(line);
        (0..self.layer_count()).map(move |layer| Entity::new(self.over(&ends, layer)))
    }

    fn region(&self, of_base: &Group) -> Group {
        let first_cells = (0..self.layer_count()).map(|layer| (layer * self.base.vertices.cell_count()) as u32);
        let members = first_cells.flat_map(|first| of_base.members.iter().map(move |cell| first + cell));
        of_base.with_members(members.collect())
    }

    /// Repeats the middles or the centres of curves. The upright faces between the copies follow their edges.
    fn on_each_level(&self, points: &FxHashMap<Entity, Point>) -> FxHashMap<Entity, Point> {
        let mut copies = FxHashMap::default();
        for (level, &z) in self.heights.iter().enumerate() {
            for (entity, point) in points {
                copies.insert(Entity::new(self.lifted(entity.vertices(), level)), point + Point::z() * z);
            }
        }
        copies
    }
}

/// Adds a boundary with the name and the number of `like`.
fn add_boundary(draft: &mut Draft, like: &Group, faces: impl Iterator<Item = Entity>) {
    let first = draft.facets.len() as u32;
    draft.facets.extend(faces);
    draft.boundaries.push(like.with_members((first..draft.facets.len() as u32).collect()));
}

/// The one face that stands on a line and reaches through all layers.
fn wall_over(line: &Corners, layers: &Axis) -> Corners {
    let below = line.iter().map(|end| end + Point::z() * layers.min);
    let above = line.iter().rev().map(|end| end + Point::z() * layers.max);
    below.chain(above).collect()
}
