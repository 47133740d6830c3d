//! Writes a mesh as MSH 4.1 text, the version in which an element can belong to several groups.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufWriter, Write};

use super::element::ElementType;
use crate::mesh::geometry::BoundingBox;
use crate::mesh::{CellNodes, Facet, Group, Lists, MAX_NODES, Mesh, Nodes};

/// Writes the mesh with its boundaries and regions, in second order if it is curved.
pub(crate) fn write_gmsh(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    let quadratic = (!mesh.curved.is_empty()).then(|| mesh.quadratic().nodes);
    let nodes = quadratic.as_ref().unwrap_or(&mesh.vertices);

    let (all_facets, boundaries) = mesh.boundaries_with_inner_facets();
    let nodes_of_facet = |facet: usize| facet_nodes(nodes, all_facets[facet]);
    let facets = ElementBlocks::new(mesh.dimension() - 1, &boundaries, all_facets.len(), &nodes_of_facet);

    let regions = regions_of_all_cells(mesh);
    let nodes_of_cell = |cell: usize| nodes.cell(cell).1;
    let cells = ElementBlocks::new(mesh.dimension(), &regions, nodes.cell_count(), &nodes_of_cell);

    let elements = [facets, cells];
    let out = &mut BufWriter::new(out);
    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    write_names(&elements, out)?;
    write_entities(&elements, nodes, out)?;
    write_nodes(nodes, out)?;
    write_elements(&elements, out)?;
    out.flush()
}

/// The regions, and one more for the cells that are in none: Gmsh would not save those again, nor meshio read them.
fn regions_of_all_cells(mesh: &Mesh) -> Vec<Group> {
    let mut is_in_region = vec![false; mesh.vertices.cell_count()];
    for &cell in mesh.regions.iter().flat_map(|region| &region.members) {
        is_in_region[cell as usize] = true;
    }
    let members: Vec<u32> = (0..is_in_region.len() as u32).filter(|&cell| !is_in_region[cell as usize]).collect();

    let mut regions = mesh.regions.clone();
    if !members.is_empty() {
        let name = regions.is_empty().then(|| "domain".to_owned());
        regions.push(Group { name, members, ..Group::default() });
    }
    regions
}

/// A facet's vertices, then its middles if the cell has them.
fn facet_nodes(nodes: &Nodes, facet: Facet) -> CellNodes {
    let (shape, cell_nodes) = nodes.cell(facet.cell as usize);
    shape.facet_nodes(facet.side as usize).iter().filter_map(|&local| cell_nodes.get(local).copied()).collect()
}

/// The facets or the cells, sorted into blocks that each become one Gmsh entity. Those in no group are left out.
struct ElementBlocks<'a> {
    dimension: usize,
    groups: &'a [Group],
    /// Each group's own number, or else a free one.
    numbers: Vec<i64>,
    blocks: BTreeMap<BlockKey, Vec<usize>>,
    nodes_of: &'a dyn Fn(usize) -> CellNodes,
}

/// What the elements of a block have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BlockKey {
    groups: Vec<u32>,
    node_count: usize,
}

impl<'a> ElementBlocks<'a> {
    fn new(dimension: usize, groups: &'a [Group], count: usize, nodes_of: &'a dyn Fn(usize) -> CellNodes) -> Self {
        let taken: BTreeSet<i64> = groups.iter().filter_map(|group| group.number).collect();
        let mut free = (1..).filter(|number| !taken.contains(number));
        let numbers = groups.iter().filter_map(|group| group.number.or_else(|| free.next())).collect();

        let mut members = Lists::default();
        for group in groups {
            members.push(group.members.iter().copied());
        }
        let mut blocks = BTreeMap::<BlockKey, Vec<usize>>::new();
        for (element, its_groups) in members.inverse(count).iter().enumerate() {
            if !its_groups.is_empty() {
                let key = BlockKey { groups: its_groups.to_vec(), node_count: nodes_of(element).len() };
                blocks.entry(key).or_default().push(element);
            }
        }
        Self { dimension, groups, numbers, blocks, nodes_of }
    }
}

fn write_names(elements: &[ElementBlocks], out: &mut impl Write) -> io::Result<()> {
    let mut lines = Vec::new();
    for of_dimension in elements {
        for (group, number) in of_dimension.groups.iter().zip(&of_dimension.numbers) {
            if let Some(name) = &group.name {
                let name = name.replace(char::is_control, " ");
                lines.push(format!("{} {number} \"{name}\"\n", of_dimension.dimension));
            }
        }
    }
    writeln!(out, "$PhysicalNames\n{}\n{}$EndPhysicalNames", lines.len(), lines.concat())
}

fn write_entities(elements: &[ElementBlocks], nodes: &Nodes, out: &mut impl Write) -> io::Result<()> {
    let mut counts = [0; 4];
    for of_dimension in elements {
        counts[of_dimension.dimension] = of_dimension.blocks.len();
    }
    writeln!(out, "$Entities\n{} {} {} {}", counts[0], counts[1], counts[2], counts[3])?;

    for of_dimension in elements {
        for (tag, (key, block)) in (1..).zip(&of_dimension.blocks) {
            let block_nodes = block.iter().flat_map(|&element| (of_dimension.nodes_of)(element));
            let bounds = BoundingBox::around(block_nodes.map(|node| nodes.point(node as usize)));
            write!(out, "{tag}")?;
            for coordinate in bounds.low.iter().chain(&bounds.high) {
                write!(out, " {coordinate:?}")?;
            }
            write!(out, " {}", key.groups.len())?;
            for &group in &key.groups {
                write!(out, " {}", of_dimension.numbers[group as usize])?;
            }
            // No bounding entities.
            writeln!(out, " 0")?;
        }
    }
    writeln!(out, "$EndEntities")
}

/// All nodes go into one block, with the tags 1, 2, 3 and so on.
fn write_nodes(nodes: &Nodes, out: &mut impl Write) -> io::Result<()> {
    let count = nodes.len();
    writeln!(out, "$Nodes\n1 {count} 1 {count}")?;
    writeln!(out, "{} 1 0 {count}", nodes.dimension())?;
    for tag in 1..=count {
        writeln!(out, "{tag}")?;
    }
    for node in 0..count {
        let point = nodes.point(node);
        writeln!(out, "{:?} {:?} {:?}", point.x, point.y, point.z)?;
    }
    writeln!(out, "$EndNodes")
}

fn write_elements(elements: &[ElementBlocks], out: &mut impl Write) -> io::Result<()> {
    let blocks = elements.iter().flat_map(|of_dimension| of_dimension.blocks.values());
    let element_count: usize = blocks.clone().map(Vec::len).sum();
    writeln!(out, "$Elements\n{} {element_count} 1 {element_count}", blocks.count())?;

    let mut tag = 0;
    for of_dimension in elements {
        let dimension = of_dimension.dimension;
        for (entity, (key, block)) in (1..).zip(&of_dimension.blocks) {
            let kind = ElementType::all()
                .find(|kind| kind.dimension == dimension && kind.node_count() == key.node_count)
                .ok_or_else(|| io::Error::other("Gmsh has no such element"))?;
            writeln!(out, "{dimension} {entity} {} {}", kind.number, block.len())?;
            for &element in block {
                tag += 1;
                write_element(tag, kind, &(of_dimension.nodes_of)(element), out)?;
            }
        }
    }
    writeln!(out, "$EndElements")
}

fn write_element(tag: usize, kind: ElementType, nodes: &[u32], out: &mut impl Write) -> io::Result<()> {
    let mut node_tags = [0; MAX_NODES];
    for (&position, node) in kind.order.iter().zip(nodes) {
        node_tags[position] = node + 1;
    }
    write!(out, "{tag}")?;
    for node_tag in &node_tags[..nodes.len()] {
        write!(out, " {node_tag}")?;
    }
    writeln!(out)
}
