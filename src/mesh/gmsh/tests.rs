//! Files saved by Gmsh in each of its formats, files as people damage them, and files that we write.

use std::f64::consts::PI;
use std::path::Path;

use super::read::parse;
use super::*;
use crate::Result;
use crate::mesh::tests::{assert_conforming, assert_near, centres, curved_area, grid, straight_measure};
use crate::mesh::{Group, Mesh, Point, Shape};

const PLATES: [&str; 7] = ["22", "22_binary", "22_parametric", "40", "41", "41_binary", "41_partitioned"];

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/gmsh/{name}.msh", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    parse(Path::new("test.msh"), bytes.as_ref())
}

fn sizes(groups: &[Group]) -> Vec<(String, usize)> {
    groups.iter().map(|group| (group.label(), group.members.len())).collect()
}

#[track_caller]
fn assert_is_plate(mesh: &Mesh) {
    assert_conforming(mesh);
    // The quarter disk is four sectors' triangles.
    assert_near(straight_measure(mesh), 1.0 + 2.0 * (PI / 8.0).sin(), 1e-12);
    let owned = |list: &[(&str, usize)]| list.iter().map(|&(name, size)| (name.to_owned(), size)).collect::<Vec<_>>();
    assert_eq!(sizes(&mesh.boundaries), owned(&[("bottom", 4), ("curved side", 4), ("7", 6), ("seam", 0)]));
    assert_eq!(sizes(&mesh.regions), owned(&[("square", 4), ("all", mesh.vertices.cell_count())]));
    assert!(centres(mesh, "bottom").iter().all(|centre| centre.y == 0.0 && centre.z == 0.0));
    assert!(mesh.regions[0].members.iter().all(|&cell| mesh.vertices.cell(cell as usize).0 == Shape::Quad));
    assert!((0..mesh.vertices.len()).all(|vertex| mesh.vertices.point(vertex).x <= 2.0));
}

#[test]
fn every_format_gives_the_same_plate() {
    for format in PLATES {
        assert_is_plate(&read(fixture(&format!("plate_{format}"))).unwrap());
    }
}

#[test]
fn text_is_read_however_it_was_saved() {
    let text = String::from_utf8(fixture("plate_41")).unwrap();
    let spaced = format!("\u{feff}$Comments\nby hand\n$EndComments\n{}", text.replace('\n', " \r\n\r\n").trim_end());
    for text in [text.replace("Nodes", "NODES"), text.replace('\n', "\r"), spaced] {
        assert_is_plate(&read(&text).unwrap());
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_is_plate(&read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap());
        }
    }
    let western: Vec<u8> = text.replace("square", "carr\u{e9}").chars().map(|letter| letter as u8).collect();
    assert_eq!(read(western).unwrap().regions[0].label(), "carré");
}

/// Gmsh no longer writes binary files of version 4.0, and writes only its machine's byte order.
#[test]
fn big_endian_binary_of_version_4_0_is_read() {
    let ints = |values: &[i32]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>();
    let longs = |values: &[u64]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>();
    let node = |tag, x: f64, y: f64| [ints(&[tag]), longs(&[x.to_bits(), y.to_bits(), 0])].concat();
    let parts = [
        [b"$MeshFormat\n4 1 8\n".into(), ints(&[1]), b"\n$EndMeshFormat\n$Entities\n".into()].concat(),
        [longs(&[0, 0, 1, 0]), ints(&[5]), longs(&[0, 0, 0, 0, 0, 0, 1]), ints(&[9]), longs(&[0])].concat(),
        [b"\n$EndEntities\n$Nodes\n".into(), longs(&[1, 3]), ints(&[5, 2, 0]), longs(&[3])].concat(),
        [node(10, 0.0, 0.0), node(700, 3.0, 0.0), node(20, 0.0, 4.0), b"\n$EndNodes\n$Elements\n".into()].concat(),
        [longs(&[1, 1]), ints(&[5, 2, 2]), longs(&[1]), ints(&[1, 10, 20, 700]), b"\n$EndElements".into()].concat(),
    ];
    let mesh = read(parts.concat()).unwrap();
    assert_eq!((straight_measure(&mesh), mesh.regions[0].number), (6.0, Some(9)));
}

#[test]
fn second_order_geometry_is_kept_through_refinement() {
    for name in ["plate_order2", "plate_order2_incomplete"] {
        let mesh = read(fixture(name)).unwrap();
        assert_is_plate(&mesh);
        assert_eq!(mesh.curved.len(), 4);
        assert_near(curved_area(&mesh), 1.0 + PI / 4.0, 3e-5);
        assert_near(curved_area(&mesh.refined().unwrap().refined().unwrap()), curved_area(&mesh), 1e-13);
    }
    for name in ["tube_hex27", "tube_hex20", "tube_tet10"] {
        let coarse = read(fixture(name)).unwrap().refined().unwrap().refined().unwrap();
        let fine = coarse.refined().unwrap();
        assert_conforming(&fine);
        // Straight sides lose volume in second order, which extrapolation takes back.
        assert_near((4.0 * straight_measure(&fine) - straight_measure(&coarse)) / 3.0, 0.75 * PI, 1e-4);
        assert!(centres(&fine, "base").iter().all(|centre| centre.z == 0.0));
    }
}

#[test]
fn cells_of_all_shapes_keep_their_curves_and_groups_through_refinement() {
    for name in ["mixed_order2", "mixed_order2_incomplete"] {
        let mesh = read(fixture(name)).unwrap();
        assert_eq!(mesh.vertices.shapes().count(), 4);
        let coarse = mesh.refined().unwrap().refined().unwrap();
        let fine = coarse.refined().unwrap();
        assert_conforming(&fine);
        assert_near((4.0 * straight_measure(&fine) - straight_measure(&coarse)) / 3.0, 0.75 * PI, 1e-4);
        assert!(fine.regions[0].members.iter().copied().eq(0..fine.vertices.cell_count() as u32));
        assert!(centres(&fine, "base").iter().all(|centre| centre.z == 0.0));
    }
}

#[test]
fn the_shipped_meshes_have_their_measures_and_names() {
    let shipped = |name| read_gmsh(&Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("meshes/{name}.msh"))).unwrap();
    let labels = |mesh: &Mesh| mesh.boundaries.iter().chain(&mesh.regions).map(Group::label).collect::<Vec<_>>();
    let [cylinder, inclusion, duct] = ["cylinder", "inclusion", "sphere_duct"].map(shipped);
    assert_near(curved_area(&cylinder), 2.2 * 0.41 - PI * 0.05 * 0.05, 1e-8);
    assert_near(curved_area(&inclusion), 1.0, 1e-12);
    let extrapolated = (4.0 * straight_measure(&duct.refined().unwrap()) - straight_measure(&duct)) / 3.0;
    assert_near(extrapolated, 5.0 * PI - PI / 6.0, 1e-4);
    assert_eq!(labels(&cylinder), ["inlet", "outlet", "walls", "cylinder", "fluid"]);
    assert_eq!(labels(&inclusion), ["left", "right", "bottom", "top", "matrix", "inclusion"]);
    assert_eq!(labels(&duct), ["inlet", "outlet", "wall", "sphere", "fluid"]);
    for mesh in [cylinder, inclusion, duct] {
        assert_eq!(mesh.boundaries.iter().map(|group| group.members.len()).sum::<usize>(), mesh.exterior.len());
    }
}

#[test]
fn what_is_written_reads_back() {
    let files = ["plate_22", "plate_order2_incomplete", "tube_hex27", "tube_tet10", "mixed_order2_incomplete"]
        .map(|n| read(fixture(n)).unwrap());
    for mut mesh in files.into_iter().chain(Shape::OF_GRIDS.map(grid)) {
        mesh.boundaries[0].name = Some("<in> & \"out\" $EndPhysicalNames é".into());
        let mut bytes = Vec::new();
        write_gmsh(&mesh, &mut bytes).unwrap();
        let again = read(bytes).unwrap();
        assert_eq!(sizes(&again.boundaries), sizes(&mesh.boundaries));
        assert!(again.boundaries.iter().zip(&mesh.boundaries).all(|(a, b)| a.inner.len() == b.inner.len()));
        // Gmsh and meshio need every cell in a group.
        let whole = vec![("domain".to_owned(), mesh.vertices.cell_count())];
        assert_eq!(sizes(&again.regions), if mesh.regions.is_empty() { whole } else { sizes(&mesh.regions) });
        assert_eq!((again.vertices.len(), again.curved.len()), (mesh.vertices.len(), mesh.curved.len()));
        assert_near(straight_measure(&again.refined().unwrap()), straight_measure(&mesh.refined().unwrap()), 1e-12);
        for label in mesh.boundaries.iter().map(Group::label) {
            let [here, there] = [&mesh, &again].map(|mesh| centres(mesh, &label).iter().sum::<Point>());
            assert!((here - there).norm() < 1e-12);
        }
    }
}

#[test]
fn each_fault_has_its_message_and_line() {
    let good = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1.5 0 0\n9 0 1 0\n$EndNodes\n\
                $Elements\n1\n1 2 2 0 1 1 2 9\n$EndElements\n";
    assert!(read(good).unwrap().boundaries.is_empty());
    for (from, to, cause, place) in [
        (good, "", "is empty", ":1"),
        ("$MeshFormat", "(0 \"grid\")", "Fluent", ":1"),
        ("2.2", "3", "version 3.0", ":2"),
        ("\n3\n", "\n99999999999\n", "no room for 99999999999 nodes", ":5"),
        ("\n3\n", "\n4\n", "as many entries", ":9"),
        ("\n3\n", "\n2\n", "expected `$EndNodes`", ":8"),
        ("1.5", "1,5", "decimal comma", ":7"),
        ("1.5", "nan", "not a number", ":7"),
        ("9 0 1 0", "2 0 1 0", "defined twice", ":8"),
        ("9 0 1 0", "9 3 0 0", "degenerate", ":12"),
        ("9 0 1 0", "9 0 1 1", "plane", ""),
        ("1 2 9", "1 2 8", "node 8", ":12"),
        ("1 2 2 0", "1 140 2 0", "trihedra", ":12"),
        ("1 2 2 0", "1 21 2 0", "higher order", ":12"),
        ("1 2 2 0", "1 8 2 0", "no triangles", ""),
        (" 9\n$EndElements\n", "", "cut off", ":12"),
    ] {
        let message = read(good.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains(&format!("test.msh{place}")), "{message}");
    }
    assert!(read(fixture("plate_split_1")).unwrap_err().to_string().contains("partition 2 is missing"));
    assert!(read(fixture("plate_22_split_1")).unwrap_err().to_string().contains("partition 1 alone"));
    assert!(read(&fixture("plate_22_binary")[..900]).unwrap_err().to_string().contains("test.msh, at byte"));
}

#[test]
fn zero_is_a_group_unless_it_stands_for_none() {
    let labels = |groups: [u8; 2]| {
        let text = format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n\
             $Elements\n3\n1 1 1 {} 1 2\n2 1 1 {} 2 3\n3 2 1 0 1 2 3\n$EndElements\n",
            groups[0], groups[1]
        );
        read(text).unwrap().boundaries.iter().map(Group::label).collect::<Vec<_>>()
    };
    assert_eq!(labels([0, 1]), ["0", "1"]);
    assert!(labels([0, 0]).is_empty());
}

#[test]
fn damaged_files_are_refused_or_give_a_sound_mesh() {
    let mut random = fastrand::Rng::with_seed(8);
    let others = ["plate_order2", "tube_hex20", "tube_tet10"].map(String::from);
    for original in PLATES.map(|format| format!("plate_{format}")).iter().chain(&others).map(|name| fixture(name)) {
        for _ in 0..600 {
            let mut bytes = original.clone();
            for _ in 0..random.usize(1..3) {
                let at = random.usize(..=bytes.len());
                let patches: [&[u8]; 7] = [b"", b"-", b"\n", b"99999999999", b"e300", &[255; 4], &[0, 0, 0, 128]];
                let patch = match random.u8(..4) {
                    0 => vec![random.u8(..)],
                    1 => vec![random.u8(b'0'..=b'9')],
                    2 => original[random.usize(..original.len())..].iter().take(30).copied().collect(),
                    _ => random.choice(patches).unwrap().to_vec(),
                };
                let replaced = [0, 1, patch.len(), patch.len(), 9999][random.usize(..5)];
                bytes.splice(at..bytes.len().min(at + replaced), patch);
            }
            match read(&bytes) {
                Ok(mesh) => assert_conforming(&mesh.refined().unwrap()),
                Err(error) => assert!(error.is_bad_input() && error.to_string().contains("test.msh")),
            }
        }
    }
}
