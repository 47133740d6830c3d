//! The solution at probes and along lines.

use rayon::prelude::*;

use super::{Findings, Reading, Table};
use crate::config::{Case, LineSpec};
use crate::fem::{Elements, Location, Locator, Space};
use crate::input::{show_point, show_text};
use crate::mesh::Point;
use crate::{Error, Result, team};

const AXES: [&str; 3] = ["x", "y", "z"];

/// A scalar field, or the components of a vector one after another.
pub(super) struct Quantity<'a> {
    pub name: &'static str,
    pub space: Space<'a>,
    pub values: &'a [f64],
}

impl Quantity<'_> {
    /// NaN where there is no location.
    fn at(&self, location: Option<&Location>) -> Reading {
        let value = |values: &[f64]| location.map_or(f64::NAN, |location| location.value(self.space, values));
        match self.values.len() == self.space.len() {
            true => Reading::Scalar(value(self.values)),
            false => Reading::Vector(self.values.chunks(self.space.len()).map(value).collect()),
        }
    }
}

/// A case's probes and lines, located in the mesh.
#[derive(Default)]
pub(crate) struct Stations {
    dimension: usize,
    /// Only one rank has the location of each probe, and of each point of a line.
    probes: Vec<(String, Option<Location>)>,
    lines: Vec<Line>,
}

struct Line {
    name: String,
    /// A line may cross a hole.
    points: Vec<(Point, Option<Location>)>,
}

impl Stations {
    pub fn new(case: &Case, elements: &Elements) -> Result<Self> {
        if case.probes.is_empty() && case.lines.is_empty() {
            return Ok(Self::default());
        }
        let (locator, mesh) = (Locator::new(elements), &elements.mesh);
        let mut bounds = mesh.vertices.bounds();
        team::combine(bounds[0].as_mut_slice(), f64::min)?;
        team::combine(bounds[1].as_mut_slice(), f64::max)?;
        let outside = |what: String| {
            let [min, max] = bounds.map(|corner| show_point(&corner));
            Error::input(format!("{what} lies outside the mesh"))
                .cure(format!("the mesh lies between {min} and {max}, less any holes"))
        };
        let mut probes = Vec::new();
        for probe in &case.probes {
            let point = mesh.position(&probe.at).map_err(|error| error.at(&probe.place))?;
            let missed =
                || outside(format!("the probe {} at {}", show_text(&probe.name), show_point(&point))).at(&probe.place);
            probes.push((probe.name.clone(), locate(&[point], &locator, elements)?.ok_or_else(missed)?[0]));
        }
        let line = |spec: &LineSpec| {
            let (from, to) = (mesh.position(&spec.from)?, mesh.position(&spec.to)?);
            let points =
                (0..spec.points).into_par_iter().map(|i| from.lerp(&to, i as f64 / (spec.points - 1).max(1) as f64));
            let points: Vec<_> = points.collect();
            match locate(&points, &locator, elements)? {
                Some(locations) => {
                    Ok(Line { name: spec.name.clone(), points: points.into_iter().zip(locations).collect() })
                }
                None => Err(outside(format!("the line {}", show_text(&spec.name)))),
            }
        };
        let lines =
            case.lines.iter().map(|spec| line(spec).map_err(|error| error.at(&spec.place))).collect::<Result<_>>()?;
        Ok(Self { dimension: mesh.dimension(), probes, lines })
    }

    pub(super) fn read(&self, quantities: &[Quantity], findings: &mut Findings) -> Result<()> {
        for (name, location) in &self.probes {
            let read = |quantity: &Quantity| {
                let mut reading = quantity.at(location.as_ref());
                share(reading.values_mut()).map(|()| (quantity.name, reading))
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
        for Line { name, points } in &self.lines {
            let row = |(point, location): &(Point, Option<Location>)| {
                let mut row = vec![(point - points[0].0).norm()];
                row.extend(&point.as_slice()[..self.dimension]);
                quantities.iter().for_each(|quantity| row.extend(quantity.at(location.as_ref()).values()));
                row
            };
            let mut values: Vec<f64> = points.iter().flat_map(row).collect();
            share(&mut values)?;
            findings.lines.push(Table {
                name: name.clone(),
                header: header.clone(),
                rows: values.chunks(header.len()).map(<[f64]>::to_vec).collect(),
            });
        }
        Ok(())
    }
}

/// Each point's location, on the one rank that knows it best. None if all lie outside the mesh.
fn locate(points: &[Point], locator: &Locator, elements: &Elements) -> Result<Option<Vec<Option<Location>>>> {
    let mut locations: Vec<_> = points.par_iter().map(|point| locator.find(point)).collect();
    let (own, space) = (elements.mesh.own_cells(), elements.highest());
    // On the border between two ranks, each may have found the other's cell.
    let doubt = |location: &Location| {
        let mut is_beside = false;
        for node in space.cell(location.cell) {
            space.for_cells_around(node as usize, |cell| is_beside |= own.contains(&cell));
        }
        is_beside.then(|| location.miss() + if own.contains(&location.cell) { 0.0 } else { 1e-9 })
    };
    let bid =
        |location: &Option<Location>| [location.as_ref().and_then(doubt).unwrap_or(f64::INFINITY), team::rank() as f64];
    let mut bids: Vec<[f64; 2]> = locations.iter().map(bid).collect();
    team::combine(&mut bids, |best, next| if next[0] < best[0] { next } else { best })?;
    for (location, [doubt, rank]) in locations.iter_mut().zip(&bids) {
        *location = location.filter(|_| doubt.is_finite() && *rank as usize == team::rank());
    }
    Ok(bids.iter().any(|[doubt, _]| doubt.is_finite()).then_some(locations))
}

/// Fills in what other ranks have read.
fn share(values: &mut [f64]) -> Result<()> {
    team::combine(values, |known, next| if known.is_nan() { next } else { known })
}
