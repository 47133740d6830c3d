use fastrand::Rng;
use nalgebra::Vector3;

use super::dissection::nested_dissection;
use super::graph::Graph;
use super::{Analysis, BlockMatrix, Multifrontal, Precision, Sites, row_scales};
use crate::linalg::{Matrix, vector};

/// Unknowns at the nodes of a lattice, with random couplings between neighbours.
struct Lattice {
    counts: [usize; 3],
    unknowns_per_site: usize,
    is_periodic: bool,
    /// The fraction of the couplings that are left out, each way by itself.
    gaps: f64,
}

impl Lattice {
    fn plane(nx: usize, ny: usize) -> Self {
        Self { counts: [nx, ny, 1], unknowns_per_site: 1, is_periodic: false, gaps: 0.0 }
    }

    fn len(&self) -> usize {
        self.counts.iter().product()
    }

    fn indices(&self, site: usize) -> [usize; 3] {
        let [nx, ny, _] = self.counts;
        [site % nx, site / nx % ny, site / (nx * ny)]
    }

    fn sites(&self, place: impl Fn(Vector3<f64>) -> Vector3<f64>) -> Sites {
        let position = |site: usize| place(self.indices(site).map(|index| index as f64).into());
        let of_unknown = (0..self.len() * self.unknowns_per_site).map(|unknown| (unknown % self.len()) as u32);
        Sites { of_unknown: of_unknown.collect(), positions: (0..self.len()).map(position).collect() }
    }

    fn neighbours(&self, site: usize) -> Vec<usize> {
        let [nx, ny, nz] = self.counts;
        let [i, j, k] = self.indices(site);
        let around = |index: usize, count: usize| index.saturating_sub(1)..count.min(index + 2);
        let along_x: Vec<_> =
            if self.is_periodic { vec![(i + nx - 1) % nx, i, (i + 1) % nx] } else { around(i, nx).collect() };
        let rows = around(k, nz).flat_map(|k| around(j, ny).map(move |j| (k * ny + j) * nx));
        rows.flat_map(|first| along_x.iter().map(move |i| first + i)).collect()
    }

    /// A dominant matrix with its columns permuted, so that the large entry of a row may belong to the next site.
    fn matrix(&self, seed: u64) -> Matrix {
        let size = self.len() * self.unknowns_per_site;
        Matrix::from_rows(size, size, |row, writer| {
            let mut random = Rng::with_seed(seed ^ (row as u64) << 20);
            let site = row % self.len();
            let is_swapped = self.counts[0].is_multiple_of(2) && Rng::with_seed(seed + site as u64 / 2).f64() < 0.1;
            let partner = if is_swapped { site ^ 1 } else { site };
            writer.add((row - site + self.len()) % size + partner, 1.0);
            for other in self.neighbours(site) {
                for unknown in (other..size).step_by(self.len()) {
                    if random.f64() >= self.gaps {
                        writer.add(unknown, 1e-4 * (random.f64() - 0.5));
                    }
                }
            }
        })
    }
}

fn solution(solver: &Multifrontal, matrix: &Matrix, precision: Precision, b: &[f64]) -> Vec<f64> {
    let mut x = vec![0.0; b.len()];
    solver.inverse(&matrix.into(), row_scales(matrix), precision).unwrap().apply(b, &mut x);
    x
}

fn error(solver: &Multifrontal, matrix: &Matrix, precision: Precision) -> f64 {
    let mut random = Rng::with_seed(1);
    let exact: Vec<f64> = (0..matrix.rows()).map(|_| random.f64() - 0.5).collect();
    let mut x = solution(solver, matrix, precision, &matrix.times(&exact));
    vector::add_scaled(&mut x, -1.0, &exact);
    vector::dot(&x, &x).sqrt() / vector::dot(&exact, &exact).sqrt()
}

#[test]
fn random_systems_that_need_pivoting_are_solved_whatever_the_positions() {
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let counts = match seed % 3 {
            0 => [random.usize(1..9), random.usize(1..8), random.usize(1..8)],
            _ => [random.usize(1..40), random.usize(1..25), 1],
        };
        let gaps = [0.0, 0.5, 0.97][random.usize(0..3)];
        let lattice = Lattice { counts, unknowns_per_site: random.usize(1..4), is_periodic: random.bool(), gaps };
        let sites = match seed % 4 {
            0 => lattice.sites(|_| Vector3::zeros()),
            1 => lattice.sites(|point| point.map(|x| (1e3 * (x + point.sum())).sin())),
            _ => lattice.sites(|point| 1e-6 * point),
        };

        let solver = Multifrontal::new(sites);
        let matrix = lattice.matrix(seed);
        for (precision, bound) in [(Precision::Half, 3e-2), (Precision::Single, 1e-3), (Precision::Double, 1e-11)] {
            let error = error(&solver, &matrix, precision);
            assert!(error < bound, "seed {seed}, {precision:?}: {error:e}");
        }
    }
}

#[test]
fn a_matrix_with_more_entries_than_the_last_is_analysed_again() {
    let solver = Multifrontal::new(Lattice::plane(30, 30).sites(|point| point));
    for (gaps, is_periodic) in [(1.0, false), (0.0, false), (0.5, true), (1.0, false)] {
        let matrix = Lattice { gaps, is_periodic, ..Lattice::plane(30, 30) }.matrix(3);
        assert!(error(&solver, &matrix, Precision::Double) < 1e-11);
    }
}

#[test]
fn no_digit_depends_on_the_threads() {
    let lattice = Lattice { unknowns_per_site: 3, ..Lattice::plane(70, 50) };
    let matrix = lattice.matrix(5);
    let on_threads = |count: usize| {
        let solver = Multifrontal::new(lattice.sites(|point| point));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        pool.install(|| solution(&solver, &matrix, Precision::Half, &vec![1.0; matrix.rows()]))
    };
    assert_eq!(on_threads(1), on_threads(3));
}

/// George (1973) fills L with 31/4 n² log₂ n entries on a grid of n by n squares, but for terms of lower order.
#[test]
fn the_fill_is_that_of_nested_dissection_however_the_grid_is_bent() {
    let lattice = Lattice::plane(128, 128);
    let matrix = BlockMatrix::from(&lattice.matrix(0));
    let bound = 2.0 * 7.75 * 128.0 * 128.0 * 7.0;
    let maps: [&dyn Fn(Vector3<f64>) -> Vector3<f64>; 4] = [
        &|point| point,
        &|point| point.map(|x| 1.1f64.powf(x)),
        &|point| Vector3::new(point.x + 1e-3 * point.y, point.x - 1e-3 * point.y, 0.0),
        &|point| Vector3::new((point.x / 30.0).cos(), (point.x / 30.0).sin(), 0.0) * (1.0 + 1e-5 * point.y),
    ];
    for (index, map) in maps.into_iter().enumerate() {
        let sites = lattice.sites(map);
        let mut order = nested_dissection(&Graph::new(&matrix, &sites)).sites;
        order.sort_unstable();
        assert!(order.into_iter().eq(0..lattice.len() as u32));
        let entries = Analysis::new(&matrix, &sites).entries() as f64;
        assert!(entries < bound, "map {index}: {entries} entries");
    }
}
