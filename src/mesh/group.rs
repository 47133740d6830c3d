//! Named boundaries and regions.

use super::{Corners, Facet};
use crate::input::{self, Name};
use crate::parallel::Communicator;
use crate::{Error, Result};

/// A set of facets or cells that a case file can refer to, by name or by number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Group {
    pub name: Option<String>,
    pub number: Option<i64>,
    /// Sorted. For a boundary these are indices into the mesh's exterior, and for a region cell numbers.
    pub members: Vec<u32>,
    /// A boundary's facets that have a cell on both sides, each as the side of one of them.
    pub inner: Vec<Facet>,
    /// The corners of a boundary's lines or faces that are the side of no cell.
    pub strays: Vec<Corners>,
}

impl Group {
    /// What messages and the summary call this group.
    pub fn label(&self) -> String {
        match (&self.name, self.number) {
            (Some(name), _) => name.clone(),
            (None, Some(number)) => number.to_string(),
            (None, None) => String::new(),
        }
    }

    /// A group of the same name and number with nothing but these members.
    pub fn with_members(&self, members: Vec<u32>) -> Self {
        Self { name: self.name.clone(), number: self.number, members, ..Self::default() }
    }
}

/// The groups that have members on any rank.
pub(crate) fn occupied(groups: &[Group], communicator: Communicator) -> Result<Vec<&Group>> {
    let mut counts: Vec<usize> = groups.iter().map(|group| group.members.len()).collect();
    communicator.all_reduce(&mut counts, usize::max)?;
    Ok(groups.iter().zip(counts).filter(|&(_, count)| count > 0).map(|(group, _)| group).collect())
}

/// The groups that a case file means by `name`: those spelt exactly so, else those spelt nearly so, else that number.
/// `kind` is what messages call them.
pub(crate) fn find_groups<'a>(groups: &'a [Group], name: &Name, kind: &str) -> Result<Vec<&'a Group>> {
    for is_meant in [has_exact_name, has_similar_name, has_number] {
        let found: Vec<&Group> = groups.iter().filter(|group| is_meant(group, &name.text)).collect();
        if !found.is_empty() {
            return Ok(found);
        }
    }
    let cause = format!("the mesh has no {kind} {}", input::show_text(&name.text));
    Err(Error::input(cause).at(&name.place).cure(cure_for_unknown(groups, &name.text, kind)))
}

fn has_exact_name(group: &Group, text: &str) -> bool {
    group.name.as_deref() == Some(text)
}

fn has_similar_name(group: &Group, text: &str) -> bool {
    group.name.as_ref().is_some_and(|name| input::same_name(name, text))
}

fn has_number(group: &Group, text: &str) -> bool {
    text.trim().parse().is_ok_and(|number: i64| group.number == Some(number))
}

fn cure_for_unknown(groups: &[Group], text: &str, kind: &str) -> String {
    if groups.is_empty() {
        return format!("this mesh names no {kind}; use a formula, or a Gmsh mesh with physical groups");
    }
    let labels: Vec<String> = groups.iter().map(Group::label).collect();
    let labels = labels.iter().map(String::as_str);
    let list = input::show_list(labels.clone(), "and");
    match input::nearest(text, labels) {
        Some(nearest) => format!("did you mean `{nearest}`? The mesh has {list}"),
        None => format!("the mesh has {list}"),
    }
}
