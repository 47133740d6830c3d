//! A case's mesh and matrices, for other programs.

use std::path::Path;

use super::model::Algebra;
use super::{Model, Simulation};
use crate::linalg::{Matrix, market};
use crate::output::{self, write_file};
use crate::solver::ComplementaritySystem;
use crate::{Error, Result, problem};

/// Writes the blocks that `[saddle]` or `[lcp]` would read, and returns the files' names.
pub(crate) fn export(model: &Model, folder: &Path) -> Result<Vec<String>> {
    let (matrices, vectors) = match &model.algebra {
        Algebra::Saddle(system) => {
            let load = model.whole_load(system);
            let (f, g) = load.split_at(system.a.rows());
            (
                vec![("a", system.a.clone()), ("b", system.b.clone()), ("c", system.c.clone())],
                vec![("f", f.to_vec()), ("g", g.to_vec())],
            )
        }
        Algebra::Complementarity(system) => {
            let (a, b) = standard_form(system).map_err(|error| error.at(&model.case.place))?;
            (vec![("a", a)], vec![("b", b)])
        }
    };
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::failure(format!("cannot create {}: {error}", folder.display())))?;
    let mut names = Vec::new();
    let mut file = |name: &str| {
        names.push(format!("{name}.mtx"));
        folder.join(format!("{name}.mtx"))
    };
    matrices.iter().try_for_each(|(name, matrix)| write_file(&file(name), |out| market::write_matrix(out, matrix)))?;
    vectors.iter().try_for_each(|(name, vector)| write_file(&file(name), |out| market::write_vector(out, vector)))?;
    Ok(names)
}

/// A and b of w ≥ 0, Aw + b ≥ 0, where w is the gap above the lower bound at the unknowns that are not prescribed.
fn standard_form(system: &ComplementaritySystem) -> Result<(Matrix, Vec<f64>)> {
    let ComplementaritySystem { a, f, lower, upper, .. } = system;
    let free: Vec<usize> = (0..f.len()).filter(|&i| lower[i] < upper[i]).collect();
    if free.iter().any(|&i| lower[i].is_infinite() || upper[i].is_finite()) {
        return Err(Error::input(
            "only a problem with a finite `lower` everywhere and no `upper` has the form of an [lcp]",
        )
        .cure("export works for those, and for every Stokes problem"));
    }
    let (keep, forces) =
        (Matrix::from_rows(free.len(), f.len(), |row, writer| writer.push(free[row], 1.0)), a.times(lower));
    Ok((keep.product(a).product(&keep.transpose()), free.iter().map(|&i| forces[i] - f[i]).collect()))
}

/// Writes the mesh as `.msh` or `.vtu`, and returns its numbers of nodes and cells.
pub(crate) fn write_mesh(simulation: &Simulation, path: &Path) -> Result<[usize; 2]> {
    let is = |extension: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    if !is("msh") && !is("vtu") {
        return Err(Error::input(format!("cannot tell in which format to write {}", path.display()))
            .cure("end its name in .msh or .vtu"));
    }
    let mesh = problem::plan_mesh(&simulation.case()?, simulation.registry())?.mesh;
    write_file(path, |mut out| {
        if is("msh") { crate::mesh::write_gmsh(&mesh, &mut out) } else { output::write_mesh_vtu(out, &mesh) }
    })?;
    Ok([mesh.vertices.len(), mesh.vertices.cell_count()])
}
