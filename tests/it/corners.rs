//! Where conditions meet, and walls that the mesh only approximates.

use crate::support::*;

const LID: &str = "on = 'top', type = 'velocity', value = [1, 0]";

#[test]
fn a_lid_does_not_leak_whatever_the_walls_are_called() {
    let walls =
        ["on = '*', type = 'velocity', value = [0, 0]", "on = '*', type = 'no-slip'", "on = '*', type = 'slip'"];
    for wall in walls {
        for entries in [[wall, LID], [LID, wall]] {
            let cavity = stokes(&unit_grid("quad", 16), "taylor-hood", &entries);
            let cavity = solved(cavity.set("probe=[{ name = 'centre', at = [0.5, 0.5] }]"));
            assert_near(&cavity, "/boundaries/left/flux", 0.0, 1e-12);
            assert_eq!(remarks(&cavity, "warnings"), "[]");
            if !wall.ends_with("'slip'") {
                // Shankar, 1993.
                assert_near(&cavity, "/probes/centre/velocity/0", -0.2052, 2e-4);
            }
        }
    }
}

#[test]
fn a_uniform_inlet_carries_speed_times_width() {
    for scheme in schemes() {
        let inlet = format!("on = 'left', type = 'velocity', value = {}", scheme.vector("2", "0"));
        let channel = scheme.plane_flow(4, &[&inlet, "on = 'right', type = 'outflow'", "on = '*', type = 'no-slip'"]);
        assert_near(&solved(channel), "/boundaries/left/flux", -2.0, 1e-10);
    }
}

#[test]
fn both_planes_of_a_thin_wedge_hold_at_its_edge() {
    let cube = distorted_mesh("tet", 4, &[0.0], &mut fastrand::Rng::with_seed(1));
    let (sine, cosine) = 2f64.to_radians().sin_cos();
    let bend = |line: &str| match line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<f64>>()[..] {
        [tag, x, y, z] => format!("{tag} {x} {} {}\n", y + cosine * z, sine * z),
        _ => format!("{line}\n"),
    };
    std::fs::write(&cube, std::fs::read_to_string(&cube).unwrap().lines().map(bend).collect::<String>()).unwrap();
    let wedge = stokes(&mesh_file(&cube), "taylor-hood", &["on = '*', type = 'symmetry'"])
        .set("stokes.force=['y', 0, 'x']")
        .set("probe=[{ name = 'edge', at = [0.25, 0, 0] }]");
    let wedge = solved(wedge);
    assert!(number(&wedge, "/probes/edge/velocity/0") < -1e-3);
    assert_near(&wedge, "/probes/edge/velocity/1", 0.0, 1e-12);
    assert_near(&wedge, "/probes/edge/velocity/2", 0.0, 1e-12);
}

#[test]
fn a_sector_is_periodic_by_its_rotation() {
    for scheme in schemes() {
        let swirl = scheme.vector("-up*(x^2 + up^2)", "x*(x^2 + up^2)");
        let rim = format!("on = '*', type = 'velocity', value = {swirl}");
        let error = |n: usize| {
            let quarter = scheme
                .plane_flow(n, &["on = 'left', type = 'periodic', with = 'bottom'", &rim])
                .set(format!("stokes.force={}", scheme.vector("8*up + 2*x", "-8*x + 2*up")))
                .set(format!("exact={{ velocity = {swirl}, pressure = 'x^2 + up^2' }}"));
            let quarter = solved(quarter);
            assert!(remarks(&quarter, "notes").contains("rotation of 90°"));
            number(&quarter, "/errors/velocity_l2")
        };
        let (coarse, fine) = (error(4), error(8));
        assert!(fine < 0.3 * coarse && fine < 0.02, "{scheme:?}: {coarse} then {fine}");
    }
}

#[test]
fn slip_on_a_refined_polygon_draws_a_warning_and_on_a_circle_none() {
    let corner = |k: i32| format!("['cos({k}*pi/8)', 'sin({k}*pi/8)']");
    let polygon = format!("shape = 'polygon', points = [{}]", (0..16).map(corner).collect::<Vec<_>>().join(", "));
    let warnings = |outline: &str| {
        let mesh =
            format!("mesh = {{ {outline}, size = 0.2, refine = 1, hole = [{{ name = 'rotor', radius = 0.4 }}] }}");
        let walls = ["on = 'rotor', type = 'velocity', value = ['-y', 'x']", "on = '*', type = 'slip'"];
        remarks(&solved(stokes(&mesh, "linear", &walls)), "warnings")
    };
    assert!(warnings(&polygon).contains("polygon"));
    assert_eq!(warnings("shape = 'disk', radius = 1"), "[]");
}

#[test]
fn a_periodic_seam_takes_no_load_from_the_walls() {
    let mesh = "mesh = { shape = 'rectangle', max = [0.0625, 1], cells = [1, 16] }";
    let walls = ["on = 'left', type = 'periodic', with = 'right'", "on = '*', type = 'no-slip'"];
    let channel = solved(stokes(mesh, "linear", &walls).set("stokes.force=[8, 0]"));
    assert_near(&channel, "/boundaries/top/force/0", 0.25, 1e-8);
}
