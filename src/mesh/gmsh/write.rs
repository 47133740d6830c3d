//! Writes a mesh as MSH 4.1 text, the version in which an element can belong to several groups.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufWriter, Write};

use super::element::ElementType;
use crate::mesh::draft::bounds;
use crate::mesh::{CellNodes, Facet, Group, Lists, Mesh, Nodes};

/// Writes the mesh with its boundaries and regions, in second order if it is curved.
pub(crate) fn write_gmsh(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    let quadratic = (!mesh.curved.is_empty()).then(|| mesh.quadratic().nodes);
    let nodes = quadratic.as_ref().unwrap_or(&mesh.vertices);
    let dimension = mesh.dimension();
    let (all_facets, boundaries) = mesh.boundaries_with_inner_facets();
    let regions = regions_of_all_cells(mesh);
    let facet = |facet: usize| facet_nodes(nodes, all_facets[facet]);
    let cell = |cell: usize| nodes.cell(cell).1;
    let mut facets = Layer::new(dimension - 1, &boundaries, all_facets.len(), &facet);
    facets.entities.retain(|(groups, _), _| !groups.is_empty());
    let layers = [facets, Layer::new(dimension, &regions, nodes.cell_count(), &cell)];

    let out = &mut BufWriter::new(out);
    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
    let names: Vec<String> = layers.iter().flat_map(Layer::name_lines).collect();
    writeln!(out, "$PhysicalNames\n{}\n{}$EndPhysicalNames", names.len(), names.concat())?;

    let mut counts = [0; 4];
    layers.iter().for_each(|layer| counts[layer.dimension] = layer.entities.len());
    writeln!(out, "$Entities\n{} {} {} {}", counts[0], counts[1], counts[2], counts[3])?;
    layers.iter().try_for_each(|layer| layer.write_entities(nodes, out))?;
    writeln!(out, "$EndEntities")?;

    writeln!(out, "$Nodes\n1 {0} 1 {0}\n{dimension} 1 0 {0}", nodes.len())?;
    (1..=nodes.len()).try_for_each(|tag| writeln!(out, "{tag}"))?;
    for point in (0..nodes.len()).map(|node| nodes.point(node)) {
        writeln!(out, "{:?} {:?} {:?}", point.x, point.y, point.z)?;
    }
    writeln!(out, "$EndNodes")?;

    let elements: usize = layers.iter().flat_map(|layer| layer.entities.values()).map(Vec::len).sum();
    writeln!(out, "$Elements\n{} {elements} 1 {elements}", counts.iter().sum::<usize>())?;
    let mut latest_tag = 0;
    layers.iter().try_for_each(|layer| layer.write_elements(&mut latest_tag, out))?;
    writeln!(out, "$EndElements")?;
    out.flush()
}

/// The regions, and one more for the cells that are in none: Gmsh would not save those again, nor meshio read them.
fn regions_of_all_cells(mesh: &Mesh) -> Vec<Group> {
    let mut is_in_region = vec![false; mesh.vertices.cell_count()];
    for &cell in mesh.regions.iter().flat_map(|region| &region.members) {
        is_in_region[cell as usize] = true;
    }
    let members: Vec<u32> = (0..is_in_region.len() as u32).filter(|&cell| !is_in_region[cell as usize]).collect();
    let name = mesh.regions.is_empty().then(|| "domain".to_owned());
    let rest = (!members.is_empty()).then(|| Group { name, members, ..Group::default() });
    mesh.regions.iter().cloned().chain(rest).collect()
}

/// The facets or the cells.
struct Layer<'a> {
    dimension: usize,
    groups: &'a [Group],
    /// Each group's own number, or else a free one.
    numbers: Vec<i64>,
    /// The elements, sorted by their groups and their count of nodes. Each set becomes one Gmsh entity.
    entities: BTreeMap<(Vec<u32>, usize), Vec<u32>>,
    nodes_of: &'a dyn Fn(usize) -> CellNodes,
}

impl<'a> Layer<'a> {
    fn new(dimension: usize, groups: &'a [Group], count: usize, nodes_of: &'a dyn Fn(usize) -> CellNodes) -> Self {
        let taken: BTreeSet<i64> = groups.iter().filter_map(|group| group.number).collect();
        let mut free = (1..).filter(|number| !taken.contains(number));
        let numbers = groups.iter().filter_map(|group| group.number.or_else(|| free.next())).collect();
        let mut members = Lists::default();
        groups.iter().for_each(|group| members.push(group.members.iter().copied()));
        let mut entities = BTreeMap::<_, Vec<u32>>::new();
        for (element, its_groups) in members.inverse(count).iter().enumerate() {
            entities.entry((its_groups.to_vec(), nodes_of(element).len())).or_default().push(element as u32);
        }
        Self { dimension, groups, numbers, entities, nodes_of }
    }

    fn name_lines(&self) -> impl Iterator<Item = String> {
        self.groups.iter().zip(&self.numbers).filter_map(|(group, number)| {
            Some(format!("{} {number} \"{}\"\n", self.dimension, group.name.as_ref()?.replace(char::is_control, " ")))
        })
    }

    fn write_entities(&self, nodes: &Nodes, out: &mut impl Write) -> io::Result<()> {
        for (tag, ((groups, _), elements)) in (1..).zip(&self.entities) {
            let its_nodes = elements.iter().flat_map(|&element| (self.nodes_of)(element as usize));
            write!(out, "{tag}")?;
            let corners = bounds(its_nodes.map(|node| nodes.point(node as usize)));
            corners.iter().flatten().try_for_each(|coordinate| write!(out, " {coordinate:?}"))?;
            write!(out, " {}", groups.len())?;
            groups.iter().try_for_each(|&group| write!(out, " {}", self.numbers[group as usize]))?;
            writeln!(out, " 0")?;
        }
        Ok(())
    }

    fn write_elements(&self, latest_tag: &mut usize, out: &mut impl Write) -> io::Result<()> {
        for (entity, (&(_, node_count), elements)) in (1..).zip(&self.entities) {
            let kind = ElementType::all()
                .find(|kind| kind.dimension == self.dimension && kind.order.len() == node_count)
                .ok_or_else(|| io::Error::other("Gmsh has no such element"))?;
            writeln!(out, "{} {entity} {} {}", self.dimension, kind.number, elements.len())?;
            for &element in elements {
                let mut tags = [0; 27];
                kind.order.iter().zip((self.nodes_of)(element as usize)).for_each(|(&at, node)| tags[at] = node + 1);
                *latest_tag += 1;
                write!(out, "{latest_tag}")?;
                tags[..node_count].iter().try_for_each(|tag| write!(out, " {tag}"))?;
                writeln!(out)?;
            }
        }
        Ok(())
    }
}

/// A facet's vertices, then its middles if the cell has them.
fn facet_nodes(nodes: &Nodes, facet: Facet) -> CellNodes {
    let (shape, cell) = nodes.cell(facet.cell as usize);
    shape.facet_nodes(facet.side as usize).iter().filter_map(|&local| cell.get(local).copied()).collect()
}
