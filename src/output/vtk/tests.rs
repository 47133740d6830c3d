//! What is written here must read back through vtkio's parsers.

use std::io::{self, Write};

use vtkio::model::{Attribute, DataSet, UnstructuredGridPiece, Vtk};

use super::solution::{grid_of, write_contour};
use super::{SeriesEntry, legacy, write_mesh_vtu, write_pvd, xml};
use crate::mesh::{Point, Shape};
use crate::output::samples::{flow, grid, quadratic};
use crate::post::{Array, Bound, Centering, Contour};

fn bytes(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    bytes
}

fn only_piece(vtk: Vtk) -> UnstructuredGridPiece {
    vtk.data.try_into().unwrap()
}

fn values(attributes: &[Attribute], name: &str) -> Vec<f64> {
    let found = attributes.iter().find_map(|attribute| match attribute {
        Attribute::DataArray(array) => (array.name == name).then_some(&array.data),
        Attribute::Field { data_array, .. } => data_array.iter().find(|array| array.name == name).map(|a| &a.data),
    });
    found.unwrap().cast_into().unwrap()
}

#[test]
fn every_cell_type_reads_back_from_both_formats() {
    let linear = |shape, cells| grid(shape, [1.0, 2.0, 3.0], cells).vertices;
    let second_order = |shape| quadratic(&grid(shape, [1.0; 3], 2));
    let cases = [
        (linear(Shape::Triangle, 200), 5),
        (linear(Shape::Quad, 1), 9),
        (linear(Shape::Tet, 2), 10),
        (linear(Shape::Hex, 3), 12),
        (second_order(Shape::Triangle), 22),
        (second_order(Shape::Quad), 28),
        (second_order(Shape::Tet), 24),
        (second_order(Shape::Hex), 29),
    ];
    for (nodes, vtk_type) in cases {
        let mut fields = flow(nodes.clone(), |at| [at.y, -at.x, 0.1], |at| 1.0 / at.x);
        let numbers: Vec<_> = (0..nodes.cell_count()).map(|cell| cell as f64).collect();
        fields.arrays.push(Array {
            name: "number",
            centering: Centering::Cell,
            components: 1,
            values: numbers.clone(),
        });
        let xml = Vtk::parse_xml(&bytes(|out| xml::write_grid(out, grid_of(&fields)))[..]);
        let legacy = Vtk::parse_legacy_be(&bytes(|out| legacy::write_grid(out, grid_of(&fields)))[..]);
        for piece in [xml.unwrap(), legacy.unwrap()].map(only_piece) {
            assert_eq!(values(&piece.data.point, "velocity"), fields.arrays[0].values);
            assert_eq!(values(&piece.data.point, "pressure"), fields.arrays[1].values);
            assert_eq!(values(&piece.data.cell, "number"), numbers);
            let points: Vec<f64> = piece.points.into_vec().unwrap();
            assert!(points.chunks(3).map(Point::from_row_slice).eq((0..nodes.len()).map(|node| nodes.point(node))));
            assert!(piece.cells.types.iter().all(|&kind| kind as u8 == vtk_type));
            let cells = (0..nodes.cell_count()).map(|cell| nodes.cell(cell).1);
            let counted = cells.flat_map(|members| [members.len() as u32].into_iter().chain(members));
            assert!(counted.eq(piece.cells.cell_verts.into_legacy().1));
        }
    }
}

#[test]
fn a_full_disk_is_reported_as_such() {
    let fields = flow(grid(Shape::Quad, [1.0; 3], 200).vertices, |_| [0.0; 3], |_| 0.0);
    for write in [xml::write_grid, legacy::write_grid] {
        let error = write(&mut &mut vec![0; 100_000][..], grid_of(&fields)).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);
    }
}

#[test]
fn the_free_boundary_keeps_its_lines_and_bounds() {
    let mut contour = Contour { points: vec![Point::x(), Point::y(), Point::zeros()], ..Default::default() };
    contour.cells[1].points.push([0, 1, 2, 0]);
    contour.cells[1].points.push([1, 2]);
    contour.cells[1].bounds = vec![Bound::Lower, Bound::Upper];
    let read = Vtk::parse_xml(&bytes(|out| write_contour(out, &contour))[..]).unwrap();
    let DataSet::PolyData { pieces, .. } = read.data else { panic!("not poly data") };
    let piece = pieces[0].load_piece_data(None).unwrap();
    assert_eq!(values(&piece.data.cell, "bound"), [-1.0, 1.0]);
    assert_eq!(piece.lines.unwrap().into_xml(), (vec![0, 1, 2, 0, 1, 2], vec![4, 6]));
}

#[test]
fn a_mesh_shows_its_boundaries_by_name() {
    let mut mesh = grid(Shape::Quad, [1.0; 3], 1);
    mesh.boundaries[3].name = Some("<lid> & co".into());
    let piece = only_piece(Vtk::parse_xml(&bytes(|out| write_mesh_vtu(out, &mesh))[..]).unwrap());
    assert_eq!(values(&piece.data.cell, "boundary"), [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_eq!(values(&piece.data.cell, "boundary <lid> & co"), [0.0, 0.0, 0.0, 0.0, 1.0]);
    assert!(piece.cells.cell_verts.into_xml().0.ends_with(&[3, 2]));
}

#[test]
fn a_series_names_its_files_as_text() {
    let text = bytes(|out| write_pvd(out, &[SeriesEntry { time: 0.5, file: "a&b/solution.vtu".into() }]));
    assert!(String::from_utf8(text).unwrap().contains(r#"timestep="0.5" part="0" file="a&amp;b/solution.vtu"/>"#));
}
