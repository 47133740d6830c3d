//! The vertices of a forest, and where the new ones lie.

use arrayvec::ArrayVec;
use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use crate::mesh::curved::arc_middle;
use crate::mesh::geometry::MAX_FACET_VERTICES;
use crate::mesh::{Corners, Entity, Mesh, PeriodicMotion, Point, centroid};

/// The vertices of two periodic sides, each with the one that `motion` takes it to.
#[derive(Clone, Debug)]
pub(crate) struct PeriodicVertices {
    pub pairs: Vec<(u32, u32)>,
    pub motion: PeriodicMotion,
}

/// An edge or a face. On the rim of a thin wall it may have a middle for each fan of cells around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Splittable {
    pub entity: Entity,
    pub fan: Option<u32>,
}

impl From<Entity> for Splittable {
    fn from(entity: Entity) -> Self {
        Self { entity, fan: None }
    }
}

/// Orders the middles of edges, the longer edge first. Periodic images have the same rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Rank {
    length: f32,
    number: u32,
}

/// One direction of a periodic pair of sides.
#[derive(Clone, Debug)]
struct Images {
    of_vertex: FxHashMap<u32, u32>,
    rotation: Matrix3<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Middles {
    pub points: Vec<Point>,
    pub ranks: Vec<Rank>,
    /// As [`Mesh::curved`].
    pub curved: FxHashMap<Entity, Point>,
    pub arcs: FxHashMap<Entity, Point>,
    /// For each vertex, the edge or face whose middle it is, or else the vertex itself.
    pub parents: Vec<Entity>,
    of_entity: FxHashMap<Splittable, u32>,
    /// For each vertex, whether any edge at it has a middle. That spares most leaves a look-up.
    is_parent: Vec<bool>,
    /// The two directions of a pair stand side by side.
    images: Vec<Images>,
}

impl Middles {
    pub fn new(mesh: &Mesh, periodic: &[PeriodicVertices]) -> Self {
        let mut images = Vec::new();
        for PeriodicVertices { pairs, motion } in periodic {
            let rotation = motion.rotation.unwrap_or_else(Matrix3::identity);
            images.push(Images { of_vertex: pairs.iter().copied().collect(), rotation });
            let backwards = pairs.iter().map(|&(from, to)| (to, from));
            images.push(Images { of_vertex: backwards.collect(), rotation: rotation.transpose() });
        }

        let count = mesh.vertices.len();
        Self {
            points: (0..count).map(|vertex| mesh.vertices.point(vertex)).collect(),
            ranks: vec![Rank::default(); count],
            curved: mesh.curved.clone(),
            arcs: mesh.arcs.clone(),
            parents: (0..count as u32).map(|vertex| Entity::new([vertex])).collect(),
            of_entity: FxHashMap::default(),
            is_parent: vec![false; count],
            images,
        }
    }

    pub fn find(&self, splittable: Splittable) -> Option<u32> {
        self.of_entity.get(&splittable).copied()
    }

    /// Whether an edge or a face between some of these vertices may have a middle.
    pub fn may_split(&self, vertices: &[u32]) -> bool {
        vertices.iter().filter(|&&vertex| self.is_parent[vertex as usize]).count() >= 2
    }

    /// A vertex inside a solid, which no other cell has.
    pub fn add_interior(&mut self, point: Point) -> u32 {
        self.push(point, Entity::new([self.points.len() as u32]), Rank::default())
    }

    /// The middle of an edge or a face. If it is new, it is put at `point`, and its periodic images are made too.
    pub fn find_or_add(&mut self, splittable: Splittable, point: Point) -> u32 {
        if let Some(vertex) = self.find(splittable) {
            return vertex;
        }
        let [from, to] = splittable.entity.ends().map(|end| self.points[end as usize]);
        let rank = Rank { length: (to - from).norm() as f32, number: self.points.len() as u32 };
        self.add(splittable, point, rank)
    }

    fn add(&mut self, splittable: Splittable, point: Point, rank: Rank) -> u32 {
        let entity = splittable.entity;
        let vertex = self.push(point, entity, rank);
        self.of_entity.insert(splittable, vertex);
        for parent in entity.vertices() {
            self.is_parent[parent as usize] = true;
        }
        if let Some(&centre) = self.arcs.get(&entity) {
            let [from, to] = entity.ends();
            self.add_arcs([from, vertex, to], centre);
        }

        for direction in 0..self.images.len() {
            let Some(image) = self.image_of(entity, direction) else { continue };
            let twin = self.find(image.into()).unwrap_or_else(|| {
                let bulge = point - self.straight_middle(entity);
                let position = self.straight_middle(image) + self.images[direction].rotation * bulge;
                self.add(image.into(), position, rank)
            });
            self.images[direction].of_vertex.insert(vertex, twin);
            self.images[direction ^ 1].of_vertex.insert(twin, vertex);
        }
        vertex
    }

    /// Makes the two edges of a `path` arcs about `centre`.
    pub fn add_arcs(&mut self, path: [u32; 3], centre: Point) {
        for ends in path.windows(2) {
            let edge = Entity::new(ends.iter().copied());
            self.arcs.insert(edge, centre);
            self.curved
                .insert(edge, arc_middle(&centre, &self.points[ends[0] as usize], &self.points[ends[1] as usize]));
        }
    }

    fn push(&mut self, point: Point, parent: Entity, rank: Rank) -> u32 {
        self.points.push(point);
        self.parents.push(parent);
        self.ranks.push(rank);
        self.is_parent.push(false);
        self.points.len() as u32 - 1
    }

    fn image_of(&self, entity: Entity, direction: usize) -> Option<Entity> {
        let images = entity.vertices().map(|vertex| self.images[direction].of_vertex.get(&vertex).copied());
        images.collect::<Option<ArrayVec<u32, MAX_FACET_VERTICES>>>().map(Entity::new)
    }

    fn straight_middle(&self, entity: Entity) -> Point {
        let corners: Corners = entity.vertices().map(|vertex| self.points[vertex as usize]).collect();
        centroid(corners.into_iter())
    }
}
