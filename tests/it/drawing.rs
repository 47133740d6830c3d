//! Gmsh files made of boxes of cells, with named lines and faces, in any unit and at any place.

use std::collections::{BTreeMap, BTreeSet};

use tempfile::TempPath;

use crate::support::{box_cells, is_3d, msh_file};

pub type Place = [f64; 3];

/// A unit of length and an origin, which must change no result.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub unit: f64,
    /// In that unit.
    pub origin: Place,
}

impl Frame {
    pub const PLAIN: Frame = Frame { unit: 1.0, origin: [0.0; 3] };

    pub fn random(cell: &str, rng: &mut fastrand::Rng) -> Self {
        let unit = 10f64.powf(16.0 * rng.f64() - 9.0);
        let distance = 10f64.powf(6.0 * rng.f64());
        let origin = [0, 1, 2].map(|axis| if axis < 2 || is_3d(cell) { distance * (rng.f64() - 0.5) } else { 0.0 });
        Self { unit, origin }
    }

    pub fn of(&self, place: Place) -> Place {
        [0, 1, 2].map(|axis| (self.origin[axis] + place[axis]) * self.unit)
    }

    /// The setting for one probe, named `p`.
    pub fn probe(&self, place: Place) -> String {
        format!("probe=[{{ name = 'p', at = {:?} }}]", self.of(place))
    }
}

pub struct Drawing {
    cell: &'static str,
    points: Vec<Place>,
    /// The points that the next box may share, by their place in millionths.
    shared: BTreeMap<[i64; 3], usize>,
    cells: Vec<Vec<usize>>,
    /// Those of the cells and of the boxes that are not saved, by their sorted vertices.
    facets: BTreeMap<Vec<usize>, Vec<usize>>,
    groups: Vec<(&'static str, Vec<Vec<usize>>)>,
}

impl Drawing {
    pub fn new(cell: &'static str) -> Self {
        let (points, shared, cells, facets, groups) = Default::default();
        Self { cell, points, shared, cells, facets, groups }
    }

    /// Adds a unit square or cube with `n` cells a side, joined to what is there.
    pub fn block(mut self, low: Place, n: usize) -> Self {
        let layers = if is_3d(self.cell) { n } else { 1 };
        for index in 0..n * n * layers {
            let first = [index % n, index / n % n, index / n / n];
            for corners in box_cells(self.cell).1 {
                let place =
                    |bits| [0, 1, 2].map(|axis| low[axis] + (first[axis] + (bits >> axis & 1)) as f64 / n as f64);
                let vertices: Vec<usize> = corners.iter().map(|&bits| self.vertex(place(bits))).collect();
                for side in sides(self.cell) {
                    let ring: Vec<usize> = side.iter().map(|&corner| vertices[corner]).collect();
                    self.facets.insert(BTreeSet::from_iter(ring.clone()).into_iter().collect(), ring);
                }
                self.cells.push(vertices);
            }
        }
        self
    }

    /// What follows shares no node with what is there.
    pub fn apart(mut self) -> Self {
        self.shared.clear();
        self
    }

    /// A block of which only the named lines or faces are saved.
    pub fn unsaved_block(self, low: Place, n: usize) -> Self {
        let saved = self.cells.len();
        let mut drawing = self.block(low, n);
        drawing.cells.truncate(saved);
        drawing
    }

    /// Names the facets at all of whose vertices `holds`.
    pub fn group(mut self, name: &'static str, holds: impl Fn(Place) -> bool) -> Self {
        let rings = self.facets.values().filter(|ring| ring.iter().all(|&vertex| holds(self.points[vertex])));
        self.groups.push((name, rings.cloned().collect()));
        self
    }

    /// Moves every point.
    pub fn mapped(mut self, map: impl Fn(Place) -> Place) -> Self {
        self.points = self.points.into_iter().map(map).collect();
        self
    }

    /// Groups of one name become one.
    pub fn file(&self, frame: Frame) -> TempPath {
        let dimension = if is_3d(self.cell) { 3 } else { 2 };
        let element = |kind: u8, group: usize, vertices: &[usize]| {
            let tags: Vec<String> = vertices.iter().map(|vertex| (vertex + 1).to_string()).collect();
            format!("{kind} 1 {group} {}", tags.join(" "))
        };
        let mut elements: Vec<String> = self.cells.iter().map(|it| element(box_cells(self.cell).0, 1, it)).collect();
        let mut numbers = BTreeMap::new();
        for (index, (name, rings)) in self.groups.iter().enumerate() {
            let number = *numbers.entry(name).or_insert(index + 1);
            elements.extend(rings.iter().map(|ring| element(ring.len() as u8 - 1, number, ring)));
        }
        let names: Vec<String> =
            numbers.iter().map(|(name, number)| format!("{} {number} \"{name}\"", dimension - 1)).collect();
        let points: Vec<Place> = self.points.iter().map(|&point| frame.of(point)).collect();
        msh_file(&names, &points, &elements)
    }

    fn vertex(&mut self, place: Place) -> usize {
        *self.shared.entry(place.map(|x| (1e6 * x).round() as i64)).or_insert_with(|| {
            self.points.push(place);
            self.points.len() - 1
        })
    }
}

fn sides(cell: &str) -> &'static [&'static [usize]] {
    match cell {
        "triangle" => &[&[0, 1], &[1, 2], &[2, 0]],
        "quad" => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
        "tet" => &[&[0, 1, 2], &[0, 1, 3], &[0, 2, 3], &[1, 2, 3]],
        _ => &[&[0, 1, 2, 3], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
    }
}
