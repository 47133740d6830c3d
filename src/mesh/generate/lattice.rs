//! Fills the parts of a domain that have one constant size with a lattice of equilateral triangles.
//!
//! Only the lattice's *fringe* is handed to the front. The triangles of its *core* are known without a search.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::curve::Curve;
use super::sizes::{GROWTH, Grading, SizedPoint};
use super::spacing::BorderSegment;
use crate::mesh::Point;

/// How many edge lengths are left free along the border, for triangles that follow it.
const MARGIN: f64 = 1.5;
/// How many layers of points the fringe has. The front and the smoothing change nothing further in.
const FRINGE: i64 = 5;
/// The steps in row and column to a site's neighbours, anticlockwise. A column is half an edge wide.
const NEIGHBOURS: [[i64; 2]; 6] = [[0, 2], [1, 1], [1, -1], [0, -2], [-1, -1], [-1, 1]];

/// The first and the last column of some consecutive sites in a row.
type Span = [i64; 2];

/// Consecutive sites of one kind in a row.
struct Stretch {
    span: Span,
    /// The first site.
    first: Site,
}

/// A point of the lattice, by its number among those of its kind.
#[derive(Clone, Copy)]
enum Site {
    Fringe(usize),
    Core(usize),
}

#[derive(Default)]
pub(super) struct Lattice {
    origin: Point,
    size: f64,
    first_row: i64,
    rows: Vec<Vec<Stretch>>,
    fringe_count: usize,
    pub core_count: usize,
}

impl Lattice {
    /// The sites inside the border, away from it and from the finer cells around it.
    pub fn new(border: &[SizedPoint], segments: &[BorderSegment], size: f64) -> Self {
        let mut lattice = Self { origin: border[0].point, size, ..Self::default() };
        let free = lattice.free_spans(border, segments);
        lattice.first_row = free.keys().next().copied().unwrap_or_default();
        for (&row, spans) in &free {
            lattice.rows.resize_with((row - lattice.first_row) as usize, Vec::new);
            let stretches = lattice.numbered(spans, &core_spans(&free, row));
            lattice.rows.push(stretches);
        }
        lattice
    }

    fn row_height(&self) -> f64 {
        self.size * 0.75f64.sqrt()
    }

    fn point(&self, row: i64, column: i64) -> Point {
        self.origin + Point::new(0.5 * column as f64 * self.size, row as f64 * self.row_height(), 0.0)
    }

    /// The sites of each row that has any.
    fn free_spans(&self, border: &[SizedPoint], segments: &[BorderSegment]) -> BTreeMap<i64, Vec<Span>> {
        let size = self.size;
        // Segments are stretched a little to fit their curves, which must not bring the lattice nearer.
        let capped: Vec<_> = border.iter().map(|sized| SizedPoint { size: sized.size.min(size), ..*sized }).collect();
        let grading = Grading::new(&capped);
        let grading_at_margin = size.hypot(GROWTH * MARGIN * size);

        let spans_of_row = |(row, crossings): (i64, Vec<f64>)| {
            let stagger = row.rem_euclid(2);
            let column_from = |x: f64| 2 * (x / size - 0.5 * stagger as f64).ceil() as i64 + stagger;
            let mut spans: Vec<Span> = Vec::new();
            for inside in crossings.chunks_exact(2) {
                let mut column = column_from(inside[0]);
                let end = column_from(inside[1]);
                while column < end {
                    // The grading's slope is bounded, so one look settles a whole run of sites.
                    let excess = grading.at(&self.point(row, column)) - grading_at_margin;
                    let last = (column + 2 * (excess.abs() / (GROWTH * size)) as i64).min(end - 2);
                    match spans.last_mut() {
                        _ if excess <= 0.0 => {}
                        Some([_, reached]) if *reached + 2 == column => *reached = last,
                        _ => spans.push([column, last]),
                    }
                    column = last + 2;
                }
            }
            (!spans.is_empty()).then_some((row, spans))
        };
        crossings_of_rows(border, segments, self.row_height()).into_par_iter().filter_map(spans_of_row).collect()
    }

    /// The next row, whose `free` sites are in the fringe unless they are in the `core`.
    fn numbered(&mut self, free: &[Span], core: &[Span]) -> Vec<Stretch> {
        let mut stretches = Vec::new();
        let mut push = |span: Span, kind: fn(usize) -> Site, count: &mut usize| {
            stretches.push(Stretch { span, first: kind(*count) });
            *count += columns(span).count();
        };
        let mut core = core.iter().peekable();
        for &[mut first, last] in free {
            while let Some(&inner) = core.next_if(|inner| inner[0] < last) {
                push([first, inner[0] - 2], Site::Fringe, &mut self.fringe_count);
                push(inner, Site::Core, &mut self.core_count);
                first = inner[1] + 2;
            }
            push([first, last], Site::Fringe, &mut self.fringe_count);
        }
        stretches
    }

    #[inline]
    fn site(&self, row: i64, column: i64) -> Option<Site> {
        let stretches = self.rows.get(usize::try_from(row - self.first_row).ok()?)?;
        let stretch = stretches.get(stretches.partition_point(|stretch| stretch.span[1] < column))?;
        let offset = usize::try_from(column - stretch.span[0]).ok()? / 2;
        Some(match stretch.first {
            Site::Fringe(first) => Site::Fringe(first + offset),
            Site::Core(first) => Site::Core(first + offset),
        })
    }

    /// The row and the column of each site of the core, or else of the fringe, in the order of their numbers.
    fn places(&self, in_core: bool) -> impl Iterator<Item = (i64, i64)> {
        (self.first_row..).zip(&self.rows).flat_map(move |(row, stretches)| {
            let of_kind = stretches.iter().filter(move |stretch| matches!(stretch.first, Site::Core(_)) == in_core);
            of_kind.flat_map(|stretch| columns(stretch.span)).map(move |column| (row, column))
        })
    }

    pub fn fringe_points(&self) -> impl Iterator<Item = SizedPoint> {
        self.places(false).map(|(row, column)| SizedPoint { point: self.point(row, column), size: self.size })
    }

    pub fn core_points(&self) -> impl Iterator<Item = Point> {
        self.places(true).map(|(row, column)| self.point(row, column))
    }

    /// The edges that have the core's triangles on their right only. The fringe is numbered from `first_in_fringe`.
    pub fn core_edges(&self, first_in_fringe: usize) -> Vec<[usize; 2]> {
        let mut edges = Vec::new();
        for (from, (row, column)) in self.places(false).enumerate() {
            let around = NEIGHBOURS.map(|[up, right]| self.site(row + up, column + right));
            for way in 0..around.len() {
                if let [Some(Site::Core(_)), Some(Site::Fringe(to)), Some(Site::Fringe(_))] =
                    [0, 1, 2].map(|turn| around[(way + turn) % around.len()])
                {
                    edges.push([first_in_fringe + from, first_in_fringe + to]);
                }
            }
        }
        edges
    }

    /// The triangles that have a corner in the core, in strips. The two kinds of site are numbered from the given
    /// points on.
    pub fn core_strips(&self, first_in_fringe: usize, first_in_core: usize) -> Vec<Strip> {
        let number = |site: Site| match site {
            Site::Fringe(site) => (first_in_fringe + site) as u32,
            Site::Core(site) => (first_in_core + site) as u32,
        };
        let strips_of_row = |(index, stretches): (usize, &Vec<Stretch>)| {
            let row = self.first_row + index as i64;
            let mut strips = Vec::new();
            for run in stretches.chunk_by(|left, right| left.span[1] + 2 == right.span[0]) {
                let mut corners = Vec::new();
                for column in run.iter().flat_map(|stretch| columns(stretch.span)) {
                    let site = |[up, right]: [i64; 2]| self.site(row + up, column + right);
                    let [own, east, north_east, north_west] =
                        [[0, 0], NEIGHBOURS[0], NEIGHBOURS[1], NEIGHBOURS[2]].map(site);
                    for sites in [[own, east, north_east], [own, north_east, north_west]] {
                        if let [Some(a), Some(b), Some(c)] = sites
                            && [a, b, c].iter().any(|site| matches!(site, Site::Core(_)))
                        {
                            corners.push([a, b, c].map(number));
                        }
                    }
                }
                strips.push(Strip { start: number(run[0].first), corners });
            }
            strips
        };
        self.rows.par_iter().enumerate().flat_map_iter(strips_of_row).collect()
    }
}

/// Triangles along a row, which no seam crosses.
pub(super) struct Strip {
    /// A point of the fringe in the same zone.
    pub start: u32,
    pub corners: Vec<[u32; 3]>,
}

fn columns([first, last]: Span) -> impl Iterator<Item = i64> {
    (first..=last).step_by(2)
}

/// The sites of a row that have a whole hexagon of `free` ones around them.
fn core_spans(free: &BTreeMap<i64, Vec<Span>>, row: i64) -> Vec<Span> {
    let mut core = vec![[i64::MIN, i64::MAX]];
    for up in -FRINGE..=FRINGE {
        let reach = 2 * FRINGE - up.abs();
        let spans = free.get(&(row + up)).map_or(&[][..], Vec::as_slice);
        let overlaps = |[first, last]: Span| {
            let near = spans[spans.partition_point(|span| span[1] < first)..].iter();
            near.take_while(move |span| span[0] <= last)
                .map(move |span| [first.max(span[0] + reach), last.min(span[1] - reach)])
        };
        core = core.into_iter().flat_map(overlaps).filter(|[first, last]| first <= last).collect();
    }
    core
}

/// For each row, the rising values of x at which it crosses a wall. Both count from the border's first point.
fn crossings_of_rows(border: &[SizedPoint], segments: &[BorderSegment], row_height: f64) -> BTreeMap<i64, Vec<f64>> {
    let mut rows = BTreeMap::<i64, Vec<f64>>::new();
    for segment in segments.iter().filter(|segment| !segment.is_seam) {
        let [from, to] = segment.ends.map(|end| border[end].point - border[0].point);
        let edge = Curve::Edge { from, to };
        let lowest_row = (from.y.min(to.y) / row_height).floor() as i64;
        let highest_row = (from.y.max(to.y) / row_height).ceil() as i64;
        for row in lowest_row..=highest_row {
            rows.entry(row).or_default().extend(edge.crossings(row as f64 * row_height));
        }
    }
    for crossings in rows.values_mut() {
        crossings.sort_by(f64::total_cmp);
    }
    rows
}
