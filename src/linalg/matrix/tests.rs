//! Every operation on matrices with runs, against nalgebra's on the same entries written out.

use fastrand::Rng;
use nalgebra::DVector;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::{Matrix, Repeat, RowWriter};

/// Stencils, bands, empty and plain rows, in runs long enough to cross chunks. Small integers keep sums exact.
fn random(rows: usize, cols: usize, seed: u64) -> Matrix {
    let main_repeat = Repeat { period: 1 + seed as usize / 2 % 2, step: 1 + seed as usize % 2 };
    Matrix::build(rows, cols, |range, writer| {
        let mut rng = Rng::with_seed(seed * 1000 + range.start as u64);
        while writer.row() < range.end {
            let is_usual = rng.u8(0..5) > 0;
            let repeat = if is_usual { main_repeat } else { Repeat { period: rng.usize(1..4), step: rng.usize(0..4) } };
            let longest = [1, 9, 70, cols / 8][rng.usize(0..4)];
            let length = rng.usize(1..=longest).min(range.end - writer.row());
            write_random_run(repeat, length, cols, &mut rng, writer);
        }
    })
}

fn write_random_run(repeat: Repeat, length: usize, cols: usize, rng: &mut Rng, writer: &mut RowWriter) {
    let occurrences = length / repeat.period;
    if occurrences >= Repeat::WORTHWHILE && rng.u8(0..3) == 0 {
        writer.open_band(occurrences);
    }
    writer.run(repeat, length, |_, writer| {
        for _ in 0..rng.usize(0..5) {
            let col = rng.usize(0..cols - length * repeat.step);
            writer.entry_mut(col).fill_with(|| f64::from(rng.i8(1..9)));
        }
        // A zero entry, for `prune` to drop.
        writer.entry_mut(0);
        writer.prune(0.0);
    });
}

/// Checks the entries, and the kernels through a product with a vector.
fn assert_same(matrix: &Matrix, expected: &CsrMatrix<f64>) {
    assert_eq!(&matrix.to_csr(), expected);
    assert_eq!(matrix.entry_count(), expected.nnz());
    let x = DVector::from_fn(matrix.cols(), |i, _| (i * i % 17) as f64);
    assert_eq!(matrix.times(x.as_slice()), (expected * &x).as_slice());
}

#[test]
fn operations_agree_with_plain_rows() {
    for seed in 0..24 {
        let size = [400, 9000, 17000][seed as usize % 3];
        let a = random(size + 31, size, seed);
        let b = random(size, size - 7, seed / 4);
        let c = random(size + 31, size, seed + 100);
        let plain_a = a.to_csr();
        let plain_b = b.to_csr();

        assert_same(&a, &plain_a);
        assert_same(&a.transpose(), &plain_a.transpose());
        assert_same(&a.product(&b), &(&plain_a * &plain_b));
        assert_same(&Matrix::sum(&[(2.0, &a), (3.0, &c)]), &(&plain_a * 2.0 + c.to_csr() * 3.0));

        let diagonal_entry = |i| plain_b.get_entry(i, i).map_or(0.0, |entry| entry.into_value());
        assert_eq!(b.diagonal(), (0..size).map(diagonal_entry).collect::<Vec<_>>());
    }
}

#[test]
fn copies_act_as_a_block_diagonal() {
    let block = random(9000, 700, 5);
    let plain_block = block.to_csr();
    for copies in [2, 3] {
        let mut triplets = CooMatrix::new(9000 * copies, 700 * copies);
        for copy in 0..copies {
            for (row, col, &value) in plain_block.triplet_iter() {
                triplets.push(9000 * copy + row, 700 * copy + col, value);
            }
        }
        let expected = CsrMatrix::from(&triplets);

        let whole = block.with_copies(copies);
        assert_same(&whole, &expected);
        assert_same(&whole.expanded(), &expected);
        assert_same(&whole.transpose(), &expected.transpose());
    }
}

#[test]
fn triplets_are_added_up_across_empty_rows_and_chunks() {
    let mut triplets = CooMatrix::new(30_000, 5);
    for (row, col, value) in [(8192, 1, 2.0), (2, 4, 3.0), (8191, 0, 5.0), (2, 4, 7.0), (3, 0, 1.0), (29_000, 2, 4.0)] {
        triplets.push(row, col, value);
    }
    assert_same(&Matrix::from(&triplets), &CsrMatrix::from(&triplets));
}

#[test]
fn long_rows_outgrow_the_hash_table() {
    // Each of the 5000 columns is visited twice.
    let matrix = Matrix::from_rows(3, 5000, |_, writer| {
        for i in 0..10_000 {
            writer.add(i * 7 % 5000, 1.0);
        }
    });
    for row in 0..3 {
        let values: Vec<f64> = matrix.row(row).entries().map(|(_, value)| value).collect();
        assert_eq!(values, [2.0; 5000]);
    }
}
