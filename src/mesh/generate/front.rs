//! Frontal Delaunay refinement (after Rebay, 1993): triangles are accepted from the border inwards, and each
//! one that is too large gets the point that makes an ideal triangle on its accepted side.

use std::collections::{BTreeMap, VecDeque};

use spade::handles::{DirectedEdgeHandle, FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::border::Border;
use super::spacing::{Segment, Site, resolved};
use super::too_many_cells;
use crate::mesh::Point;
use crate::{Error, Result};

/// How fast the size grows from one vertex to the next, for each unit of length.
const GROWTH: f64 = 0.2;
/// The largest circumradius that is accepted, in sizes. An equilateral triangle has 0.58.
const MAX_RADIUS: f64 = 0.74;
/// No point comes closer to another than this many sizes, which is why refinement ends.
const MIN_DISTANCE: f64 = 0.55;
/// Larger empty circles are broken up first. A front that faced one would retriangulate it at every step.
const MAX_VOID: f64 = 16.0;
/// A point from which a segment spans more than 107° is too close to it.
const CROWDING_COSINE: f64 = -0.3;

/// Each face knows whether it has been accepted.
type Cdt = ConstrainedDelaunayTriangulation<Site, (), (), bool>;
type Edge<'a> = DirectedEdgeHandle<'a, Site, (), CdtEdge<()>, bool>;

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        position(&self.point)
    }
}

fn position(point: &Point) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point.x, point.y))
}

pub(super) struct Front<'a> {
    border: &'a Border<'a>,
    max_cells: usize,
    cdt: Cdt,
    /// The segments. Like every edge that is worked on, they have the unfinished part on their left.
    walls: Vec<FixedDirectedEdgeHandle>,
    /// The edges of the front: the finest first, and the oldest among equals.
    queue: BTreeMap<i32, VecDeque<FixedDirectedEdgeHandle>>,
}

impl<'a> Front<'a> {
    /// The sites keep their numbers.
    pub fn new(border: &'a Border, sites: Vec<Site>, segments: &[Segment], max_cells: usize) -> Result<Self> {
        let failed = || {
            Error::input("the domain has features too fine to be told apart")
                .at(&border.domain.place)
                .cure("widen its narrowest gaps and its sharpest corners")
        };
        let (count, ends) = (sites.len(), segments.iter().map(|segment| segment.ends));
        let cdt = Cdt::try_bulk_load_cdt(sites, ends.clone().collect(), |_| ()).map_err(|_| failed())?;
        let wall = |ends: [usize; 2]| {
            let [from, to] = ends.map(FixedVertexHandle::from_index);
            cdt.get_edge_from_neighbors(from, to).filter(|edge| edge.is_constraint_edge()).map(|edge| edge.fix())
        };
        let walls = (cdt.num_vertices() == count).then(|| ends.map(wall).collect()).flatten().ok_or_else(failed)?;
        Ok(Self { border, max_cells, cdt, walls, queue: BTreeMap::new() })
    }

    /// All the sites, and the triangles between them.
    pub fn fill(mut self) -> Result<(Vec<Site>, Vec<[u32; 3]>)> {
        self.split_corners()?;
        self.break_up_voids()?;
        self.walls.clone().into_iter().for_each(|wall| self.enqueue(wall));
        while let Some(mut finest) = self.queue.first_entry() {
            match finest.get_mut().pop_front() {
                Some(edge) => self.advance(edge)?,
                None => drop(finest.remove()),
            }
        }
        let accepted = self.cdt.inner_faces().filter(|face| *face.data());
        let triangles = accepted.map(|face| face.vertices().map(|vertex| vertex.fix().index() as u32)).collect();
        Ok((self.cdt.vertices().map(|vertex| *vertex.data()).collect(), triangles))
    }

    /// Puts two triangles in each corner that has room. A single one would have no vertex off the border.
    fn split_corners(&mut self) -> Result<()> {
        for wall in self.walls.clone() {
            let edge = self.cdt.directed_edge(wall);
            let mut before = edge.ccw();
            while !before.is_constraint_edge() {
                before = before.ccw();
            }
            let corner = *edge.from().data();
            let [a, b] = [edge, before].map(|side| (side.to().data().point - corner.point).normalize());
            if a.cross(&b).z > 0.0 && (75.0..150.0).contains(&a.angle(&b).to_degrees()) {
                self.try_insert(wall, corner.point + (a + b).normalize() * corner.size)?;
            }
        }
        Ok(())
    }

    fn break_up_voids(&mut self) -> Result<()> {
        let mut edges = VecDeque::from(self.walls.clone());
        while let Some(edge) = edges.pop_front() {
            let Some(sites) = triangle(self.cdt.directed_edge(edge)) else { continue };
            let (centre, radius) = circumcircle(&sites);
            if sites.iter().any(|site| radius > MAX_VOID * site.size)
                && let Some(vertex) = self.try_insert(edge, centre)?
            {
                edges.extend(self.cdt.vertex(vertex).out_edges().map(|spoke| spoke.next().fix()));
            }
        }
        Ok(())
    }

    fn enqueue(&mut self, fixed: FixedDirectedEdgeHandle) {
        let edge = self.cdt.directed_edge(fixed);
        if is_on_front(edge) {
            let size = edge.from().data().size.min(edge.to().data().size);
            let level = (4.0 * (size / self.border.resolution).log2()) as i32;
            self.queue.entry(level).or_default().push_back(fixed);
        }
    }

    /// Refines or accepts the triangle on an edge's left.
    fn advance(&mut self, fixed: FixedDirectedEdgeHandle) -> Result<()> {
        let edge = self.cdt.directed_edge(fixed);
        let (true, Some(sites), Some(face)) = (is_on_front(edge), triangle(edge), edge.face().as_inner()) else {
            return Ok(());
        };
        let (face, others) =
            (face.fix(), [edge.next(), edge.prev()].map(|side| (side.is_constraint_edge(), side.fix())));
        let (centre, radius) = circumcircle(&sites);
        if radius > MAX_RADIUS * size_among(&sites) {
            for point in ideal_point(&sites, &centre).into_iter().chain([centre]) {
                if let Some(vertex) = self.try_insert(fixed, point)? {
                    let rim: Vec<_> = self.cdt.vertex(vertex).out_edges().map(|spoke| spoke.next().fix()).collect();
                    for &edge in &rim {
                        if let Some(face) = self.cdt.directed_edge(edge).face().fix().as_inner() {
                            *self.cdt.face_data_mut(face) = false;
                        }
                        self.enqueue(edge);
                    }
                    return Ok(());
                }
            }
        }
        *self.cdt.face_data_mut(face) = true;
        others.into_iter().filter(|(is_wall, _)| !is_wall).for_each(|(_, side)| self.enqueue(side.rev()));
        Ok(())
    }

    /// Inserts a point of the circumcircle of the triangle left of `edge`, unless it would crowd a vertex or
    /// a wall, or lie behind one.
    fn try_insert(&mut self, edge: FixedDirectedEdgeHandle, point: Point) -> Result<Option<FixedVertexHandle>> {
        let edge = self.cdt.directed_edge(edge);
        let (mut size, mut room) = (f64::INFINITY, f64::INFINITY);
        // Walks over the triangles that the point would replace, to the edges around them.
        let mut exits = vec![edge, edge.next(), edge.prev()];
        for _ in 0..self.cdt.num_directed_edges() {
            let Some(exit) = exits.pop() else { break };
            let is_replaced = |sites: [Site; 3]| {
                let (centre, radius) = circumcircle(&sites);
                (point - centre).norm() < radius
            };
            if !exit.is_constraint_edge() && triangle(exit.rev()).is_some_and(is_replaced) {
                exits.extend([exit.rev().next(), exit.rev().prev()]);
                continue;
            }
            let [from, to] = exit.vertices().map(|vertex| vertex.data().point - point);
            let crowds_wall = exit.is_constraint_edge() && from.dot(&to) < CROWDING_COSINE * from.norm() * to.norm();
            if crowds_wall || !exit.side_query(position(&point)).is_on_left_side() {
                return Ok(None);
            }
            (size, room) = (size.min(exit.from().data().size + GROWTH * from.norm()), room.min(from.norm()));
        }
        if !exits.is_empty() || !room.is_finite() {
            return Ok(None);
        }
        let site = resolved(self.border, Site { point, size: size.min(self.border.domain.size.at(&point)?) })?;
        if room < MIN_DISTANCE * site.size {
            return Ok(None);
        }
        if 2 * self.cdt.num_vertices() > self.max_cells.saturating_add(self.walls.len()) {
            return Err(too_many_cells(self.border.domain));
        }
        let hint = edge.from().fix();
        Ok(self.cdt.insert_with_hint(site, hint).ok())
    }
}

fn is_on_front(edge: Edge) -> bool {
    !*edge.face().data() && (edge.is_constraint_edge() || *edge.rev().face().data())
}

/// The corners of the triangle on an edge's left, starting with the edge's own.
fn triangle(edge: Edge) -> Option<[Site; 3]> {
    Some([edge.from(), edge.to(), edge.opposite_vertex()?].map(|vertex| *vertex.data()))
}

fn circumcircle([a, b, c]: &[Site; 3]) -> (Point, f64) {
    let (u, v) = (b.point - a.point, c.point - a.point);
    let offset = (v * u.norm_squared() - u * v.norm_squared()).cross(&Point::z()) / (2.0 * u.cross(&v).z);
    (a.point + offset, offset.norm())
}

/// The size in the middle of some sites: their mean, unless growth from the finest allows less.
fn size_among(sites: &[Site]) -> f64 {
    let middle = sites.iter().map(|site| site.point).sum::<Point>() / sites.len() as f64;
    let mean = sites.iter().map(|site| site.size).sum::<f64>() / sites.len() as f64;
    sites.iter().map(|site| site.size + GROWTH * (site.point - middle).norm()).fold(mean, f64::min)
}

/// The point one size from both of the first two sites, or as near to that as the circumcentre allows.
fn ideal_point(sites: &[Site; 3], centre: &Point) -> Option<Point> {
    let (middle, half) = ((sites[0].point + sites[1].point) / 2.0, (sites[1].point - sites[0].point) / 2.0);
    let inward = Point::z().cross(&half).normalize();
    let (half, depth, size) = (half.norm(), (centre - middle).dot(&inward), size_among(&sites[..2]));
    let height = (size * size - half * half).max(0.0).sqrt().min(depth);
    (height > half).then(|| middle + inward * height)
}
