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
    assert_eq!(matrix.in_single_precision().times(x.as_slice()), (expected * &x).as_slice());
}

/// Plain rows of up to `longest` entries, in columns near the diagonal.
fn random_plain(rows: usize, cols: usize, longest: usize, seed: u64) -> Matrix {
    Matrix::from_rows(rows, cols, |row, writer| {
        let mut rng = Rng::with_seed(seed << 32 | row as u64);
        for _ in 0..rng.usize(0..=longest) {
            writer.add((row + rng.usize(0..5000)) % cols, f64::from(rng.i8(1..9)));
        }
    })
}

#[test]
fn plain_matrices_have_paths_of_their_own() {
    let a = random_plain(9001, 8500, 50, 1);
    let plain_a = a.to_csr();
    assert_same(&a, &plain_a);
    assert_same(&a.transpose(), &plain_a.transpose());

    let selection = Matrix::from_diagonal(8500, |i| (i / 7 % 3) as f64);
    for right in [random_plain(8500, 700, 2, 2), random(8500, 8400, 3), selection] {
        assert_same(&a.product(&right), &(&plain_a * &right.to_csr()));
        let left = Matrix::sum(&[(1.0, &Matrix::identity(9001)), (1.0, &random_plain(9001, 9001, 1, 7))]);
        assert_same(&left.triple_product(a.clone(), &right), &(&left.to_csr() * &plain_a * &right.to_csr()));
    }
}

#[test]
fn products_through_the_factors_are_those_of_the_whole() {
    for copies in [2, 3] {
        let middle = random_plain(3000, 3000, 50, 4).with_copies(copies);
        let right = random_plain(3000 * copies, 8300, 1, 5);
        assert_same(&middle, &middle.to_csr());
        let expected = &right.to_csr().transpose() * &middle.to_csr() * &right.to_csr();
        assert_same(&middle.congruent(&right), &expected);
    }
}

#[test]
fn bands_that_continue_one_another_keep_their_ends() {
    // The five-point pattern on lines of 45 nodes. The first and last rows have diagonals outside the matrix.
    let size = 45 * 200;
    let matrix = Matrix::build(size, size, |range, writer| {
        let mut rng = Rng::with_seed(6);
        while writer.row() < range.end {
            let place = writer.row() % 45;
            let length = if place == 0 { 1 } else { (44 - place).clamp(1, range.end - writer.row()) };
            if length >= Repeat::WORTHWHILE {
                writer.open_band(length);
            }
            writer.run(Repeat::DIAGONAL, length, |row, writer| {
                let along_line = [(place > 0, row.wrapping_sub(1)), (true, row), (place < 44, row + 1)];
                let across = [(row >= 45, row.wrapping_sub(45)), (row + 45 < size, row + 45)];
                for (_, col) in along_line.into_iter().chain(across).filter(|&(exists, _)| exists) {
                    writer.entry_mut(col).fill_with(|| f64::from(rng.i8(1..9)));
                }
            });
        }
    });
    assert_same(&matrix, &matrix.to_csr());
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
        assert_same(&a.with_longest_runs(), &plain_a);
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
