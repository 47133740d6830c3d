//! The pictures must show the fields where they are.

use std::io;

use super::layout::PageLayout;
use super::plane::{Panel, Plane};
use super::raster::Raster;
use super::scene::Scene;
use super::viewport::{Pixel, Viewport};
use super::{write_preview, write_view_script};
use crate::config::FieldFormat;
use crate::mesh::{Listed, Lists, Nodes, Point, Shape};

use crate::output::samples::{flow, grid, quadratic};
use crate::post::Fields;

/// The cells of `nodes` whose first vertex passes `keep`, as a listed mesh.
fn listed(nodes: &Nodes, keep: impl Fn(Point) -> bool) -> Nodes {
    let mut shapes = Vec::new();
    let mut cells = Lists::default();
    for (shape, members) in (0..nodes.cell_count()).map(|cell| nodes.cell(cell)) {
        if keep(nodes.point(members[0] as usize)) {
            shapes.push(shape);
            cells.push(members);
        }
    }
    Nodes::Listed(Listed::new((0..nodes.len()).map(|node| nodes.point(node)).collect(), shapes, cells))
}

fn scene(fields: &Fields) -> Scene {
    Scene::new(fields, PageLayout::new(Plane::through(fields)).viewport)
}

#[test]
fn a_linear_field_is_exact_at_every_pixel_on_every_kind_of_cell() {
    let pressure = |at: Point| at.x + 2.0 * at.y - 3.0 * at.z;
    for (shape, cells) in Shape::OF_GRIDS.into_iter().flat_map(|shape| [1, 4, 13].map(|cells| (shape, cells))) {
        let mesh = grid(shape, [1.0, 2.0, 3.0], cells);
        for nodes in [quadratic(&mesh), listed(&quadratic(&mesh), |_| true), mesh.vertices] {
            let fields = flow(nodes, |_| [1.0, 0.0, 0.0], pressure);
            let viewport = Viewport { plane: Plane::through(&fields), size: [9, 20] };
            let raster = Raster::new(&fields, [None, fields.array("pressure")], viewport);
            for (index, values) in raster.pixels.iter().enumerate() {
                let at = viewport.point(Pixel::new((index % 9) as f64, (index / 9) as f64));
                assert!(
                    (values.on(Panel::Pressure) - pressure(at)).abs() < 1e-9,
                    "{shape:?}, {cells} cells, at {at:?}"
                );
            }
        }
    }
}

#[test]
fn streamlines_of_a_rotation_are_anticlockwise_circles_that_avoid_a_hole() {
    let in_hole = |at: Point| (0.7..0.8).contains(&at.x) && (0.4..0.6).contains(&at.y);
    let nodes = listed(&grid(Shape::Quad, [1.0; 3], 10).vertices, |at| !in_hole(at + Point::repeat(0.05)));
    let scene = scene(&flow(nodes, |at| [0.5 - at.y, at.x - 0.5, 0.0], |_| 0.0));
    assert!(scene.streamlines.len() > 8 && scene.streamlines.iter().any(|line| line.first() == line.last()));
    for line in &scene.streamlines {
        let points: Vec<_> = line.iter().map(|&pixel| scene.raster.viewport.point(pixel)).collect();
        let arms: Vec<_> = points.iter().map(|at| at - Point::new(0.5, 0.5, 0.0)).collect();
        assert!(!points.into_iter().any(in_hole));
        assert!(arms.iter().all(|arm| (arm.norm() - arms[0].norm()).abs() < 2e-3));
        assert!(arms[0].cross(&arms[1]).z > 0.0);
    }
}

#[test]
fn a_slice_holds_the_flow() {
    let normal = |velocity| Plane::through(&flow(grid(Shape::Hex, [1.0; 3], 2).vertices, |_| velocity, |_| 0.0)).normal;
    assert_eq!([[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 1.0]].map(normal), [1, 2, 0]);
}

#[test]
fn any_aspect_and_any_units_give_a_picture_of_modest_size() {
    let mut random = fastrand::Rng::with_seed(2);
    for value in [0.0, 1.0, 1e-200, -1e200, f64::NAN, f64::INFINITY].repeat(3) {
        let size = [0; 3].map(|_| 10f64.powi(random.i32(-6..6)));
        let nodes = grid(Shape::OF_GRIDS[random.usize(..Shape::OF_GRIDS.len())], size, 3).vertices;
        let fields = flow(nodes, |at| [value, value * at.x, 0.0], |at| value * at.y);
        let mut bytes = Vec::new();
        write_preview(&mut bytes, "Strömung 流", &fields).unwrap();
        let reader = png::Decoder::new(io::Cursor::new(bytes)).read_info().unwrap();
        assert!((300..1400).contains(&reader.info().width) && (300..1400).contains(&reader.info().height));
    }
}

#[test]
fn a_title_stays_text_in_the_script() {
    let fields = flow(grid(Shape::Quad, [1.0; 3], 2).vertices, |_| [1.0, 0.0, 0.0], |_| 0.0);
    let mut bytes = Vec::new();
    write_view_script(&mut bytes, "\"ä\"\n\\", &fields, FieldFormat::Vtk).unwrap();
    let script = String::from_utf8(bytes).unwrap();
    assert!(
        script.is_ascii() && script.contains(r#""title": "\"\U000000e4\"\n\\","#) && script.contains("solution.vtk")
    );
}

#[test]
fn a_thin_wall_is_drawn_where_the_slice_cuts_it() {
    let mut fields = flow(grid(Shape::Hex, [1.0; 3], 2).vertices, |_| [1.0, 0.0, 0.0], |_| 0.0);
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.5], [0.0, 0.5]].map(|[y, z]| Point::new(0.25, y, z));
    fields.thin_walls.push(corners.into_iter().collect());

    let scene = scene(&fields);
    let segments = scene.thin_walls.iter().map(|ends| ends.map(|end| scene.raster.viewport.point(end)));
    assert!(segments.clone().flatten().all(|end| (end.x - 0.25).abs() < 1e-9));
    assert!((segments.map(|[from, to]| (to - from).norm()).sum::<f64>() - 0.5).abs() < 1e-9);
}
