//! Union-find.

/// The lowest member stands for each set.
pub(crate) struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(size: usize) -> Self {
        Self { parents: (0..size as u32).collect() }
    }

    /// The lowest member of the same set. Halves the path on the way there.
    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let root_of_a = self.find(a);
        let root_of_b = self.find(b);
        self.parents[root_of_a.max(root_of_b) as usize] = root_of_a.min(root_of_b);
    }
}

/// The connected components of `members` under `links`, each in the members' order. All indices are below `size`.
pub(crate) fn connected_sets(
    size: usize,
    members: &[usize],
    links: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut joined = DisjointSets::new(size);
    for (a, b) in links {
        joined.join(a as u32, b as u32);
    }
    let mut sets = vec![Vec::new(); size];
    for &member in members {
        sets[joined.find(member as u32) as usize].push(member);
    }
    sets.retain(|set| !set.is_empty());
    sets
}
