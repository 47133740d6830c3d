//! A condition from outside the crate.

#[path = "../../examples/porous_wall.rs"]
#[expect(dead_code, reason = "its `main` is the example's own")]
mod porous_wall;

use saddlefem::boundary::Registry;
use saddlefem::{BoundaryBuilder, CaseBuilder, MeshBuilder, Simulation, StokesBuilder};

use crate::support::*;

fn registry() -> Registry {
    Registry::default().with(porous_wall::PorousWall)
}

#[test]
fn the_porous_ring_has_its_exact_solution() {
    let ring = Simulation::from_file(in_project("examples/porous_wall.toml"));
    assert_refused(ring.clone(), &["no boundary type `porous`"]);
    assert_refused(ring.clone().conditions(registry()).set("parameters.permeance=-1"), &["permeance"]);
    let flow = solved(ring.conditions(registry()));
    assert_near(&flow, "/errors/velocity_l2", 0.0, 1e-4);
    assert_near(&flow, "/errors/pressure_l2", 0.0, 1e-3);
}

#[test]
fn the_condition_carries_over_to_adapted_meshes() {
    let ring = Simulation::from_file(in_project("examples/porous_wall.toml")).conditions(registry());
    let coarse = ring.with("mesh.size", 0.7).set("probe=[{ name = 'a', at = [1.5, 0] }]");
    let flow = solved(coarse.set("adapt={ goal = 'probes.a.pressure', tolerance = 1e-4 }"));
    assert!(number(&flow, "/adapt/cycles/0/unknowns") < number(&flow, "/unknowns"));
    assert_near(&flow, "/probes/a/pressure", 7.5, 7.5e-4);
}

#[test]
fn a_filter_across_a_channel_works_with_every_element() {
    let ends =
        ["on = 'left', type = 'pressure', value = 7", "on = 'right', type = 'porous', permeance = 0.5, outside = 1"];
    for scheme in schemes() {
        let flow = scheme.plane_flow(4, &[ends[0], ends[1], "on = '*', type = 'slip'"]).conditions(registry());
        assert_near(&solved(flow), "/boundaries/right/flux", 3.0, 1e-7);
    }
}

#[test]
fn a_built_case_takes_the_condition_and_its_keys() {
    let case = CaseBuilder::new()
        .mesh(MeshBuilder::rectangle([0.0; 2], [1.0; 2], [4, 4]))
        .stokes(StokesBuilder::new())
        .boundary(BoundaryBuilder::pressure("left", 7))
        .boundary(BoundaryBuilder::new("right", "porous").with("permeance", 0.5))
        .boundary(BoundaryBuilder::new("*", "slip"));
    let filter = Simulation::from_case(case).conditions(registry());
    assert_near(&solved(filter.clone()), "/boundaries/right/flux", 3.5, 1e-6);
    assert_refused(filter.with("boundary.1.permeance", 0), &["positive", "boundary.1.permeance"]);
}

#[test]
fn the_tutorial_is_the_example() {
    let read = |path: &str| std::fs::read_to_string(in_project(path)).unwrap().replace('\r', "");
    let example = read("examples/porous_wall.rs");
    assert!(example.lines().count() < 60);
    assert!(read("docs/boundaries.md").contains(&format!("```rust\n{example}```")));
}
