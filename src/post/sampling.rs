//! The solution at probes and along lines.

use indexmap::IndexMap;

use super::findings::{AXIS_NAMES, Findings, Reading, SampledLine};
use super::wall_sides::lower_sides;
use crate::config::Case;
use crate::fem::{Elements, LocatedPoint, Space};
use crate::input::{show_point, show_text};
use crate::mesh::{Mesh, Point};
use crate::parallel::Communicator;
use crate::{Error, Result};

/// Less than any distance that matters, so that of two ranks that have found a point the cell's owner prevails.
const GHOST_PENALTY: f64 = 1e-9;

/// A scalar field, or the components of a vector one after another.
pub(super) struct Quantity<'a> {
    pub name: &'static str,
    pub space: Space<'a>,
    pub values: &'a [f64],
}

impl Quantity<'_> {
    fn components(&self) -> usize {
        self.values.len() / self.space.len()
    }

    /// NaN where this rank does not have the point.
    fn at(&self, point: &SamplePoint) -> Reading {
        let value = |values: &[f64]| point.location.map_or(f64::NAN, |location| location.value(self.space, values));
        if self.components() == 1 {
            Reading::Scalar(value(self.values))
        } else {
            Reading::Vector(self.values.chunks(self.space.len()).map(value).collect())
        }
    }

    fn column_names(&self) -> Vec<String> {
        match self.components() {
            1 => vec![self.name.to_owned()],
            count => AXIS_NAMES[..count].iter().map(|axis| format!("{}_{axis}", self.name)).collect(),
        }
    }
}

/// A case's probes and lines, located in the mesh.
#[derive(Default)]
pub(crate) struct Sampler {
    communicator: Communicator,
    dimension: usize,
    probes: Vec<LocatedProbe>,
    lines: Vec<LocatedLine>,
}

struct LocatedProbe {
    name: String,
    point: SamplePoint,
}

struct LocatedLine {
    name: String,
    /// Some may lie outside the mesh, since a line may cross a hole.
    points: Vec<SamplePoint>,
}

struct SamplePoint {
    position: Point,
    /// Whether any rank has found it.
    is_inside: bool,
    /// Only one rank has it.
    location: Option<LocatedPoint>,
    /// On a thin wall, the axis towards whose lower end lies the side that it reads.
    wall_axis: Option<usize>,
}

impl Sampler {
    pub fn new(case: &Case, elements: &Elements) -> Result<Self> {
        if case.probes.is_empty() && case.lines.is_empty() {
            return Ok(Self::default());
        }
        let mesh = &elements.mesh;
        let bounds = mesh.whole_bounds()?;
        // All points are located in one sweep over the cells.
        let mut points = locate(&positions(case, mesh)?, elements)?.into_iter();

        let mut probes = Vec::new();
        for (probe, point) in case.probes.iter().zip(&mut points) {
            if !point.is_inside {
                let what = format!("the probe {} at {}", show_text(&probe.name), show_point(&point.position));
                return Err(outside_error(&what, bounds).at(&probe.place));
            }
            probes.push(LocatedProbe { name: probe.name.clone(), point });
        }

        let mut lines = Vec::new();
        for line in &case.lines {
            let points: Vec<SamplePoint> = points.by_ref().take(line.points).collect();
            if !points.iter().any(|point| point.is_inside) {
                let what = format!("the line {}", show_text(&line.name));
                return Err(outside_error(&what, bounds).at(&line.place));
            }
            lines.push(LocatedLine { name: line.name.clone(), points });
        }
        Ok(Self { communicator: mesh.communicator(), dimension: mesh.dimension(), probes, lines })
    }

    /// Where the probe of this name lies, if this rank has it.
    pub(super) fn probe(&self, name: &str) -> Option<LocatedPoint> {
        self.probes.iter().find(|probe| probe.name == name)?.point.location
    }

    /// One for each probe that lies on a thin wall, and each line that runs along one.
    pub fn notes(&self) -> Vec<String> {
        let note = |kind: &str, name: &str, axis: usize| {
            format!(
                "the {kind} {} lies on a thin wall, and reads the side of lower {}; move it a little for the other",
                show_text(name),
                AXIS_NAMES[axis]
            )
        };
        let probes = self.probes.iter().filter_map(|probe| Some(note("probe", &probe.name, probe.point.wall_axis?)));
        let lines = self.lines.iter().filter_map(|line| {
            let axis = line.points.windows(2).find_map(|pair| pair[0].wall_axis.and(pair[1].wall_axis))?;
            Some(note("line", &line.name, axis))
        });
        probes.chain(lines).collect()
    }

    /// Adds the readings of all probes and lines to `findings`.
    pub(super) fn read(&self, quantities: &[Quantity], findings: &mut Findings) -> Result<()> {
        for probe in &self.probes {
            let mut readings = IndexMap::new();
            for quantity in quantities {
                let mut reading = quantity.at(&probe.point);
                self.fill_from_other_ranks(reading.values_mut())?;
                readings.insert(quantity.name, reading);
            }
            findings.probes.insert(probe.name.clone(), readings);
        }
        for line in &self.lines {
            findings.lines.push(self.read_line(line, quantities)?);
        }
        Ok(())
    }

    fn read_line(&self, line: &LocatedLine, quantities: &[Quantity]) -> Result<SampledLine> {
        let mut header = vec!["distance".to_owned()];
        header.extend(AXIS_NAMES[..self.dimension].iter().map(|&axis| axis.to_owned()));
        header.extend(quantities.iter().flat_map(Quantity::column_names));

        let mut values = Vec::with_capacity(header.len() * line.points.len());
        for point in &line.points {
            values.push((point.position - line.points[0].position).norm());
            values.extend(&point.position.as_slice()[..self.dimension]);
            for quantity in quantities {
                values.extend(quantity.at(point).values());
            }
        }
        self.fill_from_other_ranks(&mut values)?;

        let rows = values.chunks(header.len()).map(<[f64]>::to_vec).collect();
        Ok(SampledLine { name: line.name.clone(), header, rows })
    }

    /// Replaces each NaN by what another rank has read.
    fn fill_from_other_ranks(&self, values: &mut [f64]) -> Result<()> {
        self.communicator.all_reduce(values, |known, next| if known.is_nan() { next } else { known })
    }
}

fn outside_error(what: &str, bounds: [Point; 2]) -> Error {
    let [min, max] = bounds.map(|corner| show_point(&corner));
    Error::input(format!("{what} lies outside the mesh"))
        .cure(format!("the mesh lies between {min} and {max}, less any holes"))
}

/// Those of the probes, then those along each line.
fn positions(case: &Case, mesh: &Mesh) -> Result<Vec<Point>> {
    let mut positions = Vec::new();
    for probe in &case.probes {
        positions.push(mesh.position(&probe.at).map_err(|error| error.at(&probe.place))?);
    }
    for line in &case.lines {
        let from = mesh.position(&line.from).map_err(|error| error.at(&line.place))?;
        let to = mesh.position(&line.to).map_err(|error| error.at(&line.place))?;
        let intervals = (line.points - 1).max(1);
        for i in 0..line.points {
            // Exact at the ends, and in a coordinate that does not change.
            let fraction = i as f64 / intervals as f64;
            positions.push(if i == intervals { to } else { from + (to - from) * fraction });
        }
    }
    Ok(positions)
}

/// Gives each point its location on the one rank that knows it best.
fn locate(positions: &[Point], elements: &Elements) -> Result<Vec<SamplePoint>> {
    let communicator = elements.communicator();
    let rank = communicator.rank() as f64;
    let locations = elements.locate(positions);

    // MPI's MINLOC: the least penalty, and the rank that has it.
    let mut best: Vec<[f64; 2]> = Vec::with_capacity(locations.len());
    for location in &locations {
        best.push([location.map_or(f64::INFINITY, |location| penalty(&location, elements)), rank]);
    }
    communicator.all_reduce(&mut best, |best, next| if next[0] < best[0] { next } else { best })?;

    let mut points = Vec::with_capacity(positions.len());
    for (index, [least_penalty, best_rank]) in best.into_iter().enumerate() {
        let is_inside = least_penalty.is_finite();
        let location = if is_inside && best_rank == rank { locations[index] } else { None };
        points.push(SamplePoint { position: positions[index], is_inside, location, wall_axis: None });
    }
    for (index, side) in lower_sides(&elements.mesh, positions)? {
        points[index].location = side.location;
        points[index].wall_axis = Some(side.axis);
    }
    Ok(points)
}

/// How badly this rank knows a location. On the border between two ranks each may have found the other's cell, so a
/// ghost cell will do if it touches an owned one.
fn penalty(location: &LocatedPoint, elements: &Elements) -> f64 {
    let owned = elements.mesh.owned_cells();
    if owned.contains(&location.cell) {
        return location.miss;
    }
    let space = elements.highest();
    let mut touches_owned = false;
    for node in space.cell(location.cell) {
        space.for_cells_around(node as usize, |cell| touches_owned |= owned.contains(&cell));
    }
    if touches_owned { location.miss + GHOST_PENALTY } else { f64::INFINITY }
}
