//! Systems as other programs write them, each checked against the equations in its files.

#![expect(clippy::toplevel_ref_arg, reason = "within nalgebra's `stack!`")]

use std::fs::File;
use std::path::Path;

use nalgebra::{DMatrix, DVector, dmatrix, stack};

use super::*;
use crate::Result;
use crate::config::{FileSpec, SaddleSpec};
use crate::linalg::market;
use crate::solver::testing::{solve, sparse};
use crate::solver::{SaddleSystem, Structure};

const N: usize = 24;
const M: usize = 16;

fn file(folder: &Path, name: &str, matrix: &DMatrix<f64>) -> FileSpec {
    let path = folder.join(name);
    market::write_matrix(&mut File::create(&path).unwrap(), &sparse(matrix)).unwrap();
    FileSpec { path, place: Default::default() }
}

/// A and B of a closed box on a staggered grid, whose pressure level is free.
fn closed_box() -> (DMatrix<f64>, DMatrix<f64>) {
    let step = DMatrix::from_fn(4, 3, |row, col| f64::from(row == col) - f64::from(row == col + 1));
    let identity = DMatrix::<f64>::identity(4, 4);
    let a = DMatrix::from_fn(N, N, |i, j| [4.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    (a, stack![identity.kronecker(&step), step.kronecker(&identity)])
}

fn whole_box() -> DMatrix<f64> {
    let (a, b) = closed_box();
    stack![a, b.transpose(); b, 0]
}

fn load_for(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    matrix * DMatrix::from_fn(matrix.nrows(), 1, |i, _| (i as f64).sin())
}

fn import(matrix: &DMatrix<f64>, rhs: &DMatrix<f64>, split: Option<usize>) -> Result<Imported<SaddleSystem>> {
    let folder = tempfile::tempdir().unwrap();
    saddle(&SaddleSpec::Whole { matrix: file(folder.path(), "k", matrix), rhs: file(folder.path(), "b", rhs), split })
}

fn check_solves(imported: &Imported<SaddleSystem>, matrix: &DMatrix<f64>, rhs: &DMatrix<f64>) {
    for method in ["auto", "gmres"] {
        let solution = solve(&imported.system, &format!("method={method} tolerance=1e-11")).solution;
        let residual = matrix * DVector::from_vec(imported.order.restore(&solution)) - rhs;
        assert!((0..rhs.len()).all(|i| residual[i].abs() < 1e-8 * matrix.row(i).amax()), "{method}: {residual}");
    }
}

/// Solves the box after `change`, and returns the form and the number of free levels found.
fn after(split: Option<usize>, change: impl FnOnce(&mut DMatrix<f64>)) -> (Structure, usize) {
    let mut matrix = whole_box();
    change(&mut matrix);
    let imported = import(&matrix, &load_for(&matrix), split).unwrap();
    check_solves(&imported, &matrix, &load_for(&matrix));
    (imported.system.structure, imported.system.free_levels.len())
}

fn prescribe(matrix: &mut DMatrix<f64>, row: usize) {
    matrix.row_mut(row).fill(0.0);
    matrix[(row, row)] = 1.0;
}

#[test]
fn other_conventions_come_to_the_standard_form() {
    let standard = (Structure::Symmetric, 1);
    let interleave = |k: &mut DMatrix<f64>| *k = DMatrix::from_fn(40, 40, |i, j| k[(7 * i % 40, 7 * j % 40)]);
    assert_eq!(after(None, |_| ()), standard);
    assert_eq!(after(None, interleave), standard);
    assert_eq!(after(None, |k| k.view_mut((0, 0), (N, N)).neg_mut()), standard);
    assert_eq!(after(Some(N), |k| k.rows_mut(N, M).neg_mut()), standard);
    assert_eq!(after(None, |k| (N..N + M).for_each(|i| k.row_mut(i).scale_mut(1e-5 * i as f64))), standard);
    assert_eq!(after(None, |k| [0, 5].into_iter().for_each(|row| prescribe(k, row))), standard);
    assert_eq!(after(None, |k| k[(3, 3)] = 1e30), standard);
    assert_eq!(after(None, |k| prescribe(k, N + 2)), (Structure::Symmetric, 0));
    let stabilise = |k: &mut DMatrix<f64>| k.view_mut((N, N), (M, M)).fill_diagonal(-0.1);
    assert_eq!(after(Some(N), stabilise), (Structure::Symmetric, 0));
    assert_eq!(
        after(None, |k| [stabilise, interleave].into_iter().for_each(|change| change(k))),
        (Structure::Symmetric, 0)
    );
    let twice = |k: &mut DMatrix<f64>| *k = DMatrix::<f64>::identity(2, 2).kronecker(k);
    assert_eq!(after(None, twice), (Structure::Symmetric, 2));
}

#[test]
fn departures_from_it_are_solved_as_given() {
    assert_eq!(after(None, |k| k[(0, 1)] = -2.0), (Structure::Unsymmetric, 1));
    assert_eq!(after(None, |k| k[(N, 0)] = 3.0), (Structure::General, 0));
    assert_eq!(after(Some(N), |k| k.view_mut((N, N), (M, M)).fill_diagonal(0.01)), (Structure::General, 0));
}

#[test]
fn blocks_take_b_either_way_round_and_explain_their_sizes() {
    let (folder, (a, b), matrix) = (tempfile::tempdir().unwrap(), closed_box(), whole_box());
    let (file, rhs) = (|name, matrix: &DMatrix<f64>| file(folder.path(), name, matrix), load_for(&matrix));
    let blocks = |b: &DMatrix<f64>, f_length: usize| {
        let (f, g) = (file("f", &rhs.rows(0, f_length).into()), Some(file("g", &rhs.rows(N, M).transpose())));
        saddle(&SaddleSpec::Blocks { a: file("a", &a), b: file("b", b), c: None, f, g })
    };
    check_solves(&blocks(&b, N).unwrap(), &matrix, &rhs);
    check_solves(&blocks(&b.transpose(), N).unwrap(), &matrix, &rhs);
    assert!(blocks(&b, 5).err().unwrap().to_string().contains("is 5 × 1, but must be a vector of 24"));
    assert!(blocks(&DMatrix::identity(3, 4), N).err().unwrap().to_string().contains("24 columns or 24 rows"));
}

#[test]
fn what_cannot_be_solved_is_refused_with_the_reason() {
    let message = |matrix: &DMatrix<f64>, split| {
        import(matrix, &DMatrix::repeat(matrix.nrows(), 1, 1.0), split).err().unwrap().to_string()
    };
    assert!(message(&whole_box(), None).contains("16 of the constraints, from row 25"));
    assert!(message(&whole_box(), Some(N + 1)).contains("zero on its diagonal, in row 25"));
    assert!(message(&whole_box(), Some(99)).contains("`split` is 99"));
    assert!(message(&dmatrix![2.0, 1.0; 1.0, -1.0], None).contains("split = 1"));
    assert!(message(&DMatrix::identity(3, 3), Some(1)).contains("not a saddle-point system"));
}

#[test]
fn the_model_has_as_many_zero_eigenvalues_as_asked_and_keeps_the_rest() {
    let eigenvalues = |c_null| {
        let c = kronecker::system(5, 2.0, c_null, 3).unwrap().c;
        DMatrix::from(&c.to_csr()).symmetric_eigenvalues()
    };
    let (all, some) = (eigenvalues(0), eigenvalues(10));
    assert_eq!(some.iter().filter(|value| value.abs() < 1e-9).count(), 10);
    assert!(some.iter().all(|value| value.abs() < 1e-9 || all.iter().any(|other| (other - value).abs() < 1e-9)));
}
