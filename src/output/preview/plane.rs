//! The plane that a picture shows, and the values in it: the domain itself in 2D, a slice through its middle in 3D.

use arrayvec::ArrayVec;
use nalgebra::{Vector2, Vector4};

use crate::mesh::{Nodes, Point};
use crate::post::Fields;

/// About this many of the velocity's numbers are enough to tell which way the flow goes.
const INSPECTED_NUMBERS: usize = 100_000;
/// Axes whose weights differ by less than this fraction of the total count as equal.
const EQUAL_WEIGHT: f64 = 0.05;

/// Which of a picture's two quantities.
#[derive(Clone, Copy)]
pub(super) enum Panel {
    /// The speed, or u.
    Solution,
    /// The pressure, or the contact pressure.
    Pressure,
}

impl Panel {
    pub const BOTH: [Self; 2] = [Self::Solution, Self::Pressure];
}

/// What is drawn at a point: the quantity of each panel, then the velocity within the plane. It is one vector so that
/// all are interpolated at once.
#[derive(Clone, Copy)]
pub(super) struct PlotValues(pub Vector4<f64>);

impl PlotValues {
    pub fn all(value: f64) -> Self {
        Self(Vector4::repeat(value))
    }

    pub fn on(&self, panel: Panel) -> f64 {
        self.0[panel as usize]
    }

    /// To the right and up.
    pub fn velocity(&self) -> Vector2<f64> {
        Vector2::new(self.0.z, self.0.w)
    }

    /// Outside the domain the values are NaN.
    pub fn is_inside(&self) -> bool {
        !self.0.x.is_nan()
    }

    pub fn lerp(&self, other: &Self, fraction: f64) -> Self {
        Self(self.0.lerp(&other.0, fraction))
    }
}

#[derive(Clone, Copy)]
pub(super) struct PlotVertex {
    pub at: Point,
    pub values: PlotValues,
}

#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// The axes that point right and up.
    pub axes: [usize; 2],
    pub normal: usize,
    /// The coordinate along `normal`.
    pub level: f64,
    /// The lowest corner of the box around the domain, along `axes`.
    pub low: Vector2<f64>,
    pub size: Vector2<f64>,
}

impl Plane {
    pub fn through(fields: &Fields) -> Self {
        let bounds = fields.nodes.bounds();
        let size = bounds.diagonal();
        let normal = if fields.nodes.dimension() == 2 { 2 } else { slice_normal(fields, size) };
        let middle = bounds.low[normal].midpoint(bounds.high[normal]);
        let level = if fields.is_adapted { among_most_cells(&fields.nodes, normal, middle) } else { middle };

        let axes = [[1, 2], [0, 2], [0, 1]][normal];
        let within = |point: Point| Vector2::new(point[axes[0]], point[axes[1]]);
        Self { axes, normal, level, low: within(bounds.low), size: within(size) }
    }

    /// 0 if the domain is narrower than it is high, else 1.
    pub fn short_side(&self) -> usize {
        self.size.imin()
    }

    /// The signed distance of a point from the plane.
    pub fn height_of(&self, point: &Point) -> f64 {
        point[self.normal] - self.level
    }

    /// Where the plane cuts a triangle (two vertices) or a tetrahedron (three or four, in order around the cut).
    pub fn cut(&self, simplex: &[PlotVertex]) -> ArrayVec<PlotVertex, 4> {
        let height = |vertex: &PlotVertex| self.height_of(&vertex.at);
        let mut cut = ArrayVec::new();
        for below in simplex.iter().filter(|vertex| height(vertex) < 0.0) {
            for above in simplex.iter().filter(|vertex| height(vertex) >= 0.0) {
                let fraction = height(below) / (height(below) - height(above));
                let at = below.at.lerp(&above.at, fraction);
                cut.push(PlotVertex { at, values: below.values.lerp(&above.values, fraction) });
            }
        }
        // The loops meet the corners of a quadrilateral in a zigzag.
        if cut.len() == 4 {
            cut.swap(2, 3);
        }
        cut
    }
}

/// The `middle` along an axis, unless three quarters of the cells lie on one side of it. Then it is their median.
fn among_most_cells(nodes: &Nodes, axis: usize, middle: f64) -> f64 {
    let mut levels: Vec<f64> = (0..nodes.cell_count()).map(|cell| nodes.cell_centre(cell)[axis]).collect();
    levels.sort_by(f64::total_cmp);
    let quartile = |index: usize| levels.get(index * levels.len() / 4).copied().unwrap_or(middle);
    if (quartile(1)..=quartile(3)).contains(&middle) { middle } else { quartile(2) }
}

/// The axis along which the least happens: of flow if there is one, otherwise of extent.
fn slice_normal(fields: &Fields, size: Point) -> usize {
    let weights = match fields.array("velocity") {
        Some(velocity) => {
            let stride = (velocity.values.len() / INSPECTED_NUMBERS) | 1;
            let vectors = velocity.values.chunks_exact(3).step_by(stride);
            vectors.map(|vector| Point::from_row_slice(vector).abs()).sum()
        }
        None => size,
    };

    // Among equals the x-z plane comes first, because it shows z upright.
    let least = weights.min() + EQUAL_WEIGHT * weights.sum();
    [1, 2, 0].into_iter().find(|&axis| weights[axis] <= least).unwrap_or(1)
}
