//! A case's mesh and matrices, for other programs.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use nalgebra::DVector;

use super::driver::last_model;
use super::model::{AnySystem, Model};
use super::watcher::Watcher;
use crate::algebra::{Blocks, ComplementarityProblem, SaddleProblem};
use crate::boundary::Registry;
use crate::config::Case;
use crate::linalg::{Matrix, market};
use crate::output::{self, write_file};
use crate::parallel::Communicator;
use crate::solver::ComplementaritySystem;
use crate::{Error, Result, mesh, problem};

/// Writes the blocks that `[saddle]` or `[lcp]` would read, and returns the files' names.
pub(crate) fn export(model: &Model, folder: &Path) -> Result<Vec<String>> {
    match &model.system()? {
        AnySystem::Saddle(system) => {
            let load = model.whole_load(system);
            let (f, g) = load.split_at(system.a.rows());

            let mut files = MarketFiles::create(folder)?;
            files.write("a.mtx", |out| market::write_matrix(out, &system.a))?;
            files.write("b.mtx", |out| market::write_matrix(out, &system.b))?;
            files.write("c.mtx", |out| market::write_matrix(out, &system.c))?;
            files.write("f.mtx", |out| market::write_vector(out, f))?;
            files.write("g.mtx", |out| market::write_vector(out, g))?;
            Ok(files.names)
        }
        AnySystem::Complementarity(system) => {
            let lcp = StandardForm::of(system).map_err(|error| error.at(&model.case.place))?;

            let mut files = MarketFiles::create(folder)?;
            files.write("a.mtx", |out| market::write_matrix(out, &lcp.a))?;
            files.write("b.mtx", |out| market::write_vector(out, &lcp.b))?;
            Ok(files.names)
        }
    }
}

/// The same blocks, in memory.
pub(super) fn blocks(model: &Model) -> Result<Blocks> {
    match &model.system()? {
        AnySystem::Saddle(system) => {
            let load = model.whole_load(system);
            let (f, g) = load.split_at(system.a.rows());
            Ok(Blocks::Saddle(Box::new(SaddleProblem {
                a: system.a.to_csr(),
                b: system.b.to_csr(),
                c: system.c.to_csr(),
                f: DVector::from_column_slice(f),
                g: DVector::from_column_slice(g),
            })))
        }
        AnySystem::Complementarity(system) => {
            let lcp = StandardForm::of(system).map_err(|error| error.at(&model.case.place))?;
            let problem = ComplementarityProblem::new(lcp.a.to_csr(), lcp.b.into());
            Ok(Blocks::Complementarity(Box::new(problem)))
        }
    }
}

/// A folder, and the files that have been written to it.
struct MarketFiles<'a> {
    folder: &'a Path,
    names: Vec<String>,
}

impl<'a> MarketFiles<'a> {
    fn create(folder: &'a Path) -> Result<Self> {
        match fs::create_dir_all(folder) {
            Ok(()) => Ok(Self { folder, names: Vec::new() }),
            Err(error) => Err(Error::failure(format!("cannot create {}: {error}", folder.display()))),
        }
    }

    fn write(&mut self, name: &str, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.names.push(name.to_owned());
        write_file(&self.folder.join(name), body)
    }
}

/// w ≥ 0, Aw + b ≥ 0 and wᵀ(Aw + b) = 0, where w is the gap above the lower bound at the DoFs that are not prescribed.
struct StandardForm {
    a: Matrix,
    b: Vec<f64>,
}

impl StandardForm {
    fn of(system: &ComplementaritySystem) -> Result<Self> {
        let ComplementaritySystem { a, f, lower, upper, .. } = system;
        let free: Vec<usize> = (0..f.len()).filter(|&dof| lower[dof] < upper[dof]).collect();
        if free.iter().any(|&dof| lower[dof].is_infinite() || upper[dof].is_finite()) {
            let cause = "only a problem with a finite `lower` everywhere and no `upper` has the form of an [lcp]";
            return Err(Error::input(cause).cure("export works for those, and for every Stokes problem"));
        }

        // With u = lower + Rᵀw, the free rows of Au − f are R A Rᵀ w + R (A lower − f).
        let restriction = Matrix::from_rows(free.len(), f.len(), |row, writer| writer.push(free[row], 1.0));
        let a_lower = a.times(lower);
        Ok(Self {
            a: restriction.product(a).product(&restriction.transpose()),
            b: free.iter().map(|&dof| a_lower[dof] - f[dof]).collect(),
        })
    }
}

enum MeshFormat {
    Gmsh,
    Vtu,
}

impl MeshFormat {
    fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("msh") {
            Ok(Self::Gmsh)
        } else if extension.eq_ignore_ascii_case("vtu") {
            Ok(Self::Vtu)
        } else {
            let cause = format!("cannot tell in which format to write {}", path.display());
            Err(Error::input(cause).cure("end its name in .msh or .vtu"))
        }
    }
}

/// Writes the mesh as `.msh` or `.vtu`, and returns its numbers of nodes and cells.
pub(crate) fn write_mesh(
    case: &Case,
    conditions: &Registry,
    path: &Path,
    watcher: &dyn Watcher,
) -> Result<WrittenMesh> {
    let format = MeshFormat::of(path)?;
    let mut warnings = Vec::new();
    let mut shortfall = None;
    let mesh = if case.adapt.is_some() {
        let first = Model::new(case.clone(), conditions, Communicator::SERIAL, watcher)?;
        let last = last_model(first, conditions, watcher)?;
        warnings.clone_from(&last.model.overview.warnings);
        shortfall = last.shortfall;
        last.model.discretization()?.mesh().clone()
    } else {
        problem::plan_mesh(case, conditions)?.mesh
    };
    write_file(path, |mut out| match format {
        MeshFormat::Gmsh => mesh::write_gmsh(&mesh, &mut out),
        MeshFormat::Vtu => output::write_mesh_vtu(out, &mesh),
    })?;
    Ok(WrittenMesh { nodes: mesh.vertices.len(), cells: mesh.vertices.cell_count(), warnings, shortfall })
}

pub(crate) struct WrittenMesh {
    pub nodes: usize,
    pub cells: usize,
    /// Those of the run that has adapted it.
    pub warnings: Vec<String>,
    pub shortfall: Option<Error>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Simulation;
    use crate::run::testing::{model, string};

    fn standard_form(simulation: &Simulation) -> Result<StandardForm> {
        let AnySystem::Complementarity(system) = model(simulation).system()? else { panic!("not an obstacle problem") };
        StandardForm::of(&system)
    }

    #[test]
    fn the_exact_gap_solves_the_standard_form() {
        let lcp = standard_form(&string().with("obstacle.lower", "-1 - x")).unwrap();

        // The grid has three rows of three free nodes, and the string touches none of them.
        let gaps = [0.25, 0.5, 0.75].map(|x| x * (1.0 - x) + 1.0 + x).repeat(3);
        assert_eq!((lcp.a.rows(), lcp.b.len()), (9, 9));
        assert!(lcp.b.iter().any(|b| b.abs() > 0.1));
        for (product, b) in lcp.a.times(&gaps).iter().zip(&lcp.b) {
            assert!((product + b).abs() < 1e-12, "{product} + {b}");
        }
    }

    #[test]
    fn two_bounds_or_none_have_no_standard_form() {
        assert!(standard_form(&string().with("obstacle.upper", 1)).is_err());
        assert!(standard_form(&string().with("obstacle.lower", f64::NEG_INFINITY)).is_err());
    }
}
