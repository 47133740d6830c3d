//! Frontal Delaunay refinement (after Rebay, 1993): triangles are accepted from the border inwards, and each
//! one that is too large gets the point that makes an ideal triangle on its accepted side.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use rustc_hash::FxHashSet;
use spade::handles::{DirectedEdgeHandle, FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::border::Border;
use super::drawing::OUTLINE;
use super::estimate::too_many_cells;
use super::sizes::{SizedPoint, check_resolved};
use super::spacing::BorderSegment;
use crate::mesh::{Point, centroid};
use crate::{Error, Result};

/// How fast the size grows from one vertex to the next, for each unit of length.
const GROWTH_AT_FRONT: f64 = 0.2;
/// The largest circumradius that is accepted, in sizes. An equilateral triangle has 0.58.
const MAX_RADIUS: f64 = 0.74;
/// No point comes closer to another than this many sizes, which is why refinement ends.
const MIN_DISTANCE: f64 = 0.55;
/// Larger empty circles are broken up first. A front that faced one would retriangulate it at every step.
const MAX_VOID: f64 = 16.0;
/// A point from which a segment spans more than 107° is too close to it.
const CROWDING_COSINE: f64 = -0.3;
/// In degrees. A sharper corner has no room for two triangles, and a blunter one gets them anyway.
const CORNERS_TO_SPLIT: Range<f64> = 75.0..150.0;
/// The queue tells this many sizes apart within a factor of two.
const PRIORITIES_PER_OCTAVE: f64 = 4.0;

/// Each face knows whether it has been accepted.
type Cdt = ConstrainedDelaunayTriangulation<SizedPoint, (), (), bool>;
type CdtEdgeHandle<'a> = DirectedEdgeHandle<'a, SizedPoint, (), CdtEdge<()>, bool>;

impl HasPosition for SizedPoint {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        position(&self.point)
    }
}

fn position(point: &Point) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point.x, point.y))
}

/// What the front leaves behind.
pub(super) struct Triangles {
    pub points: Vec<SizedPoint>,
    pub corners: Vec<[u32; 3]>,
    /// For each triangle, the figure that it fills.
    pub zones: Vec<u32>,
    /// For each segment of the border, the third corner of its triangle.
    pub apexes: Vec<usize>,
}

/// What the vertices around a new point say of it.
struct Cavity {
    /// The size that growth from them allows.
    size: f64,
    /// The distance to the nearest.
    clearance: f64,
}

pub(super) struct Front<'a> {
    border: &'a Border<'a>,
    segments: &'a [BorderSegment],
    max_cells: usize,
    cdt: Cdt,
    /// The border's segments. Like every edge that is worked on, they have the unfinished part on their left.
    walls: Vec<FixedDirectedEdgeHandle>,
    /// The edges around the lattice's core, which the front leaves out.
    core_edges: Vec<FixedDirectedEdgeHandle>,
    /// The edges of the front: the finest first, and the oldest among equals.
    queue: BTreeMap<i32, VecDeque<FixedDirectedEdgeHandle>>,
}

impl<'a> Front<'a> {
    /// The points keep their numbers.
    pub fn new(
        border: &'a Border,
        points: Vec<SizedPoint>,
        segments: &'a [BorderSegment],
        core_edges: &[[usize; 2]],
        max_cells: usize,
    ) -> Result<Self> {
        let too_fine = || {
            Error::input("the domain has features too fine to be told apart")
                .at(&border.domain.place)
                .cure("widen its narrowest gaps and its sharpest corners")
        };
        let point_count = points.len();
        let one_way = segments.iter().filter(|segment| !segment.is_seam || segment.ends[0] < segment.ends[1]);
        let constraints = one_way.map(|segment| segment.ends).chain(core_edges.iter().copied()).collect();
        let cdt = Cdt::try_bulk_load_cdt(points, constraints, |_| ()).map_err(|_| too_fine())?;
        if cdt.num_vertices() != point_count {
            return Err(too_fine());
        }

        let handle = |ends: [usize; 2]| {
            let [from, to] = ends.map(FixedVertexHandle::from_index);
            match cdt.get_edge_from_neighbors(from, to) {
                Some(edge) if edge.is_constraint_edge() => Ok(edge.fix()),
                _ => Err(too_fine()),
            }
        };
        let walls = segments.iter().map(|segment| handle(segment.ends)).collect::<Result<_>>()?;
        let core_edges = core_edges.iter().copied().map(handle).collect::<Result<_>>()?;
        Ok(Self { border, segments, max_cells, cdt, walls, core_edges, queue: BTreeMap::new() })
    }

    pub fn fill(mut self) -> Result<Triangles> {
        self.split_corners()?;
        self.break_up_voids()?;
        // The second round finds only the triangles that the core encloses.
        for starts in [self.walls.clone(), self.core_edges.clone()] {
            for edge in starts {
                self.enqueue(edge);
            }
            while let Some(edge) = self.dequeue() {
                self.advance(edge)?;
            }
        }

        let zones = self.zones();
        let accepted = || self.cdt.inner_faces().filter(|face| *face.data());
        let apexes = self.walls.iter().map(|&wall| self.cdt.directed_edge(wall).next().to().fix().index());
        Ok(Triangles {
            corners: accepted().map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)).collect(),
            points: self.cdt.vertices().map(|vertex| *vertex.data()).collect(),
            zones: accepted().map(|face| zones[face.fix().index()]).collect(),
            apexes: apexes.collect(),
        })
    }

    /// For each face, the zone of the walls that it can be reached from.
    fn zones(&self) -> Vec<u32> {
        let mut zones = vec![OUTLINE as u32; self.cdt.num_all_faces()];
        let walls: FxHashSet<_> = self.walls.iter().collect();
        for (segment, &wall) in self.segments.iter().zip(&self.walls) {
            let zone = self.border.sides[segment.side].zone as u32;
            let mut entries = vec![self.cdt.directed_edge(wall)];
            while let Some(edge) = entries.pop() {
                if std::mem::replace(&mut zones[edge.face().fix().index()], zone) != zone {
                    let exits = [edge.next(), edge.prev()].into_iter().filter(|side| !walls.contains(&side.fix()));
                    entries.extend(exits.map(|side| side.rev()));
                }
            }
        }
        zones
    }

    /// Puts two triangles in each corner that has room. A single one would have no vertex off the border.
    fn split_corners(&mut self) -> Result<()> {
        for wall in self.walls.clone() {
            let edge = self.cdt.directed_edge(wall);
            let mut other_wall = edge.ccw();
            while !other_wall.is_constraint_edge() {
                other_wall = other_wall.ccw();
            }

            let corner = *edge.from().data();
            let [a, b] = [edge, other_wall].map(|leg| (leg.to().data().point - corner.point).normalize());
            let is_convex = a.cross(&b).z > 0.0;
            if is_convex && CORNERS_TO_SPLIT.contains(&a.angle(&b).to_degrees()) {
                let bisector = (a + b).normalize();
                self.try_insert(wall, corner.point + bisector * corner.size)?;
            }
        }
        Ok(())
    }

    fn break_up_voids(&mut self) -> Result<()> {
        let mut edges = VecDeque::from(self.walls.clone());
        while let Some(edge) = edges.pop_front() {
            let Some(corners) = triangle_left_of(self.cdt.directed_edge(edge)) else { continue };
            let circle = Circumcircle::of(&corners);
            if corners.iter().any(|corner| circle.radius > MAX_VOID * corner.size)
                && let Some(vertex) = self.try_insert(edge, circle.centre)?
            {
                edges.extend(self.edges_around(vertex));
            }
        }
        Ok(())
    }

    /// The far sides of the triangles at a vertex.
    fn edges_around(&self, vertex: FixedVertexHandle) -> Vec<FixedDirectedEdgeHandle> {
        self.cdt.vertex(vertex).out_edges().map(|spoke| spoke.next().fix()).collect()
    }

    fn enqueue(&mut self, handle: FixedDirectedEdgeHandle) {
        let edge = self.cdt.directed_edge(handle);
        if is_on_front(edge) {
            let size = edge.from().data().size.min(edge.to().data().size);
            let priority = (PRIORITIES_PER_OCTAVE * (size / self.border.drawing.resolution).log2()) as i32;
            self.queue.entry(priority).or_default().push_back(handle);
        }
    }

    fn dequeue(&mut self) -> Option<FixedDirectedEdgeHandle> {
        loop {
            let mut finest = self.queue.first_entry()?;
            if let Some(edge) = finest.get_mut().pop_front() {
                return Some(edge);
            }
            finest.remove();
        }
    }

    /// Refines or accepts the triangle on an edge's left.
    fn advance(&mut self, handle: FixedDirectedEdgeHandle) -> Result<()> {
        let edge = self.cdt.directed_edge(handle);
        if !is_on_front(edge) {
            return Ok(());
        }
        let Some(corners) = triangle_left_of(edge) else { return Ok(()) };

        let circle = Circumcircle::of(&corners);
        if circle.radius > MAX_RADIUS * size_among(&corners) {
            let candidates = ideal_point(&corners, &circle.centre).into_iter().chain([circle.centre]);
            for point in candidates {
                if let Some(vertex) = self.try_insert(handle, point)? {
                    self.reopen_around(vertex);
                    return Ok(());
                }
            }
        }
        self.accept(handle);
        Ok(())
    }

    /// Accepts the triangle on an edge's left, and moves the front to its other sides.
    fn accept(&mut self, handle: FixedDirectedEdgeHandle) {
        self.mark_triangle_left_of(handle, true);
        let edge = self.cdt.directed_edge(handle);
        for side in [edge.next().fix(), edge.prev().fix()] {
            if !self.cdt.directed_edge(side).is_constraint_edge() {
                self.enqueue(side.rev());
            }
        }
    }

    /// The triangles at a new vertex have yet to be judged.
    fn reopen_around(&mut self, vertex: FixedVertexHandle) {
        for edge in self.edges_around(vertex) {
            self.mark_triangle_left_of(edge, false);
            self.enqueue(edge);
        }
    }

    fn mark_triangle_left_of(&mut self, edge: FixedDirectedEdgeHandle, is_accepted: bool) {
        if let Some(face) = self.cdt.directed_edge(edge).face().fix().as_inner() {
            *self.cdt.face_data_mut(face) = is_accepted;
        }
    }

    /// Inserts a point of the circumcircle of the triangle left of `edge`, unless it would crowd a vertex or
    /// a wall, or lie behind one.
    fn try_insert(&mut self, edge: FixedDirectedEdgeHandle, point: Point) -> Result<Option<FixedVertexHandle>> {
        let edge = self.cdt.directed_edge(edge);
        let Some(cavity) = self.cavity(edge, &point) else { return Ok(None) };

        let size = cavity.size.min(self.border.domain.size.at(&point)?);
        check_resolved(self.border, &point, size)?;
        if cavity.clearance < MIN_DISTANCE * size {
            return Ok(None);
        }
        // By Euler's formula there are about two triangles for each vertex, less one for each wall.
        if 2 * self.cdt.num_vertices() > self.max_cells.saturating_add(self.walls.len()) {
            return Err(too_many_cells(self.border.domain));
        }
        let hint = edge.from().fix();
        Ok(self.cdt.insert_with_hint(SizedPoint { point, size }, hint).ok())
    }

    /// Walks from the triangle left of `start` over those that `point` would replace, to the edges around them.
    /// None if the point crowds a wall among those edges, or lies behind any.
    fn cavity(&self, start: CdtEdgeHandle, point: &Point) -> Option<Cavity> {
        let is_replaced = |corners: [SizedPoint; 3]| Circumcircle::of(&corners).contains(point);
        let mut cavity = Cavity { size: f64::INFINITY, clearance: f64::INFINITY };
        let mut edges = vec![start, start.next(), start.prev()];

        // Rounding could send the walk in circles, so its length is bounded.
        for _ in 0..self.cdt.num_directed_edges() {
            let Some(edge) = edges.pop() else { break };
            let is_wall = edge.is_constraint_edge();
            if !is_wall && triangle_left_of(edge.rev()).is_some_and(is_replaced) {
                edges.extend([edge.rev().next(), edge.rev().prev()]);
                continue;
            }

            let [from, to] = edge.vertices().map(|vertex| vertex.data().point - point);
            let crowds_wall = is_wall && from.dot(&to) < CROWDING_COSINE * from.norm() * to.norm();
            if crowds_wall || !edge.side_query(position(point)).is_on_left_side() {
                return None;
            }
            cavity.size = cavity.size.min(edge.from().data().size + GROWTH_AT_FRONT * from.norm());
            cavity.clearance = cavity.clearance.min(from.norm());
        }
        (edges.is_empty() && cavity.clearance.is_finite()).then_some(cavity)
    }
}

/// Whether an edge has an unfinished triangle on its left, and a wall or an accepted triangle on its right.
fn is_on_front(edge: CdtEdgeHandle) -> bool {
    let is_accepted_on_left = *edge.face().data();
    !is_accepted_on_left && (edge.is_constraint_edge() || *edge.rev().face().data())
}

/// The corners, starting with the edge's own.
fn triangle_left_of(edge: CdtEdgeHandle) -> Option<[SizedPoint; 3]> {
    Some([edge.from(), edge.to(), edge.opposite_vertex()?].map(|vertex| *vertex.data()))
}

struct Circumcircle {
    centre: Point,
    radius: f64,
}

impl Circumcircle {
    fn of([a, b, c]: &[SizedPoint; 3]) -> Self {
        let u = b.point - a.point;
        let v = c.point - a.point;
        let offset = (v * u.norm_squared() - u * v.norm_squared()).cross(&Point::z()) / (2.0 * u.cross(&v).z);
        Self { centre: a.point + offset, radius: offset.norm() }
    }

    fn contains(&self, point: &Point) -> bool {
        (point - self.centre).norm() < self.radius
    }
}

/// The size in the middle of some points: their mean, unless growth from the finest allows less.
fn size_among(points: &[SizedPoint]) -> f64 {
    let middle = centroid(points.iter().map(|sized| sized.point));
    let mean = points.iter().map(|sized| sized.size).sum::<f64>() / points.len() as f64;
    let grown = points.iter().map(|sized| sized.size + GROWTH_AT_FRONT * (sized.point - middle).norm());
    grown.fold(mean, f64::min)
}

/// The point one size from both of the first two corners, or as near to that as the circumcentre allows.
fn ideal_point(corners: &[SizedPoint; 3], circumcentre: &Point) -> Option<Point> {
    let middle = (corners[0].point + corners[1].point) / 2.0;
    let half_edge = (corners[1].point - corners[0].point) / 2.0;
    let inward = Point::z().cross(&half_edge).normalize();

    let half_length = half_edge.norm();
    let size = size_among(&corners[..2]);
    let ideal_height = (size * size - half_length * half_length).max(0.0).sqrt();
    let height = ideal_height.min((circumcentre - middle).dot(&inward));
    (height > half_length).then(|| middle + inward * height)
}
