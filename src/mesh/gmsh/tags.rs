//! Turns the tags of a file's nodes, which may have gaps and any order, into consecutive numbers.

use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct NodeTags {
    /// How many of the first nodes have the tags 1, 2, 3 and so on. Most files have no others.
    in_order: u32,
    others: FxHashMap<i64, u32>,
}

impl NodeTags {
    /// The number of the node that has this tag.
    #[inline]
    pub fn find(&self, tag: i64) -> Option<u32> {
        if (1..=i64::from(self.in_order)).contains(&tag) {
            return Some(tag as u32 - 1);
        }
        self.others.get(&tag).copied()
    }

    /// Whether the tags are 1, 2, 3 and so on, in any order.
    pub fn have_no_gaps(&self) -> bool {
        let count = i64::from(self.in_order) + self.others.len() as i64;
        self.others.keys().all(|tag| (1..=count).contains(tag))
    }

    /// Gives the next number to a new tag.
    pub fn push(&mut self, tag: i64) {
        if self.others.is_empty() && tag == i64::from(self.in_order) + 1 {
            self.in_order += 1;
        } else {
            self.others.insert(tag, self.in_order + self.others.len() as u32);
        }
    }
}
