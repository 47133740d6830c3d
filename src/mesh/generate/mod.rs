//! Fills a [`Domain`] with triangles: points along its border, a lattice where the size is constant, an
//! advancing front for the rest, and then smoothing.

mod border;
mod curve;
mod front;
mod lattice;
mod smooth;
mod spacing;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::curved::arc_middle;
use super::draft::Draft;
use super::{Domain, Entity, Group, Lists, Mesh, Point, Shape};
use crate::input::show_point;
use crate::{Error, Result};
use border::Border;
use curve::Curve;
use front::Front;
use spacing::{GROWTH, Segment, Site, Spacing, own_size, size_in_gap};

/// Equilateral triangles of unit side in a unit of area: 4 / √3.
const TRIANGLES_PER_AREA: f64 = 2.309401076758503;
/// How often the border may be spaced anew, each time up to eight times as finely.
const RETRIES: usize = 6;
/// How many places of the border an estimate looks at.
const BORDER_SAMPLES: usize = 1024;
/// A gap with two cells across it has three triangles for each two segments of its sides.
const CELLS_PER_SEGMENT: f64 = 1.5;

impl Domain {
    /// The mesh, unless it needs more than `max_cells`. Each of the `pairs` of boundaries that are congruent gets
    /// matching points.
    pub fn generate(&self, pairs: &[[&str; 2]], max_cells: usize) -> Result<Mesh> {
        let (border, max_cells) = (Border::new(self)?, max_cells.min(1 << 29));
        if cells_inside(&border)? > 1.2 * max_cells as f64 {
            return Err(too_many_cells(self));
        }
        check_gaps(&border, max_cells)?;
        let (mut spacing, mut retries) = (Spacing::new(&border, pairs, max_cells)?, 0..RETRIES);
        loop {
            let (mut sites, segments) = spacing.points()?;
            if let Some(size) = self.size.as_constant() {
                sites.extend(lattice::lattice(&sites, &segments, size));
            }
            let (sites, triangles) = Front::new(&border, sites, &segments, max_cells)?.fill()?;
            if triangles.len() > max_cells {
                return Err(too_many_cells(self));
            }
            let finer = too_fine_for_border(&sites, &segments, &triangles);
            if finer.is_empty() || retries.next().is_none() {
                return draft(&border, &sites, &segments, &triangles).build(|_| self.place.clone());
            }
            spacing.sites.extend(finer);
        }
    }

    /// Roughly how many triangles there will be, without meshing. What narrow gaps add is left out.
    pub fn estimated_cells(&self) -> Result<f64> {
        let border = Border::new(self)?;
        let mut cells = cells_inside(&border)?;
        let samples = (BORDER_SAMPLES / border.pieces.len()).max(1);
        for (index, piece) in border.pieces.iter().enumerate() {
            for point in (0..samples).map(|sample| piece.curve.at((sample as f64 + 0.5) / samples as f64)) {
                // The layer in which a finer size at the border grows to the domain's.
                let (own, around) = (own_size(&border, index, &point)?, self.size.at(&point)?);
                let layers = (1.0 - own / around) * TRIANGLES_PER_AREA / GROWTH;
                cells += layers * piece.curve.length() / (samples as f64 * own);
            }
        }
        Ok(cells)
    }
}

/// The triangles that the domain's own size asks for, from a sample of places.
fn cells_inside(border: &Border) -> Result<f64> {
    let (size, [low, high]) = (&border.domain.size, border.bounds);
    // Multiples of the plastic number's inverse powers spread evenly over a square and favour no line.
    let share = |i: u32| Point::new(0.7548776662466927, 0.5698402909980532, 0.0).map(|a| (a * f64::from(i)).fract());
    let places = (1..if size.as_constant().is_some() { 0 } else { 10_000 }).map(share);
    let inside =
        places.map(|share| low + (high - low).component_mul(&share)).filter(|at| border.rings_around(at) == [0]);
    let mut inside: Vec<Point> = inside.collect();
    if inside.is_empty() {
        inside.push(border.pieces[0].curve.at(0.5));
    }
    let densities = inside.iter().map(|point| Ok(size.at(point)?.powi(-2))).sum::<Result<f64>>()?;
    Ok(TRIANGLES_PER_AREA * border.area * densities / inside.len() as f64)
}

/// Refuses long and narrow gaps that need more than `max_cells`, before any time goes into them.
fn check_gaps(border: &Border, max_cells: usize) -> Result<()> {
    let steps = (BORDER_SAMPLES / border.pieces.len()).max(1);
    let mut segments = 0.0;
    let mut finest = Site { point: Point::zeros(), size: f64::INFINITY };
    for (index, piece) in border.pieces.iter().enumerate() {
        let site = |step: usize| {
            let point = piece.curve.at((step as f64 + 0.5) / (steps + 1) as f64);
            Ok(Site { point, size: size_in_gap(border, index, &point, f64::INFINITY)? })
        };
        for pair in (0..=steps).map(site).collect::<Result<Vec<_>>>()?.windows(2) {
            // The coarser end, because a gap that is narrow at one point costs little.
            let site = if pair[0].size > pair[1].size { pair[0] } else { pair[1] };
            segments += piece.curve.length() / (steps as f64 * site.size);
            if site.size < finest.size {
                finest = site;
            }
        }
    }
    let cells = CELLS_PER_SEGMENT * segments;
    if cells <= max_cells as f64 {
        return Ok(());
    }
    let place = show_point(&finest.point);
    let cause = format!(
        "long and narrow gaps, as at {place}, need about {cells:.0e} triangles, too many for this machine's memory"
    );
    Err(Error::input(cause)
        .at(&border.domain.place)
        .cure("use stretched cells: a grid of `cells` for a rectangle, or else a Transfinite Surface in Gmsh"))
}

fn too_many_cells(domain: &Domain) -> Error {
    Error::input("the mesh would have too many triangles for this machine's memory")
        .at(&domain.place)
        .cure("raise `size`, or widen the domain's long and narrow gaps")
}

/// The inner sites that are much finer than the segment they face: a formula has a fine spot near the border.
fn too_fine_for_border(sites: &[Site], segments: &[Segment], triangles: &[[u32; 3]]) -> Vec<Site> {
    let too_fine = |[from, to, apex]: [usize; 3]| {
        let faces_segment = apex >= segments.len() && segments.get(from).is_some_and(|segment| segment.ends[1] == to);
        (faces_segment && (sites[to].point - sites[from].point).norm() > 1.8 * sites[apex].size).then(|| sites[apex])
    };
    let turns = triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
    turns.filter_map(|corners| too_fine(corners.map(|corner| corner as usize))).collect()
}

fn draft(border: &Border, sites: &[Site], segments: &[Segment], triangles: &[[u32; 3]]) -> Draft {
    let (mut points, mut cells): (Vec<Point>, _) = (sites.iter().map(|site| site.point).collect(), Lists::default());
    triangles.iter().for_each(|&triangle| cells.push(triangle));
    smooth::smooth(&mut points, segments.len(), &cells);
    let mut draft = Draft { points, cells, shapes: vec![Shape::Triangle; triangles.len()], ..Draft::default() };
    let mut members = FxHashMap::<Option<&str>, Vec<u32>>::default();
    for (facet, &Segment { ends, piece }) in (0..).zip(segments) {
        let edge = Entity::new(ends.map(|end| end as u32));
        draft.facets.push(edge);
        members.entry(border.pieces[piece].name).or_default().push(facet);
        if let Curve::Circle { centre, .. } = border.pieces[piece].curve {
            draft.curved.insert(edge, arc_middle(&centre, &draft.points[ends[0]], &draft.points[ends[1]]));
            draft.arcs.insert(edge, centre);
        }
    }
    for &name in &border.names {
        let members = members.remove(&Some(name)).unwrap_or_default();
        draft.boundaries.push(Group { name: Some(name.to_owned()), members, ..Group::default() });
    }
    draft
}
