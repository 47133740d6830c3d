//! The order within a small part, where minimum degree leaves less fill than dissection does.

use multiversion::multiversion;
use rustc_hash::FxHashMap;

use super::part::Part;

const BITS: usize = u64::BITS as usize;

/// The part's sites in their order, and the sizes of the groups of them that are eliminated together.
///
/// The separators around the part count towards the degrees.
#[multiversion(targets("x86_64+avx2+popcnt"))]
pub(super) fn minimum_degree(part: Part<'_>) -> (Vec<u32>, Vec<u32>) {
    let len = part.sites.len();
    let (mut rows, words) = adjacency(part);
    let count = |row: &[u64]| row.iter().map(|word| word.count_ones()).sum::<u32>();
    // An eliminated site has the greatest.
    let mut degrees: Vec<u32> = rows.chunks(words).map(count).collect();

    let mut order = Vec::with_capacity(len);
    let mut group_sizes = Vec::new();
    let mut clique = vec![0; words];
    let mut members = Vec::new();
    while order.len() < len {
        let least = degrees.iter().copied().min().unwrap_or(0);
        let pivot = degrees.iter().position(|&degree| degree == least).unwrap_or(0);
        clique.copy_from_slice(&rows[pivot * words..][..words]);
        members.clear();
        for (index, mut word) in clique[..len.div_ceil(BITS)].iter().copied().enumerate() {
            while word != 0 {
                members.push(index * BITS + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
        members.retain(|&member| member < len);

        // A neighbour that has no neighbours outside the clique goes with the pivot, at no further fill.
        let before = order.len();
        let mut remaining = clique.clone();
        for &member in &members {
            if rows[member * words..][..words].iter().zip(&clique).all(|(own, clique)| own & !clique == 0) {
                order.push(part.sites[member]);
                degrees[member] = u32::MAX;
                remaining[member / BITS] &= !(1 << (member % BITS));
            }
        }
        group_sizes.push((order.len() - before) as u32);

        for &member in &members {
            if degrees[member] != u32::MAX {
                let row = &mut rows[member * words..][..words];
                for ((own, clique), remaining) in row.iter_mut().zip(&clique).zip(&remaining) {
                    *own = (*own & !clique) | remaining;
                }
                degrees[member] = count(row);
            }
        }
    }
    (order, group_sizes)
}

/// A row of bits for each site, set for itself and its neighbours, and the words in a row. The part's own come first.
fn adjacency(part: Part) -> (Vec<u64>, usize) {
    let len = part.sites.len();
    let mut outside = FxHashMap::default();
    let mut pairs = Vec::new();
    for (index, &site) in part.sites.iter().enumerate() {
        pairs.push((index, index));
        for &other in part.whole.graph.neighbours.of(site) {
            let next = len + outside.len();
            pairs.push((index, part.index_of(other).unwrap_or_else(|| *outside.entry(other).or_insert(next))));
        }
    }

    let words = (len + outside.len()).div_ceil(BITS).max(1);
    let mut rows = vec![0; len * words];
    for (row, bit) in pairs {
        rows[row * words + bit / BITS] |= 1 << (bit % BITS);
    }
    (rows, words)
}
