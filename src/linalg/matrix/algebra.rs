//! Matrices from matrices: products, sums and stacks, all keeping repeated rows repeated.

use super::{Matrix, Repeat, Row, RowWriter};

impl Matrix {
    pub fn identity(size: usize) -> Matrix {
        Matrix::from_diagonal(size, |_| 1.0)
    }

    /// A diagonal matrix whose zeros are left out and whose equal neighbours are stored once.
    pub fn from_diagonal(size: usize, entry: impl Fn(usize) -> f64 + Sync) -> Matrix {
        Matrix::build(size, size, |range, writer| {
            while writer.row() < range.end {
                let value = entry(writer.row());
                let equal = 1 + (writer.row() + 1..range.end).take_while(|&row| entry(row) == value).count();
                writer.run(Repeat::DIAGONAL, equal, |row, writer| {
                    if value != 0.0 {
                        writer.push(row, value);
                    }
                });
            }
        })
    }

    /// The matrices one under another. They must have the same columns.
    pub fn stack(parts: &[Matrix]) -> Matrix {
        let plain = parts.iter().map(|part| if part.copies == 1 { part.clone() } else { part.expanded() });
        let pieces = plain.flat_map(|part| part.block.pieces.clone()).collect();
        Matrix::from_pieces(parts.first().map_or(0, Matrix::cols), pieces)
    }

    /// The same entries as a single block.
    pub fn expanded(&self) -> Matrix {
        self.product(&Matrix::identity(self.cols()))
    }

    /// Σ factor · matrix, over matrices of one size.
    pub fn sum(terms: &[(f64, &Matrix)]) -> Matrix {
        let rows = terms.first().map_or(0, |(_, matrix)| matrix.rows());
        let factors = Matrix::build(rows, rows * terms.len(), |range, writer| {
            writer.run(Repeat::DIAGONAL, range.len(), |row, writer| {
                terms.iter().enumerate().for_each(|(term, (factor, _))| writer.push(term * rows + row, *factor));
            });
        });
        factors.product(&Matrix::stack(&terms.iter().map(|&(_, matrix)| matrix.clone()).collect::<Vec<_>>()))
    }

    /// self · right.
    pub fn product(&self, right: &Matrix) -> Matrix {
        debug_assert_eq!(self.cols(), right.rows());
        if self.copies > 1 && self.copies == right.copies {
            return self.with_copies(1).product(&right.with_copies(1)).with_copies(self.copies);
        }
        Matrix::build(self.rows(), right.cols(), |range, writer| {
            while writer.row() < range.end {
                let first = writer.row();
                let row = self.row(first);
                let mut courses =
                    [1, 2].into_iter().filter_map(|periods| self.course(right, first, row, periods, range.end));
                let Course { repeat, times, periods, varies } = courses.next().unwrap_or(Course::SINGLE);
                if varies {
                    writer.open_band(times);
                }
                writer.run(repeat, times * repeat.period, |index, writer| {
                    let row = if index == first { row } else { self.row(index) };
                    if !varies {
                        // One row has no column twice, so there is nothing to look up.
                        let put = |writer: &mut RowWriter, col, value| {
                            if row.entries().len() == 1 { writer.push(col, value) } else { writer.add(col, value) }
                        };
                        for (inner, factor) in row.entries() {
                            right.row(inner).entries().for_each(|(col, value)| put(writer, col, factor * value));
                        }
                        return;
                    }
                    for (inner, factors) in row.strands() {
                        let met = right.row(inner);
                        for (col, values) in met.strands() {
                            let values = values.every(periods * row.repeat.step / met.repeat.period);
                            factors.every(periods).add_product(values, writer.entry_mut(col));
                        }
                    }
                });
            }
        })
    }

    /// How the product's rows repeat from `first` on, if they do so every `periods` of this matrix's periods.
    #[inline(always)]
    fn course(&self, right: &Matrix, first: usize, row: Row, periods: usize, end: usize) -> Option<Course> {
        if row.remaining < Repeat::WORTHWHILE {
            return None;
        }
        let (period, inner_step) = (periods * row.repeat.period, periods * row.repeat.step);
        let mut times = row.remaining.min(end - first) / period;
        if times < Repeat::WORTHWHILE || inner_step == 0 {
            return None;
        }
        let (mut step, mut varies) = (None, row.varies());
        for (inner, _) in (first..first + period).flat_map(|index| self.row(index).entries()) {
            let met = right.row(inner);
            times = times.min((met.remaining - 1) / inner_step + 1);
            varies |= met.varies();
            let moves = inner_step / met.repeat.period * met.repeat.step;
            let in_step = met.is_empty() || *step.get_or_insert(moves) == moves;
            if times < Repeat::WORTHWHILE || inner_step % met.repeat.period != 0 || !in_step {
                return None;
            }
        }
        Some(Course { repeat: Repeat { period, step: step.unwrap_or(period) }, times, periods, varies })
    }
}

/// How some rows of a product repeat.
struct Course {
    repeat: Repeat,
    times: usize,
    /// The left factor's periods in one of these.
    periods: usize,
    varies: bool,
}

impl Course {
    const SINGLE: Course = Course { repeat: Repeat::DIAGONAL, times: 1, periods: 1, varies: false };
}
