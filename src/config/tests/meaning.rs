//! What valid case files and options come to.

use std::fs;

use super::*;
use crate::input::MaterialSpec;
use crate::mesh::{Outline, Point, Shape};

fn grid(case: &Case) -> (Vec<(f64, usize)>, Shape) {
    let MeshSource::Grid { axes, shape } = &case.mesh.as_ref().unwrap().source else { panic!("not a grid") };
    (axes.iter().map(|axis| (axis.max, axis.cells)).collect(), *shape)
}

fn lid_speed(case: &Case) -> Option<f64> {
    let settings = case.boundaries[0].keys.validate(&[Key::required("value", Kind::VectorField, "")], "").unwrap();
    settings.vector("value").unwrap()[0].as_constant()
}

#[test]
fn a_case_is_read_with_its_defaults() {
    let case = parse(CAVITY, &[]).unwrap();
    assert_eq!((case.name.as_str(), lid_speed(&case)), ("lid", Some(3.0)));
    assert_eq!(grid(&case), (vec![(1.5, 8), (1.0, 6)], Shape::Quad));
    assert_eq!((&case.probes[0].at[..], case.lines[0].points), (&[0.75, 0.5][..], 101));
    assert_eq!((case.output.format, case.output.fields), (FieldFormat::Vtu, true));
    assert_eq!((case.boundaries[0].place.line(), case.boundaries[0].condition.place.line()), (Some(13), Some(15)));
    let ProblemSpec::Stokes(stokes) = &case.problem else { panic!("not Stokes") };
    assert_eq!((stokes.element, stokes.viscous_form), (Element::Linear, ViscousForm::Auto));
}

#[test]
fn files_as_saved_and_typed_give_the_same_case() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mein Fall ä.toml");
    let plain = format!("# Viskosität\n{CAVITY}");
    let shouted = plain.replace("[mesh]", "[MESH]").replace("rectangle", "Rectangle").replace("value", "Value");
    let texts = [format!("\u{feff}{plain}"), plain.replace('\n', "\r\n"), plain.replace('\n', "\r"), shouted];
    let wide = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = plain.chars().map(|c| c as u8).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide, latin]) {
        fs::write(&path, bytes).unwrap();
        let case = Case::new(&Document::load(&path).unwrap(), &[], crate::problem::stokes_keys()).unwrap();
        assert_eq!((grid(&case).0, lid_speed(&case)), (vec![(1.5, 8), (1.0, 6)], Some(3.0)));
        assert_eq!(case.boundaries[0].place.line(), Some(14));
    }
}

#[test]
fn options_replace_and_add() {
    let options = ["parameters.L=2", "Mesh.Cells.0=3", "mesh.cell=triangle", "output.fields=false"];
    let case = parse(CAVITY, &options).unwrap();
    assert_eq!((grid(&case), case.output.fields), ((vec![(2.0, 3), (1.0, 8)], Shape::Triangle), false));
    assert_eq!(lid_speed(&parse(CAVITY, &["parameters.u=7", "boundary[0].value=['u*U', 0]"]).unwrap()), Some(21.0));
    let case = parse(CAVITY, &["boundary.1.on=*", "boundary.1.type=\"slip\"", "solver.method=a=b c"]).unwrap();
    assert_eq!((&*case.boundaries[1].on[0].text, &*case.boundaries[1].condition.text), ("*", "slip"));
    assert_eq!(case.solver.text("method").unwrap(), Some("a=b c"));
    let case = parse(CAVITY, &["mesh={shape = 'box', cells = 1e30}"]).unwrap();
    assert_eq!(grid(&case), (vec![(1.0, usize::MAX); 3], Shape::Hex));
    assert_eq!(parse(PLATE, &["probe.0.name=1", "probe.0.at=[0, 1]"]).unwrap().probes[0].name, "1");
}

#[test]
fn outlines_holes_and_regions_get_their_names() {
    let outlines = |case: &Case| {
        let MeshSource::Generated(domain) = &case.mesh.as_ref().unwrap().source else { panic!("not generated") };
        let describe = |outline: &Outline| match outline {
            Outline::Circle { center, name, .. } => (*center, name.clone()),
            Outline::Polygon { points, names } => (points[1], names.join(" ")),
        };
        [&domain.outline]
            .into_iter()
            .chain(domain.holes.iter().map(|hole| &hole.outline))
            .map(describe)
            .collect::<Vec<_>>()
    };
    let at = |x, y, names: &str| (Point::new(x, y, 0.0), names.to_owned());
    let case = parse(PLATE, &[]).unwrap();
    let expected = [at(4.0, 0.0, "boundary boundary boundary"), at(1.0, 1.0, "hole1"), at(2.5, 1.0, "slot slot slot")];
    assert_eq!(outlines(&case), expected);
    let rectangle = parse(PLATE, &["mesh={shape = 'rectangle', min = [-1, -2], size = 1}"]).unwrap();
    assert_eq!(outlines(&rectangle), [at(1.0, -2.0, "bottom right top left")]);
    let disk = parse(PLATE, &["mesh={shape = 'disk', radius = 2, size = 1}"]).unwrap();
    assert_eq!(outlines(&disk), [at(0.0, 0.0, "rim")]);
    let ProblemSpec::Obstacle(ObstacleSpec { coefficient: MaterialSpec::ByRegion(regions), .. }) = &case.problem else {
        panic!("not by region")
    };
    let values = regions.iter().map(|(name, field)| (name.text.as_str(), field.at(&Point::y()).unwrap()));
    assert_eq!(values.collect::<Vec<_>>(), [("steel", 50.0), ("7", 2.0)]);
}

#[test]
fn paths_start_from_the_case_and_may_have_backslashes() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("data")).unwrap();
    fs::write(folder.path().join("data/a.mtx"), "").unwrap();
    let document = Document::parse("[lcp]\na = 'data\\a.mtx'\nb = 'b.mtx'", &folder.path().join("case.toml")).unwrap();
    let case = Case::new(&document, &[], crate::problem::stokes_keys()).unwrap();
    let ProblemSpec::Lcp(LcpSpec { a, b }) = case.problem else { panic!("not an LCP") };
    assert_eq!((a.path, b.path), (folder.path().join("data/a.mtx"), folder.path().join("b.mtx")));
}

#[test]
fn a_saddle_system_has_three_forms() {
    let problem = |text| match parse(text, &[]).unwrap().problem {
        ProblemSpec::Saddle(saddle) => saddle,
        other => panic!("{other:?}"),
    };
    assert!(matches!(problem(KRONECKER), SaddleSpec::Kronecker { size: 4, c_factor: 0.0, c_null: 0, .. }));
    assert!(matches!(
        problem("saddle = {matrix = 'm', rhs = 'r', split = 2}"),
        SaddleSpec::Whole { split: Some(2), .. }
    ));
    assert!(matches!(
        problem("saddle = {A = 'a', B = 'b', f = 'f', g = 'g'}"),
        SaddleSpec::Blocks { c: None, g: Some(_), .. }
    ));
}
