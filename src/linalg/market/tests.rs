//! Files in every dialect, broken files, and files changed at random.

use nalgebra::{DMatrix, dmatrix};

use super::read::parse;
use super::{write_matrix, write_vector};
use crate::linalg::Matrix;

fn dense(bytes: &[u8]) -> DMatrix<f64> {
    DMatrix::from(&parse("m.mtx", bytes).unwrap())
}

const DIALECTS: [&str; 8] = [
    "%%MatrixMarket matrix coordinate real general\n2 2 5\n1 1 1\n1 1 1\n2 1 -1\n1 2 -1\n2 2 3\n",
    "%%MatrixMarket matrix coordinate integer symmetric\n%é\n\n2 2 3\n1 1 2\n2 1 -1\n2 2 +3",
    "%%matrixmarket MATRIX Coordinate Real Symmetric\r\n2 2 3\r\n1 1 2.0D+00\r\n1 2 -1 % upper\r\n2\t2\t.3E1\r\n",
    "%%MatrixMarket matrix coordinate real symmetric\n2 2 4\n1 1 2\n1 2 -1\n2 1 -1\n2 2 3\n",
    "%MatrixMarket matrix coordinate double hermitian\r2 2 3\r1.0e+00 1.0e+00 2\r2 1 -1\r2 2 0.3+001\r",
    "%%MatrixMarket matrix array real general\n2 2\n2\n-1\n-1\n3\n",
    "%%MatrixMarket matrix array real\n2 2\n2 -1\n-1 3\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n3\n",
];

#[test]
fn every_dialect_and_encoding_gives_the_same_matrix() {
    for text in DIALECTS {
        let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), format!("\u{feff}{text}").as_bytes(), &utf16] {
            assert_eq!(dense(bytes), dmatrix![2.0, -1.0; -1.0, 3.0], "{text}");
        }
    }
    assert_eq!(dense(b"%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4"), dmatrix![1.0, 3.0; 2.0, 4.0]);
    assert_eq!(dense(b"%%MatrixMarket matrix array real skew-symmetric\n2 2\n5"), dmatrix![0.0, -5.0; 5.0, 0.0]);
}

#[test]
fn a_vector_in_coordinate_form_may_leave_out_its_column() {
    let vector = |rest: &str| format!("%%MatrixMarket vector coordinate real general\n{rest}").into_bytes();
    for rest in ["3\n1 5\n2 0\n3 -2", "3 2\n3 -2\n1 5", "3 1\n1 5\n2 0\n3 -2", "3 1 2\n1 1 5\n3 1 -2"] {
        assert_eq!(dense(&vector(rest)), dmatrix![5.0; 0.0; -2.0], "{rest}");
    }
    assert_eq!(dense(&vector("3 1\n2 7")), dmatrix![0.0; 7.0; 0.0]);
    for (rest, words) in [("3\n1 5", "ends after 1"), ("3 1\n4 5", "row 4 is outside"), ("3 1\n5", "two numbers")] {
        assert!(parse("v.mtx", &vector(rest)).unwrap_err().to_string().contains(words), "{rest}");
    }
}

#[test]
fn what_is_written_reads_back_to_the_last_bit() {
    let mut rng = fastrand::Rng::with_seed(1);
    let values: Vec<f64> = (0..60).map(|_| (rng.f64() - 0.5) * 10f64.powi(rng.i32(-300..300))).collect();
    let matrix = Matrix::from_rows(6, 10, |row, writer| {
        for col in (0..10).rev() {
            writer.push(col, values[row + 6 * col]);
        }
    });

    let mut sparse = Vec::new();
    let mut column = Vec::new();
    write_matrix(&mut sparse, &matrix).unwrap();
    write_vector(&mut column, &values).unwrap();
    assert_eq!(dense(&sparse).as_slice(), values);
    assert_eq!(dense(&column).as_slice(), values);
}

#[test]
fn faults_are_named_with_their_line() {
    for (rest, words) in [
        ("coordinate real general\n2 2 1\n1 1 0,5", "decimal comma, or one between numbers\n --> m.mtx:3"),
        ("coordinate real general\n2 2 1\n0 1 5", "counts from 1"),
        ("coordinate real general\n2 2 1\n1 3 5", "column 3 is outside"),
        ("coordinate real general\n2 2 1\n1 1 nan", "not a finite number"),
        ("coordinate real general\n2 2 1\n1 1", "three numbers"),
        ("coordinate real general\n2 2 2\n1 1 5", "ends after 1"),
        ("coordinate real general\n2 2 1\n1 1 5\n2 2 5", "more entries"),
        ("coordinate real general\n2 2 99999999999\n1 1 5", "promises 99999999999"),
        ("coordinate real general\n99999999999999 2 1\n1 1 5", "memory"),
        ("array real symmetric\n1e30 1e30\n5", "promises"),
        ("coordinate real symmetric\n2 2 2\n1 2 5\n2 1 4", "disagree"),
        ("coordinate pattern general\n2 2 1\n1 1", "no values"),
        ("coordinate real symetric\n2 2 0", "did you mean `symmetric`"),
    ] {
        let message = parse("m.mtx", format!("%%MatrixMarket matrix {rest}").as_bytes()).unwrap_err().to_string();
        assert!(message.contains(words) && message.contains("m.mtx"), "{rest}: {message}");
    }
}

#[test]
fn mutated_files_are_read_or_refused() {
    let mut rng = fastrand::Rng::with_seed(2);
    let fragments = ["0", "9", "99999999999999999999", "-", " ", "\n", "e", "D", ",", "%", "é", "\0", "skew-"];
    for _ in 0..5000 {
        let mut bytes = DIALECTS[rng.usize(..DIALECTS.len())].as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(bytes.len() / 3..=bytes.len());
            let end = bytes.len().min(start + rng.usize(..3));
            bytes.splice(start..end, fragments[rng.usize(..fragments.len())].bytes());
        }
        match parse("m.mtx", &bytes) {
            Ok(matrix) => assert!(matrix.nnz() <= bytes.len() && matrix.values().iter().all(|value| value.is_finite())),
            Err(error) => assert!(error.is_bad_input() && error.to_string().contains("m.mtx")),
        }
    }
}
