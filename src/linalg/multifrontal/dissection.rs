//! Nested dissection (George, 1973): two halves, each ordered in the same way, and then the separator between them.

use super::graph::Graph;
use super::minimum_degree::minimum_degree;
use super::part::{Part, Whole};
use super::separator::{Side, bisect};

/// A part of so few sites is left to minimum degree.
const SMALL_PART: usize = 64;

/// The order of elimination.
pub(super) struct Order {
    /// Those that have unknowns.
    pub sites: Vec<u32>,
    /// The sizes of the consecutive groups of them that are eliminated together.
    pub group_sizes: Vec<u32>,
}

pub(super) fn nested_dissection(graph: &Graph) -> Order {
    let mut sites: Vec<u32> = (0..graph.len() as u32).filter(|&site| !graph.unknowns.of(site).is_empty()).collect();
    let whole = Whole::new(graph);
    whole.place(&sites, 0);
    let group_sizes = dissect(&whole, &mut sites, 0);
    Order { sites, group_sizes }
}

/// Orders the sites, which stand from the place `first` on, and returns the sizes of their groups.
fn dissect(whole: &Whole, sites: &mut [u32], first: usize) -> Vec<u32> {
    let part = Part { whole, sites, first };
    if sites.len() <= SMALL_PART {
        let (order, group_sizes) = minimum_degree(part);
        sites.copy_from_slice(&order);
        whole.place(sites, first);
        return group_sizes;
    }

    let sides = bisect(part);
    let [lower, upper, mut separator] = [Side::First, Side::Second, Side::Separator].map(|wanted| {
        sites.iter().zip(&sides).filter(|&(_, &side)| side == wanted).map(|(&site, _)| site).collect::<Vec<_>>()
    });
    sites.copy_from_slice(&[&lower[..], &upper, &separator].concat());
    whole.place(sites, first);

    let (halves, last) = sites.split_at_mut(lower.len() + upper.len());
    let (lower, upper) = halves.split_at_mut(lower.len());
    let middle = first + lower.len();
    let (mut group_sizes, of_upper) = rayon::join(|| dissect(whole, lower, first), || dissect(whole, upper, middle));
    group_sizes.extend(of_upper);

    // In this order, a front finds its piece of the separator in few runs.
    let halves = Part { whole, sites: halves, first };
    separator.sort_by_cached_key(|&site| halves.neighbours(site).min());
    last.copy_from_slice(&separator);
    if !separator.is_empty() {
        group_sizes.push(separator.len() as u32);
    }
    group_sizes
}
