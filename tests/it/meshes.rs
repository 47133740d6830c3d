//! What was drawn in a mesh file counts or is pointed out, in any unit and at any place.

use saddlefem::{Simulation, Solution};

use crate::drawing::{Drawing, Frame, Place};
use crate::support::*;

const INLET: &str = "on = 'in', type = 'pressure', value = 48";
const OUTLET: &str = "on = 'out', type = 'pressure', value = 0";
const WALLS: &str = "on = '*', type = 'no-slip'";
const PLATE: &str = "on = 'plate', type = 'no-slip'";
const CLAMPED: &str = "on = '*', type = 'dirichlet', value = 0";

/// Each cell shape in the plain frame and in three random ones.
fn frames() -> impl Iterator<Item = (&'static str, Frame)> {
    let mut rng = fastrand::Rng::with_seed(12);
    CELLS.into_iter().flat_map(move |cell| {
        [0, 1, 2, 3].map(|turn| (cell, if turn == 0 { Frame::PLAIN } else { Frame::random(cell, &mut rng) }))
    })
}

/// Names the ends of a channel from x = 0 to `length`.
fn with_ends(drawing: Drawing, length: f64) -> Drawing {
    drawing.group("in", |[x, ..]| x == 0.0).group("out", |[x, ..]| x == length)
}

fn channel(cell: &'static str, n: usize) -> Drawing {
    let channel = with_ends(Drawing::new(cell).block([0.0; 3], n), 1.0);
    match is_3d(cell) {
        true => channel.group("mirrors", |[.., z]| z == 0.0).group("mirrors", |[.., z]| z == 1.0),
        false => channel,
    }
}

/// A plane flow: in 3D, between mirror planes.
fn flow(drawing: &Drawing, scheme: Scheme, frame: Frame, entries: &[&str], settings: &[&str]) -> Solution {
    let mirrors = is_3d(scheme.cell).then_some("on = 'mirrors', type = 'symmetry'");
    let entries: Vec<&str> = entries.iter().copied().chain(mirrors).collect();
    let file = drawing.file(frame);
    let simulation = stokes(&mesh_file(&file), scheme.element, &entries);
    solved(settings.iter().fold(simulation, |simulation, setting| simulation.set(*setting)))
}

fn taylor_hood(cell: &'static str) -> Scheme {
    Scheme { element: "taylor-hood", cell }
}

fn membrane(file: &std::path::Path, entries: &[&str]) -> Simulation {
    case(&format!("{}obstacle.lower = -1e30", mesh_file(file)), entries)
}

fn warnings(drawing: &Drawing, frame: Frame, entries: &[&str]) -> String {
    remarks(&solved(membrane(&drawing.file(frame), entries)), "warnings")
}

/// The flux at the outlet in the frame's own unit, for a unit viscosity.
fn flux(solution: &Solution, cell: &str, frame: Frame) -> f64 {
    number(solution, "/boundaries/out/flux") / frame.unit.powi(if is_3d(cell) { 3 } else { 2 })
}

#[test]
fn a_plate_along_a_channel_makes_two_poiseuille_flows() {
    for (cell, frame) in frames() {
        let split = channel(cell, 2).group("plate", |[_, y, _]| y == 0.5);
        let refine = format!("mesh.refine={}", u8::from(frame.unit < 1.0));
        let solution = flow(&split, taylor_hood(cell), frame, &[INLET, OUTLET, PLATE, WALLS], &[&refine]);
        // Each half carries 48 h³ / 12, and puts half of its load on the plate.
        assert!((flux(&solution, cell, frame) - 1.0).abs() < 1e-6, "{cell} {frame:?}");
        let area = frame.unit.powi(if is_3d(cell) { 2 } else { 1 });
        assert_near(&solution, "/boundaries/plate/force/0", 24.0 * area, 1e-5 * area);
        assert_eq!(remarks(&solution, "warnings"), "[]");
    }
}

#[test]
fn a_plate_across_a_channel_holds_the_whole_pressure() {
    for scheme in schemes() {
        let shut = channel(scheme.cell, 4).group("plate", |[x, ..]| x == 0.5);
        let probe = Frame::PLAIN.probe([0.49, 0.3, 0.0]);
        let solution = flow(&shut, scheme, Frame::PLAIN, &[INLET, OUTLET, PLATE, WALLS], &[&probe]);
        assert_near(&solution, "/boundaries/out/flux", 0.0, 1e-8);
        assert_near(&solution, "/boundaries/plate/force/0", 48.0, 1e-5);
        assert_near(&solution, "/probes/p/pressure", 48.0, 1e-5);
    }
}

#[test]
fn too_few_cells_beyond_the_edge_of_a_plate_are_pointed_out() {
    for (cell, frame) in frames() {
        let baffled = channel(cell, 4).group("plate", |[x, y, _]| x == 0.5 && y <= 0.25);
        // The gap is three cells wide, and then six.
        for (refine, is_coarse) in [("mesh.refine=0", true), ("mesh.refine=1", false)] {
            let scheme = Scheme { element: "linear", cell };
            let solution = flow(&baffled, scheme, frame, &[INLET, OUTLET, PLATE, WALLS], &[refine]);
            assert_eq!(remarks(&solution, "warnings").contains("the gap beyond"), is_coarse, "{cell} {frame:?}");
        }
    }
}

#[test]
fn adapting_keeps_the_sides_of_a_plate_apart() {
    // The flux is NGSolve's, from tests/reference/gallery.py.
    let settings = ["adapt = { goal = 'boundaries.out.flux', tolerance = 1e-3 }"];
    let fluxes = ["quad", "triangle"].map(|cell| {
        let baffled = channel(cell, 4).group("plate", |[x, y, _]| x == 0.5 && y <= 0.25);
        let solution = flow(&baffled, taylor_hood(cell), Frame::PLAIN, &[INLET, OUTLET, PLATE, WALLS], &settings);
        assert_eq!(remarks(&solution, "warnings"), "[]");
        number(&solution, "/boundaries/out/flux")
    });
    assert!(fluxes.iter().all(|flux| (flux / 2.424538 - 1.0).abs() < 1e-3), "{fluxes:?}");
}

#[test]
fn where_chooses_a_part_of_an_inner_line() {
    let run = |top: f64, plate: &str| {
        let baffled = channel("quad", 4).group("plate", |[x, y, _]| x == 0.5 && y <= top);
        flow(&baffled, taylor_hood("quad"), Frame::PLAIN, &[INLET, OUTLET, plate, WALLS], &["mesh.refine=1"])
    };
    let drawn = number(&run(0.5, PLATE), "/boundaries/out/flux");
    assert!(0.0 < drawn && drawn < 2.0, "the open channel carries 4");
    assert_near(&run(1.0, &format!("{PLATE}, where = 'y < 0.5'")), "/boundaries/out/flux", drawn, 1e-7);
}

#[test]
fn the_sides_of_a_plate_stay_apart_at_a_periodic_seam() {
    let split = channel("quad", 4).group("plate", |[_, y, _]| y == 0.5);
    let entries = ["on = 'in', with = 'out', type = 'periodic'", "on = 'plate', type = 'slip'", WALLS];
    let settings = ["stokes.force=['if(y > 0.5, 8, -8)', 0]", &Frame::PLAIN.probe([0.0, 0.625, 0.0])];
    // Half a Poiseuille flow on each side: 4 (h² − s²) at a distance s from the plate.
    let solution = flow(&split, taylor_hood("quad"), Frame::PLAIN, &entries, &settings);
    assert_near(&solution, "/probes/p/velocity/0", 0.9375, 1e-7);
}

#[test]
fn an_inner_group_counts_only_as_a_wall_that_an_entry_names() {
    let split = channel("triangle", 4).group("plate", |[_, y, _]| y == 0.5);
    let solution = flow(&split, taylor_hood("triangle"), Frame::PLAIN, &[INLET, OUTLET, WALLS], &[]);
    assert_near(&solution, "/boundaries/out/flux", 4.0, 1e-7);
    assert_eq!(remarks(&solution, "warnings"), "[]");
    assert!(remarks(&solution, "notes").contains("`plate` has lines inside the domain"));
    let file = split.file(Frame::PLAIN);
    let opening = stokes(&mesh_file(&file), "linear", &["on = 'plate', type = 'outflow'", WALLS]);
    assert_refused(opening, &["`plate` lies inside the domain", "outflow"]);
}

#[test]
fn a_membrane_is_held_along_an_inner_line() {
    for cell in ["quad", "hex"] {
        let file = channel(cell, 4).group("rib", |[x, ..]| x == 0.5).file(Frame::PLAIN);
        let entries = ["on = ['in', 'out', 'rib'], type = 'dirichlet', value = 0", "on = '*', type = 'neumann'"];
        let solution =
            solved(membrane(&file, &entries).set("obstacle.source=32").set(Frame::PLAIN.probe([0.75, 0.0, 0.0])));
        assert_near(&solution, "/probes/p/u", 1.0, 1e-8);
    }
}

#[test]
fn a_membrane_is_not_torn_without_a_word() {
    let ribbed = channel("quad", 4).group("rib", |[x, ..]| x == 0.5);
    assert_eq!(warnings(&ribbed, Frame::PLAIN, &["on = 'rib', type = 'neumann'", CLAMPED]), "[]");
    let loaded = warnings(&ribbed, Frame::PLAIN, &["on = 'rib', type = 'neumann', value = 1", CLAMPED]);
    assert!(loaded.contains("makes a crack where `rib`"));
    let supported = ["on = 'rib', type = 'signorini'", CLAMPED];
    assert_refused(membrane(&ribbed.file(Frame::PLAIN), &supported), &["`rib` lies inside the domain"]);
}

#[test]
fn a_generated_journal_bearing_carries_sommerfelds_load() {
    let ring = "mesh = { shape = 'disk', radius = 1.01, size = 0.1, \
                hole = [{ name = 'shaft', center = [0.005, 0], radius = 1 }] }";
    let entries = ["on = 'shaft', type = 'velocity', value = ['-y', 'x - 0.005']", WALLS];
    // 12π ε / ((2 + ε²) √(1 − ε²) c²), which leaves out terms of the order of the clearance c.
    let load = 12.0 * std::f64::consts::PI * 0.5 / (2.25 * 0.75f64.sqrt() * 1e-4);
    let quadratic = solved(stokes(ring, "taylor-hood", &entries));
    assert_near(&quadratic, "/boundaries/shaft/force/1", load, 0.02 * load);
    assert_eq!(remarks(&quadratic, "warnings"), "[]");
    assert!(remarks(&solved(stokes(ring, "linear", &entries)), "warnings").contains("two cells across"));
}

#[test]
fn a_square_array_drawn_by_its_corners_has_sangani_and_acrivoss_drag() {
    let radius = (0.2 / std::f64::consts::PI).sqrt();
    let post = |[x, y]: [u8; 2]| format!("{{ name = 'posts', center = [{x}, {y}], radius = {radius}, size = 0.02 }}");
    let posts = [[0, 0], [1, 0], [1, 1], [0, 1]].map(post).join(", ");
    let cell = format!("mesh = {{ shape = 'rectangle', size = 0.05, hole = [{posts}] }}\nstokes.force = [1, 0]");
    let along = "on = 'left', type = 'periodic', with = 'right'";
    let across = "on = 'bottom', type = 'periodic', with = 'top'";
    let solution = solved(stokes(&cell, "taylor-hood", &[along, across, WALLS]));
    // The drag on a cylinder over the viscosity and the mean velocity, where a fifth of the area is solid.
    assert_near(&solution, "/boundaries/right/flux", 1.0 / 51.53, 1e-3 / 51.53);
}

#[test]
fn an_inclusion_that_the_outline_halves_bends_a_uniform_field() {
    let exact = "'if(r < 0.5, 2*x/11, x*(1 - 9/44/r^2))'";
    let text = format!(
        "mesh = {{ shape = 'rectangle', min = [-1, 0], size = 0.06, refine = 1, \
         hole = [{{ name = 'seam', radius = 0.5, region = 'core' }}] }}\n\
         obstacle.coefficient = {{ core = 10, '*' = 1 }}\nexact.u = {exact}"
    );
    let sides = format!("on = '*', type = 'dirichlet', value = {exact}");
    let solution = solved(case(&text, &[&sides, "on = 'bottom', type = 'neumann', value = 0"]));
    assert_near(&solution, "/errors/max", 0.0, 1e-3);
    assert!(remarks(&solution, "notes").contains("`seam` has lines inside the domain"));
    assert_refused(case(&text, &[&sides, "on = 'seam', type = 'signorini'"]), &["`seam` lies inside the domain"]);
}

#[test]
fn contact_on_generated_triangles_takes_hardly_more_steps_as_they_shrink() {
    let steps = |size: f64| {
        let text = format!(
            "mesh = {{ shape = 'disk', radius = 1.5, size = {size} }}\nobstacle = {{ source = -2, lower = 0 }}"
        );
        let solution = solved(case(&text, &["on = '*', type = 'dirichlet', value = 'r^2/2 - ln(r) - 1/2'"]));
        assert_near(&solution, "/contact/measure", std::f64::consts::PI, size);
        number(&solution, "/solver/iterations")
    };
    assert!(steps(0.008) <= steps(0.032) + 1.0);
}

#[test]
fn parts_that_touch_at_a_point_or_an_edge_exchange_no_fluid() {
    for scheme in schemes() {
        for z in [0.0, 1.0].into_iter().take(if is_3d(scheme.cell) { 2 } else { 1 }) {
            let blocks = Drawing::new(scheme.cell).block([0.0; 3], 2).block([1.0, 1.0, z], 2);
            let file = with_ends(blocks, 2.0).file(Frame::PLAIN);
            let solution = solved(stokes(&mesh_file(&file), scheme.element, &[INLET, OUTLET, WALLS]));
            assert_near(&solution, "/boundaries/out/flux", 0.0, 1e-8);
            assert_near(&solution, "/boundaries/out/force/0", 0.0, 1e-6);
        }
    }
}

#[test]
fn bodies_that_were_not_joined_are_pointed_out() {
    for (cell, frame) in frames() {
        let first = || Drawing::new(cell).block([0.0; 3], 3);
        let of_second = |low: Place, n: usize| warnings(&first().apart().block(low, n), frame, &[CLAMPED]);
        for (low, n) in [([1.0, 0.0, 0.0], 3), ([1.0, 0.0, 0.0], 4), ([1.0 + 1e-7, 0.4, 0.0], 2)] {
            assert!(of_second(low, n).contains("without sharing their nodes"), "{cell} {frame:?} {low:?}");
        }
        for low in [[0.5, 0.3, 0.0], [0.0; 3]] {
            assert!(of_second(low, 3).contains("overlap"), "{cell} {frame:?} {low:?}");
        }
        // A real gap, a touching corner, and a joint.
        assert_eq!(of_second([1.0001, 0.0, 0.0], 4), "[]", "{cell} {frame:?}");
        assert_eq!(of_second([1.0, 1.0, 0.0], 4), "[]", "{cell} {frame:?}");
        assert_eq!(warnings(&first().block([1.0, 0.0, 0.0], 3), frame, &[CLAMPED]), "[]", "{cell} {frame:?}");
    }
}

#[test]
fn a_slit_between_bodies_is_meant_if_it_has_a_group_of_its_own() {
    let halves =
        || Drawing::new("quad").block([0.0; 3], 2).apart().block([1.0, 0.0, 0.0], 2).group("walls", |[x, ..]| x == 1.0);
    let entries = ["on = 'walls', type = 'dirichlet', value = 0", CLAMPED];
    assert_eq!(warnings(&halves(), Frame::PLAIN, &entries), "[]");
    let with_floor = halves().group("walls", |[_, y, _]| y == 0.0);
    assert!(warnings(&with_floor, Frame::PLAIN, &entries).contains("without sharing their nodes, as at (1, "));
}

#[test]
fn lines_that_are_the_side_of_no_cell_are_pointed_out() {
    let entries = ["on = 'rim', type = 'dirichlet', value = 0", "on = '*', type = 'neumann'"];
    for (cell, frame) in frames() {
        let square = || Drawing::new(cell).block([0.0; 3], 2).group("rim", |[x, ..]| x == 0.0);
        let loose = || square().apart().unsaved_block([0.0; 3], 3);
        let inside = loose().group("rim", |[x, ..]| x == 1.0 / 3.0);
        assert!(warnings(&inside, frame, &entries).contains("does not hold there"), "{cell} {frame:?}");
        let copied = loose().group("rim", |[x, y, z]| x == 1.0 && y != 0.5 && z != 0.5);
        assert!(warnings(&copied, frame, &entries).contains("does not hold there"), "{cell} {frame:?}");

        let beside = || square().unsaved_block([1.0, 0.0, 0.0], 2);
        let forgotten = beside().group("rim", |[x, ..]| x == 2.0);
        assert!(warnings(&forgotten, frame, &entries).contains("if cells are missing"), "{cell} {frame:?}");
        assert_eq!(warnings(&forgotten.group("others", |_| true), frame, &entries), "[]");
        let file = beside().group("far", |[x, ..]| x == 2.0).file(frame);
        assert_refused(membrane(&file, &["on = 'far', type = 'neumann'", CLAMPED]), &["`far` is the side of a cell"]);
    }
}

#[test]
fn a_probe_may_lie_on_the_true_circle_but_not_beyond_a_wall() {
    let polar = |radius: f64, angle: f64, z: f64| [radius * angle.cos(), radius * angle.sin(), z];
    let mut rng = fastrand::Rng::with_seed(3);
    for (cell, frame) in frames() {
        let sector = Drawing::new(cell).block([0.0; 3], 4).group("outer", |[x, ..]| x == 1.0);
        let file = sector.mapped(|[x, y, z]| polar(1.0 + x, y, z)).file(frame);
        let entries = ["on = 'outer', type = 'dirichlet', value = 7", "on = '*', type = 'neumann'"];
        let z = if is_3d(cell) { rng.f64() } else { 0.0 };
        let probed = |radius: f64, angle: f64| membrane(&file, &entries).set(frame.probe(polar(radius, angle, z)));
        for (radius, angle) in [(2.0, 0.125), (2.0, rng.f64()), (1.5, 1.0), (2.0, 0.0)] {
            assert_near(&solved(probed(radius, angle)), "/probes/p/u", 7.0, 1e-7);
        }
        for (radius, angle) in [(2.05, 0.375), (0.95, 0.375), (1.4, 1.001)] {
            assert_refused(probed(radius, angle), &["outside the mesh"]);
        }
    }
}

#[test]
fn a_probe_may_lie_between_a_chord_and_its_arc() {
    let disk = "mesh = { shape = 'disk', radius = 1, size = 1 }\nobstacle.lower = 0";
    let rim = "on = 'rim', type = 'dirichlet', value = 7";
    // The rim has 16 chords, whose middles lie at a radius of 0.981.
    let angle = std::f64::consts::PI / 16.0;
    for radius in [0.985, 0.995, 1.0] {
        let probe = Frame::PLAIN.probe([radius * angle.cos(), radius * angle.sin(), 0.0]);
        assert_near(&solved(case(disk, &[rim]).set(probe)), "/probes/p/u", 7.0, 1e-7);
    }
}
