//! The solution at probes and along lines.

use rayon::prelude::*;

use super::{Findings, Reading, Table};
use crate::config::{Case, LineSpec};
use crate::fem::{Elements, Location, Locator, Space};
use crate::input::{show_point, show_text};
use crate::mesh::Point;
use crate::{Error, Result};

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
    probes: Vec<(String, Location)>,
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
        let outside = |what: String| {
            let [min, max] = mesh.vertices.bounds().map(|corner| show_point(&corner));
            Error::input(format!("{what} lies outside the mesh"))
                .cure(format!("the mesh lies between {min} and {max}, less any holes"))
        };
        let mut probes = Vec::new();
        for probe in &case.probes {
            let point = mesh.position(&probe.at).map_err(|error| error.at(&probe.place))?;
            let missed =
                || outside(format!("the probe {} at {}", show_text(&probe.name), show_point(&point))).at(&probe.place);
            probes.push((probe.name.clone(), locator.find(&point).ok_or_else(missed)?));
        }
        let line = |spec: &LineSpec| {
            let (from, to) = (mesh.position(&spec.from)?, mesh.position(&spec.to)?);
            let points =
                (0..spec.points).into_par_iter().map(|i| from.lerp(&to, i as f64 / (spec.points - 1).max(1) as f64));
            let points: Vec<_> = points.map(|point| (point, locator.find(&point))).collect();
            match points.iter().any(|(_, location)| location.is_some()) {
                true => Ok(Line { name: spec.name.clone(), points }),
                false => Err(outside(format!("the line {}", show_text(&spec.name)))),
            }
        };
        let lines =
            case.lines.iter().map(|spec| line(spec).map_err(|error| error.at(&spec.place))).collect::<Result<_>>()?;
        Ok(Self { dimension: mesh.dimension(), probes, lines })
    }

    pub(super) fn read(&self, quantities: &[Quantity], findings: &mut Findings) {
        for (name, location) in &self.probes {
            findings.probes.insert(
                name.clone(),
                quantities.iter().map(|quantity| (quantity.name, quantity.at(Some(location)))).collect(),
            );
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
            findings.lines.push(Table {
                name: name.clone(),
                header: header.clone(),
                rows: points.iter().map(row).collect(),
            });
        }
    }
}
