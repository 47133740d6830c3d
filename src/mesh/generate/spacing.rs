//! Places the points of the border, as far apart as the sizes, the curvature and the gaps allow.

use nalgebra::Rotation3;

use super::border::Border;
use super::curve::Curve;
use super::too_many_cells;
use crate::input::show_point;
use crate::mesh::{Point, PointTree};
use crate::{Error, Result};

/// How fast the size may grow with the distance from a finer place.
pub(super) const GROWTH: f64 = 0.25;
const SEGMENTS_OF_CIRCLE: f64 = 16.0;
const CELLS_ACROSS_GAP: f64 = 2.0;
/// The share of a size by which a curve may run over before it gets one more segment. It is no round number,
/// so that rounding never decides for round lengths and sizes.
const SLACK: f64 = 0.3137;
/// The longest step between samples, in sizes. It is just over a half, so that rounding decides nothing there.
const SAMPLE_STEP: f64 = 0.51;
/// A segment takes up to four samples, and has a cell.
const SAMPLES_PER_CELL: usize = 4;
/// The share of an edge's length by which its periodic partner may differ from it, as when typed with six digits.
const MISMATCH: f64 = 1e-5;

/// A place, and the edge length wanted there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub point: Point,
    pub size: f64,
}

/// The smooth bound that sites put on the size around them: the least √(size² + (GROWTH · distance)²).
/// With each site lifted to the height size / GROWTH, that is the distance to the nearest one.
pub(super) struct Grading {
    lifted: Vec<Point>,
    tree: PointTree,
}

impl Grading {
    pub fn new(sites: &[Site]) -> Self {
        let lifted: Vec<Point> = sites.iter().map(|site| site.point + Point::z() * (site.size / GROWTH)).collect();
        Self { tree: PointTree::new(&lifted), lifted }
    }

    pub fn at(&self, point: &Point) -> f64 {
        self.tree.nearest(point).map_or(f64::INFINITY, |site| GROWTH * (self.lifted[site] - point).norm())
    }
}

/// One straight step along the border, with the domain on its left.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// Indices of the border's points.
    pub ends: [usize; 2],
    pub piece: usize,
}

/// The size along a piece, by the share of its length.
type Samples = Vec<(f64, f64)>;

pub(super) struct Spacing<'a> {
    border: &'a Border<'a>,
    /// For each piece, the opposite one that must get the same points.
    partners: Vec<Option<usize>>,
    /// The fine places, which their surroundings are graded towards.
    pub sites: Vec<Site>,
    max_samples: usize,
}

impl<'a> Spacing<'a> {
    pub fn new(border: &'a Border, matched: &[[&str; 2]], max_cells: usize) -> Result<Self> {
        let max_samples = max_cells.saturating_mul(SAMPLES_PER_CELL);
        let mut spacing = Self { border, partners: partners(border, matched), sites: Vec::new(), max_samples };
        for (piece, samples) in border.pieces.iter().zip(spacing.sample(&Grading::new(&[]))?) {
            spacing.sites.extend(samples.into_iter().map(|(share, size)| Site { point: piece.curve.at(share), size }));
        }
        Ok(spacing)
    }

    /// The border's points, each with the mean length of its two segments, and the segment from each.
    pub fn points(&self) -> Result<(Vec<Site>, Vec<Segment>)> {
        let samples = self.sample(&Grading::new(&self.sites))?;
        let (mut sites, mut segments) = (Vec::new(), Vec::new());
        for ring in &self.border.rings {
            let first = sites.len();
            for piece in ring.pieces.clone() {
                let curve = &self.border.pieces[piece].curve;
                for share in equal_steps(&samples[piece], curve.length()) {
                    segments.push(Segment { ends: [sites.len(), sites.len() + 1], piece });
                    sites.push(Site { point: curve.at(share), size: 0.0 });
                }
            }
            segments[sites.len() - 1].ends[1] = first;
        }
        for &Segment { ends: [from, to], .. } in &segments {
            let half = 0.5 * (sites[to].point - sites[from].point).norm();
            [from, to].into_iter().for_each(|end| sites[end].size += half);
        }
        Ok((sites, segments))
    }

    /// Samples each piece at least twice for each edge length.
    fn sample(&self, grading: &Grading) -> Result<Vec<Samples>> {
        let mut room = self.max_samples;
        let sample_piece = |piece: usize| {
            let size = |share: f64| {
                let opposite = self.partners[piece].map_or(Ok(f64::INFINITY), |it| self.size(it, 1.0 - share, grading));
                Ok((share, self.size(piece, share, grading)?.min(opposite?)))
            };
            let length = self.border.pieces[piece].curve.length();
            let (mut done, mut ahead) = (vec![size(0.0)?], vec![size(1.0)?]);
            while let (Some(&from), Some(&to)) = (done.last(), ahead.last()) {
                if (to.0 - from.0) * length <= SAMPLE_STEP * from.1.min(to.1) {
                    done.extend(ahead.pop());
                } else {
                    room = room.checked_sub(1).ok_or_else(|| too_many_cells(self.border.domain))?;
                    ahead.push(size(from.0.midpoint(to.0))?);
                }
            }
            Ok(done)
        };
        (0..self.border.pieces.len()).map(sample_piece).collect()
    }

    fn size(&self, piece: usize, share: f64, grading: &Grading) -> Result<f64> {
        let point = self.border.pieces[piece].curve.at(share);
        size_in_gap(self.border, piece, &point, grading.at(&point))
    }
}

/// The size at a point of a piece: its own, or less where `graded` or the gap in front of it asks for that.
pub(super) fn size_in_gap(border: &Border, piece: usize, point: &Point, graded: f64) -> Result<f64> {
    let own = own_size(border, piece, point)?;
    let size = resolved(border, Site { point: *point, size: own.min(graded) })?.size;
    let gap = border.gap(piece, point, CELLS_ACROSS_GAP * size, 0.25 * CELLS_ACROSS_GAP * own);
    Ok(gap.map_or(size, |gap| size.min(gap / CELLS_ACROSS_GAP)))
}

/// The size at a point of a piece, before any other piece has its say.
pub(super) fn own_size(border: &Border, piece: usize, point: &Point) -> Result<f64> {
    let piece = &border.pieces[piece];
    let of_hole = border.rings[piece.ring].size.map_or(Ok(f64::INFINITY), |size| size.at(point))?;
    let fewest = if matches!(piece.curve, Curve::Circle { .. }) { SEGMENTS_OF_CIRCLE } else { 1.0 };
    Ok(border.domain.size.at(point)?.min(of_hole).min(piece.curve.length() / fewest))
}

/// Refuses a size that the coordinates have too few digits for.
pub(super) fn resolved(border: &Border, site: Site) -> Result<Site> {
    if site.size >= 0.1 * border.resolution {
        return Ok(site);
    }
    let cause = format!("the size {:.1e} at {} is too small for this domain", site.size, show_point(&site.point));
    Err(Error::input(cause).at(&border.domain.place).cure(format!("keep `size` above {:.0e}", border.resolution)))
}

/// The shares at which segments start, so that each is the same multiple of the size along it.
fn equal_steps(samples: &Samples, length: f64) -> Vec<f64> {
    let sizes_in =
        |pair: &[(f64, f64)]| (pair[1].0 - pair[0].0) * length * pair[0].1.recip().midpoint(pair[1].1.recip());
    let total: f64 = samples.windows(2).map(sizes_in).sum();
    let count = (total - SLACK).ceil().max(1.0);
    let (mut shares, mut behind) = (vec![0.0], 0.0);
    for pair in samples.windows(2) {
        let ahead = behind + sizes_in(pair) * count / total;
        while (shares.len() as f64) < ahead.min(count) {
            shares.push(pair[0].0 + (pair[1].0 - pair[0].0) * (shares.len() as f64 - behind) / (ahead - behind));
        }
        behind = ahead;
    }
    shares
}

/// Pairs off the edges of each two `matched` boundaries, where a translation or a rotation takes one to the other.
fn partners(border: &Border, matched: &[[&str; 2]]) -> Vec<Option<usize>> {
    let mut partners = vec![None; border.pieces.len()];
    let end = |piece: usize, share: f64| border.pieces[piece].curve.at(share);
    let direction = |piece: usize| end(piece, 1.0) - end(piece, 0.0);
    for names in matched {
        let named = |name| (0..partners.len()).filter(|&piece| border.pieces[piece].name == Some(name)).collect();
        let [here, there]: [Vec<usize>; 2] = names.map(named);
        let Some(&first) = here.first() else { continue };
        let tree = PointTree::new(&there.iter().map(|&piece| end(piece, 0.5)).collect::<Vec<_>>());
        // The motion that lays the first edge on another. The two run opposite ways, each with the domain on its left.
        let pairs_through = |&image: &usize| -> Option<Vec<[usize; 2]>> {
            let [from, to] = [direction(first), -direction(image)];
            let rotation = Rotation3::from_axis_angle(&Point::z_axis(), from.cross(&to).z.atan2(from.dot(&to)));
            let moved = |piece: usize, share: f64| end(image, 0.5) + rotation * (end(piece, share) - end(first, 0.5));
            let pair = |&piece: &usize| {
                let other = there[tree.nearest(&moved(piece, 0.5))?];
                let tolerance = MISMATCH * border.pieces[piece].curve.length() + border.resolution;
                ((moved(piece, 0.0) - end(other, 1.0)).norm() < tolerance).then_some([piece, other])
            };
            here.iter().map(pair).collect()
        };
        // A symmetric side fits its partner in two ways, of which the translation is the likelier.
        let mut images = there.clone();
        images
            .sort_by(|&a, &b| direction(first).angle(&direction(b)).total_cmp(&direction(first).angle(&direction(a))));
        for [piece, other] in images.iter().find_map(pairs_through).unwrap_or_default() {
            partners[piece] = Some(other);
            partners[other] = Some(piece);
        }
    }
    partners
}
