//! The solution at probes and along lines.

use super::{Findings, Reading, SampledLine};
use crate::config::Case;
use crate::fem::{Elements, LocatedPoint, Space};
use crate::input::{show_point, show_text};
use crate::mesh::Point;
use crate::parallel::Communicator;
use crate::{Error, Result};

const AXES: [&str; 3] = ["x", "y", "z"];
/// Less than any miss that matters, so that of two ranks that have found a point the cell's owner prevails.
const NOT_OWN: f64 = 1e-9;

/// A scalar field, or the components of a vector one after another.
pub(super) struct Quantity<'a> {
    pub name: &'static str,
    pub space: Space<'a>,
    pub values: &'a [f64],
}

impl Quantity<'_> {
    /// NaN where there is no location.
    fn at(&self, location: Option<&LocatedPoint>) -> Reading {
        let value = |values: &[f64]| location.map_or(f64::NAN, |location| location.value(self.space, values));
        match self.values.len() == self.space.len() {
            true => Reading::Scalar(value(self.values)),
            false => Reading::Vector(self.values.chunks(self.space.len()).map(value).collect()),
        }
    }
}

/// A case's probes and lines, located in the mesh.
#[derive(Default)]
pub(crate) struct Sampler {
    communicator: Communicator,
    dimension: usize,
    /// Only one rank has the location of each probe, and of each point of a line.
    probes: Vec<(String, Option<LocatedPoint>)>,
    lines: Vec<Line>,
}

struct Line {
    name: String,
    /// A line may cross a hole.
    stations: Vec<Station>,
}

struct Station {
    point: Point,
    /// Whether any rank has found it.
    is_inside: bool,
    location: Option<LocatedPoint>,
}

impl Sampler {
    pub fn new(case: &Case, elements: &Elements) -> Result<Self> {
        if case.probes.is_empty() && case.lines.is_empty() {
            return Ok(Self::default());
        }
        let mesh = &elements.mesh;
        let bounds = mesh.whole_bounds()?;
        let outside = |what: String| {
            let [min, max] = bounds.map(|corner| show_point(&corner));
            Error::input(format!("{what} lies outside the mesh"))
                .cure(format!("the mesh lies between {min} and {max}, less any holes"))
        };
        // All points are located in one sweep over the cells.
        let mut points = Vec::new();
        for probe in &case.probes {
            points.push(mesh.position(&probe.at).map_err(|error| error.at(&probe.place))?);
        }
        for line in &case.lines {
            let from = mesh.position(&line.from).map_err(|error| error.at(&line.place))?;
            let to = mesh.position(&line.to).map_err(|error| error.at(&line.place))?;
            points.extend((0..line.points).map(|i| along(&from, &to, i as f64 / (line.points - 1).max(1) as f64)));
        }
        let mut stations = locate(points, elements)?.into_iter();
        let mut probes = Vec::new();
        for (probe, station) in case.probes.iter().zip(&mut stations) {
            if !station.is_inside {
                let what = format!("the probe {} at {}", show_text(&probe.name), show_point(&station.point));
                return Err(outside(what).at(&probe.place));
            }
            probes.push((probe.name.clone(), station.location));
        }
        let mut lines = Vec::new();
        for line in &case.lines {
            let stations: Vec<Station> = stations.by_ref().take(line.points).collect();
            if !stations.iter().any(|station| station.is_inside) {
                return Err(outside(format!("the line {}", show_text(&line.name))).at(&line.place));
            }
            lines.push(Line { name: line.name.clone(), stations });
        }
        Ok(Self { communicator: mesh.communicator(), dimension: mesh.dimension(), probes, lines })
    }

    pub(super) fn read(&self, quantities: &[Quantity], findings: &mut Findings) -> Result<()> {
        for (name, location) in &self.probes {
            let read = |quantity: &Quantity| {
                let mut reading = quantity.at(location.as_ref());
                share(self.communicator, reading.values_mut()).map(|()| (quantity.name, reading))
            };
            findings.probes.insert(name.clone(), quantities.iter().map(read).collect::<Result<_>>()?);
        }
        let columns = quantities.iter().flat_map(|quantity| match quantity.at(None) {
            Reading::Scalar(_) => vec![quantity.name.to_owned()],
            Reading::Vector(values) => {
                AXES[..values.len()].iter().map(|axis| format!("{}_{axis}", quantity.name)).collect()
            }
        });
        let header: Vec<String> =
            ["distance"].iter().chain(&AXES[..self.dimension]).map(|name| name.to_string()).chain(columns).collect();
        for Line { name, stations } in &self.lines {
            let row = |Station { point, location, .. }: &Station| {
                let mut row = vec![(point - stations[0].point).norm()];
                row.extend(&point.as_slice()[..self.dimension]);
                quantities.iter().for_each(|quantity| row.extend(quantity.at(location.as_ref()).values()));
                row
            };
            let mut values: Vec<f64> = stations.iter().flat_map(row).collect();
            share(self.communicator, &mut values)?;
            findings.lines.push(SampledLine {
                name: name.clone(),
                header: header.clone(),
                rows: values.chunks(header.len()).map(<[f64]>::to_vec).collect(),
            });
        }
        Ok(())
    }
}

/// The point a `share` of the way along a line. It is exact at the ends, and in a coordinate that does not change.
fn along(from: &Point, to: &Point, share: f64) -> Point {
    if share == 1.0 { *to } else { from + (to - from) * share }
}

/// Each point's location, on the one rank that knows it best.
fn locate(points: Vec<Point>, elements: &Elements) -> Result<Vec<Station>> {
    let communicator = elements.communicator();
    let locations = elements.locate(&points);
    let (own, space) = (elements.mesh.owned_cells(), elements.highest());
    // On the border between two ranks, each may have found the other's cell.
    let doubt = |location: &LocatedPoint| {
        let mut is_beside = false;
        for node in space.cell(location.cell) {
            space.for_cells_around(node as usize, |cell| is_beside |= own.contains(&cell));
        }
        is_beside.then(|| location.miss + if own.contains(&location.cell) { 0.0 } else { NOT_OWN })
    };
    let bid = |location: &Option<LocatedPoint>| {
        [location.as_ref().and_then(doubt).unwrap_or(f64::INFINITY), communicator.rank() as f64]
    };
    let mut bids: Vec<[f64; 2]> = locations.iter().map(bid).collect();
    communicator.all_reduce(&mut bids, |best, next| if next[0] < best[0] { next } else { best })?;
    let station = |((point, location), [doubt, rank]): ((Point, Option<LocatedPoint>), [f64; 2])| {
        let is_inside = doubt.is_finite();
        Station { point, is_inside, location: location.filter(|_| is_inside && rank as usize == communicator.rank()) }
    };
    Ok(points.into_iter().zip(locations).zip(bids).map(station).collect())
}

/// Fills in what other ranks have read.
fn share(communicator: Communicator, values: &mut [f64]) -> Result<()> {
    communicator.all_reduce(values, |known, next| if known.is_nan() { next } else { known })
}
