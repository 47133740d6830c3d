//! Bad input is refused with its cause, its place and a cure.

use saddlefem::Simulation;

use crate::support::*;

/// Each row is a change to a shipped case, and words that its message must hold.
#[track_caller]
fn assert_all_refused(name: &str, rows: &[(&str, &[&str])]) {
    for (change, words) in rows {
        assert_refused(shipped(name).set(*change), &[words, &["-->"][..]].concat());
    }
}

#[test]
fn a_misspelt_key_shows_its_line_and_the_nearest_key() {
    let text = "[mesh]\nshape = 'rectangle'\ncells = [4, 4]\n[stokes]\nviscocity = 1\n";
    assert_refused(Simulation::from_text(text), &["case.toml:5", "viscocity = 1", "`viscosity`"]);
    assert_refused(Simulation::from_file("no such case.toml"), &["no such case.toml"]);
}

#[test]
fn mistakes_in_a_flow() {
    assert_all_refused(
        "cavity",
        &[
            ("stokes.viscosity=-1", &["viscosity"]),
            ("stokes.viscosity=x - 0.5", &["viscosity", "at ("]),
            ("stokes.viscosity=0,5", &["decimal"]),
            ("stokes.force=['sqrt(x - 0.5)', 0]", &["force", "at ("]),
            ("stokes.force=[0, 0, 1]", &["force"]),
            ("stokes.divergence=1", &["flux", "`divergence` adds up to 1"]),
            ("parameters={ L = 'U', U = 'L' }", &["circular"]),
            ("mesh.cells=[1000000, 1000000]", &["memory"]),
            ("mesh.cells=[1, 5]", &["every node", "finer mesh"]),
            ("mesh.scale=1e-40", &["other units"]),
            ("solver.method=atuo", &["`auto`"]),
            ("probe.0.at=[2, 0]", &["`centre`", "outside the mesh"]),
            ("line=[{ name = 'far', from = [2, 2], to = [3, 3], points = 3 }]", &["`far`", "outside the mesh"]),
            ("line.0.name=../up", &["name"]),
        ],
    );
    assert_all_refused("cylinder", &[("stokes.element=q1-p0", &["quadrilaterals"])]);
    assert_all_refused("inclusion", &[("stokes.viscosity={ matrix = 1 }", &["region `inclusion`"])]);
}

#[test]
fn mistakes_in_boundary_entries() {
    assert_all_refused(
        "cavity",
        &[
            ("boundary.0.on=lid", &["`lid`", "`top`"]),
            ("boundary.1.on=['left', 'right']", &["covers", "`bottom`"]),
            ("boundary.1.type=noslop", &["`no-slip`"]),
            ("boundary.1.type=dirichlet", &["other kind of problem"]),
            ("boundary.1.type=inflow", &["flow_rate"]),
            ("boundary.0.where=y > 1", &["no facet"]),
            ("boundary.0.value=[0, -1]", &["net outward flux", "outflow"]),
            ("boundary.0.value=['ln(x - 0.5)', 0]", &["value"]),
            (
                "boundary.0={ on = 'top', type = 'slip', length = 'max(x - 0.5, 0)' }",
                &["`length` is zero", "`no-slip`"],
            ),
            ("boundary.0={ on = 'top', type = 'periodic', with = 'top' }", &["other than itself"]),
            ("boundary.0={ on = 'top', type = 'periodic', with = ['left', 'right'] }", &["do not match"]),
            ("boundary.0={ on = ['left', 'top'], type = 'periodic', with = ['right', 'bottom'] }", &["each direction"]),
            ("boundary.0={ where = 'x + y < 0.005 and y > 0', type = 'inflow', flow_rate = 1 }", &["no free node"]),
        ],
    );
}

#[test]
fn mistakes_in_an_obstacle_problem() {
    assert_all_refused(
        "ring",
        &[
            ("obstacle.lower=5", &["`lower` is 5 at (", "no solution"]),
            ("obstacle.upper=0.01", &["`upper` is 0.01 at (", "no solution"]),
            ("obstacle.upper=r - 0.5", &["bounds cross: at (0, 0)"]),
            ("obstacle.source=sqrt(x)", &["source", "at ("]),
            ("obstacle.coefficient=0", &["coefficient"]),
            ("obstacle.reaction=-1", &["reaction"]),
        ],
    );
}

#[test]
#[cfg(not(feature = "petsc"))]
fn a_build_without_petsc_says_how_to_get_it() {
    assert_refused(crate::support::shipped("ring").set("solver.method=petsc"), &["--features petsc"]);
    let mut as_one_of_two = std::process::Command::new(env!("CARGO_BIN_EXE_saddlefem"));
    let output = as_one_of_two.args(["run", "case.toml"]).env("OMPI_COMM_WORLD_SIZE", "2").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--features petsc"));
}
