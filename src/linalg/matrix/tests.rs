//! Every operation on matrices with repeats, against nalgebra's on the same entries written out.

use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

use super::{Matrix, Repeat};

/// Stretches of repeated, banded, empty and ordinary rows, long enough to cross pieces. Small integers keep sums exact.
fn random(rows: usize, cols: usize, seed: u64) -> Matrix {
    let usual = [(1, 1), (1, 2), (2, 1), (2, 2)][seed as usize % 4];
    Matrix::build(rows, cols, |range, writer| {
        let mut rng = fastrand::Rng::with_seed(seed * 1000 + range.start as u64);
        while writer.row() < range.end {
            let (period, step) = if rng.u8(0..5) > 0 { usual } else { (rng.usize(1..4), rng.usize(0..4)) };
            let longest = [1, 9, 70, cols / 8][rng.usize(0..4)];
            let length = rng.usize(1..=longest).min(range.end - writer.row());
            if length / period >= Repeat::WORTHWHILE && rng.u8(0..3) == 0 {
                writer.open_band(length / period);
            }
            writer.run(Repeat { period, step }, length, |_, writer| {
                for _ in 0..rng.usize(0..5) {
                    writer.entry_mut(rng.usize(0..cols - length * step)).fill_with(|| f64::from(rng.i8(1..9)));
                }
                writer.entry_mut(0);
                writer.prune(0.0);
            });
        }
    })
}

fn check_product_with_vector(matrix: &Matrix, plain: &CsrMatrix<f64>) {
    let x = DVector::from_fn(matrix.cols(), |i, _| (i * i % 17) as f64);
    assert_eq!(matrix.times(x.as_slice()), (plain * &x).as_slice());
}

#[test]
fn operations_agree_with_plain_rows() {
    for seed in 0..24 {
        let size = [400, 9000, 17000][seed as usize % 3];
        let (left, right) = (random(size + 31, size, seed), random(size, size - 7, seed / 4));
        let (plain_left, plain_right) = (left.to_csr(), right.to_csr());
        check_product_with_vector(&left, &plain_left);
        assert_eq!(left.entry_count(), plain_left.nnz());
        assert_eq!(left.transpose().to_csr(), plain_left.transpose());
        check_product_with_vector(&left.transpose(), &plain_left.transpose());
        assert_eq!(left.product(&right).to_csr(), &plain_left * &plain_right);
        check_product_with_vector(&left.product(&right), &(&plain_left * &plain_right));
        let other = random(size + 31, size, seed + 100);
        assert_eq!(Matrix::sum(&[(2.0, &left), (3.0, &other)]).to_csr(), &plain_left * 2.0 + other.to_csr() * 3.0);
        let diagonal: Vec<f64> =
            (0..size).map(|i| plain_right.get_entry(i, i).map_or(0.0, |e| e.into_value())).collect();
        assert_eq!(right.diagonal(), diagonal);
    }
}

#[test]
fn copies_act_as_a_block_diagonal() {
    let block = random(9000, 700, 5);
    for copies in [2, 3] {
        let whole = block.with_copies(copies);
        check_product_with_vector(&whole, &whole.to_csr());
        assert_eq!(whole.expanded().to_csr(), whole.to_csr());
        assert_eq!(whole.transpose().to_csr(), whole.to_csr().transpose());
    }
}

#[test]
fn long_rows_outgrow_the_hash_table() {
    let matrix = Matrix::from_rows(3, 5000, |_, writer| (0..10000).for_each(|i| writer.add(i * 7 % 5000, 1.0)));
    assert!((0..3).all(|row| matrix.row(row).entries().len() == 5000 && matrix.row(row).entries().all(|e| e.1 == 2.0)));
}
