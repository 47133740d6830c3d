//! Forward substitution up the tree of the factors, and backward substitution down it.

use rayon::prelude::*;

use super::packed::{PackedFronts, Window, solve_lower, solve_upper};
use super::runs::Run;
use super::scalar::Stored;

/// The factors of a subtree. A small one has all its fronts, and a large one only its last.
pub(super) struct Factors<S: Stored> {
    pub fronts: PackedFronts<S>,
    pub children: Vec<Factors<S>>,
    /// The places of the subtree, and of its border.
    pub own_len: usize,
    pub border_len: usize,
    /// Where that border lies in the parent's [`Window`].
    pub in_parent: Vec<Run>,
}

impl<S: Stored> Factors<S> {
    /// For the whole tree: overwrites a right side, by places, with the solution.
    pub fn solve(&self, values: &mut [S::Real]) {
        let mut border = self.forward(values);
        self.backward(Window { own: values, border: &mut border });
    }

    /// Returns what is to be added to the right side on the border.
    fn forward(&self, own: &mut [S::Real]) -> Vec<S::Real> {
        let tasks = self.children.par_iter().zip(self.of_children(own));
        let of_children: Vec<_> = tasks.map(|(child, own)| child.forward(own)).collect();

        let mut border = vec![S::Real::default(); self.border_len];
        let mut window = Window { own, border: &mut border };
        for (child, added) in self.children.iter().zip(of_children) {
            let mut added = added.into_iter();
            for &run in &child.in_parent {
                window.at(run).iter_mut().zip(&mut added).for_each(|(sum, value)| *sum += value);
            }
        }
        solve_lower(&self.fronts, &mut window);
        border
    }

    fn backward(&self, mut window: Window<S::Real>) {
        solve_upper(&self.fronts, &mut window);
        let border_of = |child: &Self| {
            let mut border = vec![S::Real::default(); child.border_len];
            window.gather(&child.in_parent, &mut border);
            border
        };
        let borders: Vec<_> = self.children.iter().map(border_of).collect();
        let tasks = self.children.par_iter().zip(self.of_children(window.own)).zip(borders);
        tasks.for_each(|((child, own), mut border)| child.backward(Window { own, border: &mut border }));
    }

    fn of_children<'a>(&self, mut own: &'a mut [S::Real]) -> Vec<&'a mut [S::Real]> {
        self.children.iter().map(|child| own.split_off_mut(..child.own_len).unwrap_or_default()).collect()
    }
}
