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

/// The sizes of x and y in the closed box.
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

fn exact_solution(size: usize) -> DMatrix<f64> {
    DMatrix::from_fn(size, 1, |i, _| (i as f64).sin())
}

fn load_for(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    matrix * exact_solution(matrix.nrows())
}

fn import(matrix: &DMatrix<f64>, rhs: &DMatrix<f64>, split: Option<usize>) -> Result<Imported<SaddleSystem>> {
    let folder = tempfile::tempdir().unwrap();
    saddle(&SaddleSpec::Whole { matrix: file(folder.path(), "k", matrix), rhs: file(folder.path(), "b", rhs), split })
}

fn check_solves(imported: &Imported<SaddleSystem>, matrix: &DMatrix<f64>, rhs: &DMatrix<f64>) {
    for method in ["auto", "gmres"] {
        let solution = solve(&imported.system, &format!("method={method} tolerance=1e-11")).solution;
        let residual = matrix * DVector::from_vec(imported.order.restore(&solution)) - rhs;
        for i in 0..rhs.len() {
            assert!(residual[i].abs() < 1e-8 * matrix.row(i).amax(), "{method}: {residual}");
        }
    }
}

/// Solves the box after `change`, and returns its structure and the number of constant null vectors found.
fn after(split: Option<usize>, change: impl FnOnce(&mut DMatrix<f64>)) -> (Structure, usize) {
    let mut matrix = whole_box();
    change(&mut matrix);
    let rhs = load_for(&matrix);
    let imported = import(&matrix, &rhs, split).unwrap();
    check_solves(&imported, &matrix, &rhs);
    (imported.system.structure, imported.system.free_levels.len())
}

fn set_identity_rows(matrix: &mut DMatrix<f64>, rows: &[usize]) {
    for &row in rows {
        matrix.row_mut(row).fill(0.0);
        matrix[(row, row)] = 1.0;
    }
}

fn interleave(matrix: &mut DMatrix<f64>) {
    let shuffled = |i: usize| 7 * i % (N + M);
    *matrix = DMatrix::from_fn(N + M, N + M, |i, j| matrix[(shuffled(i), shuffled(j))]);
}

fn scale_constraints(matrix: &mut DMatrix<f64>) {
    for i in N..N + M {
        matrix.row_mut(i).scale_mut(1e-5 * i as f64);
    }
}

fn stabilise(matrix: &mut DMatrix<f64>) {
    matrix.view_mut((N, N), (M, M)).fill_diagonal(-0.1);
}

#[test]
fn other_conventions_come_to_the_standard_form() {
    let singular = (Structure::Symmetric, 1);
    assert_eq!(after(None, |_| ()), singular);
    assert_eq!(after(None, interleave), singular);
    assert_eq!(after(None, |k| k.view_mut((0, 0), (N, N)).neg_mut()), singular);
    assert_eq!(after(Some(N), |k| k.rows_mut(N, M).neg_mut()), singular);
    assert_eq!(after(None, scale_constraints), singular);
    assert_eq!(after(None, |k| set_identity_rows(k, &[0, 5])), singular);
    assert_eq!(after(None, |k| k[(3, 3)] = 1e30), singular);

    let regular = (Structure::Symmetric, 0);
    assert_eq!(after(None, |k| set_identity_rows(k, &[N + 2])), regular);
    assert_eq!(after(Some(N), stabilise), regular);
    let stabilise_and_interleave = |k: &mut DMatrix<f64>| {
        stabilise(k);
        interleave(k);
    };
    assert_eq!(after(None, stabilise_and_interleave), regular);

    let two_boxes = |k: &mut DMatrix<f64>| *k = DMatrix::<f64>::identity(2, 2).kronecker(k);
    assert_eq!(after(None, two_boxes), (Structure::Symmetric, 2));
}

#[test]
fn departures_from_it_are_solved_as_given() {
    assert_eq!(after(None, |k| k[(0, 1)] = -2.0), (Structure::Unsymmetric, 1));
    assert_eq!(after(None, |k| k[(N, 0)] = 3.0), (Structure::General, 0));
    assert_eq!(after(Some(N), |k| k.view_mut((N, N), (M, M)).fill_diagonal(0.01)), (Structure::General, 0));
}

fn refusal<S>(result: Result<Imported<S>>) -> String {
    result.err().expect("the system should be refused").to_string()
}

#[test]
fn blocks_take_b_either_way_round_and_explain_their_sizes() {
    let folder = tempfile::tempdir().unwrap();
    let (a, b) = closed_box();
    let matrix = whole_box();
    let rhs = load_for(&matrix);
    let import_blocks = |b: &DMatrix<f64>, f_length: usize| {
        saddle(&SaddleSpec::Blocks {
            a: file(folder.path(), "a", &a),
            b: file(folder.path(), "b", b),
            c: None,
            f: file(folder.path(), "f", &rhs.rows(0, f_length).into()),
            g: Some(file(folder.path(), "g", &rhs.rows(N, M).transpose())),
        })
    };

    check_solves(&import_blocks(&b, N).unwrap(), &matrix, &rhs);
    check_solves(&import_blocks(&b.transpose(), N).unwrap(), &matrix, &rhs);
    assert!(refusal(import_blocks(&b, 5)).contains("is 5 × 1, but must be a vector of 24"));
    assert!(refusal(import_blocks(&DMatrix::identity(3, 4), N)).contains("24 columns or 24 rows"));
}

#[test]
fn blocks_in_memory_are_solved_and_errors_name_the_block() {
    let (a, b) = closed_box();
    let matrix = whole_box();
    let rhs = load_for(&matrix);
    let (f, g) = rhs.as_slice().split_at(N);
    let import_blocks = |g: &[f64]| saddle_from_blocks(&sparse(&a), &sparse(&b), None, f, Some(g));

    check_solves(&import_blocks(g).unwrap(), &matrix, &rhs);
    assert!(refusal(import_blocks(&g[..3])).contains("`g` is 3 × 1, but must be a vector of 16"));
    assert!(refusal(import_blocks(&[f64::NAN; M])).contains("`g` has NaN in row 1"));
    assert!(refusal(lcp_from_blocks(&sparse(&b), f, f, f)).contains("`a` is 16 × 24, but must be square"));
}

#[test]
fn the_exact_solution_as_a_guess_solves_the_arranged_system() {
    // Reordered, with one unknown eliminated, and another lifted and rescaled.
    let mut matrix = whole_box();
    set_identity_rows(&mut matrix, &[5]);
    matrix[(3, 3)] = 1e8;
    interleave(&mut matrix);
    let imported = import(&matrix, &load_for(&matrix), None).unwrap();

    let guess = imported.order.arrange_guess(exact_solution(N + M).as_slice());
    assert_eq!(guess.len(), N + M - 1);
    let mut residual = vec![0.0; guess.len()];
    imported.system.residual(&guess, &mut residual);
    assert!(residual.iter().all(|entry| entry.abs() < 1e-9), "{residual:?}");
}

#[test]
fn what_cannot_be_solved_is_refused_with_the_reason() {
    let message = |matrix: &DMatrix<f64>, split| {
        let ones = DMatrix::repeat(matrix.nrows(), 1, 1.0);
        refusal(import(matrix, &ones, split))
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
    let all = eigenvalues(0);
    let some = eigenvalues(10);

    assert_eq!(some.iter().filter(|value| value.abs() < 1e-9).count(), 10);
    assert!(some.iter().all(|value| value.abs() < 1e-9 || all.iter().any(|other| (other - value).abs() < 1e-9)));
}
