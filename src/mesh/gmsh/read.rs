//! Parses the sections of an MSH file, as laid out in the Gmsh reference manual.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::contents::Contents;
use super::cursor::Cursor;
use super::element::ElementType;
use super::partitions::{ModelEntity, PartitionedEntity, Partitions};
use super::tags::NodeTags;
use crate::input::text::{decode, read_bytes};
use crate::mesh::{CellNodes, MAX_COORDINATE, Mesh, Point};
use crate::{Error, Result};

/// Each group lists its elements, so without a limit memory would not be linear in the file's size.
const MAX_GROUPS_OF_ENTITY: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum MshVersion {
    V2,
    V4_0,
    V4_1,
}

/// The mesh in a Gmsh file.
pub(crate) fn read_gmsh(path: &Path) -> Result<Mesh> {
    parse(path, &read_bytes(path, "mesh file")?)
}

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Mesh> {
    // A binary file must not be decoded, and like plain text it opens with `$` and a letter.
    let is_plain = matches!(bytes.trim_ascii_start(), [b'$', next, ..] if *next != 0);
    let decoded = (!is_plain).then(|| decode(bytes));
    let bytes = decoded.as_deref().map_or(bytes, str::as_bytes);

    let mut reader = MshReader {
        cursor: Cursor::new(path, bytes),
        version: None,
        groups: FxHashMap::default(),
        partitions: Partitions::default(),
        tags: NodeTags::default(),
        contents: Contents::default(),
    };
    while reader.section()? {}
    reader.into_mesh()
}

struct MshReader<'a> {
    cursor: Cursor<'a>,
    /// None until `$MeshFormat` has been read.
    version: Option<MshVersion>,
    /// The physical groups of each entity.
    groups: FxHashMap<ModelEntity, Vec<i64>>,
    partitions: Partitions,
    tags: NodeTags,
    contents: Contents,
}

impl MshReader<'_> {
    fn into_mesh(mut self) -> Result<Mesh> {
        let dimension = self.contents.dimension().unwrap_or(2);
        if let Some(evidence) = self.partitions.missing(dimension, self.tags.have_no_gaps()) {
            return Err(Error::input(format!("the mesh file holds only part of the mesh: {evidence}"))
                .at(&self.cursor.file())
                .cure("save the mesh as one file, with `Mesh.PartitionSplitMeshFiles = 0`"));
        }
        if self.version == Some(MshVersion::V2) {
            self.contents.forget_lone_group_zero();
        }
        self.contents.into_mesh(&self.cursor)
    }

    fn is_version_4_1(&self) -> bool {
        self.version == Some(MshVersion::V4_1)
    }

    /// Reads one section. False if the file has ended.
    fn section(&mut self) -> Result<bool> {
        use MshVersion::{V2, V4_0, V4_1};

        let word = self.cursor.word();
        let Some(name) = word.strip_prefix(b"$") else {
            if self.version.is_none() {
                return Err(self.not_gmsh(word));
            }
            // Gmsh too passes over any text between sections.
            return Ok(!word.is_empty());
        };
        let name = String::from_utf8_lossy(name);
        self.cursor.line();

        match (name.to_ascii_lowercase().as_str(), self.version) {
            ("meshformat", None) => self.format()?,
            ("nod" | "nodes" | "elements", None) => return Err(self.not_gmsh(word)),
            ("physicalnames", _) => self.physical_names()?,
            ("nodes", Some(V2)) => self.node_list(false)?,
            ("parametricnodes", Some(V2)) => self.node_list(true)?,
            ("elements", Some(V2)) => self.element_list()?,
            ("entities", Some(V4_0 | V4_1)) => self.entities(Self::whole_entity)?,
            ("partitionedentities", Some(V4_0 | V4_1)) => self.partitioned_entities()?,
            ("nodes", Some(V4_0 | V4_1)) => self.blocks("nodes", Self::node_block)?,
            ("elements", Some(V4_0 | V4_1)) => self.blocks("elements", Self::element_block)?,
            // The format allows sections of any other name.
            _ => self.cursor.skip(&name),
        }
        self.cursor.close(&name)?;
        Ok(true)
    }

    fn not_gmsh(&self, first_word: &[u8]) -> Error {
        let cause = match first_word {
            [] => "the mesh file is empty",
            [b'(', ..] => "this looks like a Fluent mesh, not a Gmsh mesh",
            _ => "this is not a Gmsh mesh of version 2 or 4: it does not begin with `$MeshFormat`",
        };
        self.cursor.error(cause).cure("name a `.msh` file saved by Gmsh; `gmsh -2 NAME.geo` or `-3` makes one")
    }

    fn format(&mut self) -> Result<()> {
        self.version = Some(match self.cursor.float()? {
            2.0..3.0 => MshVersion::V2,
            4.0 => MshVersion::V4_0,
            4.1 => MshVersion::V4_1,
            other => {
                let error = self.cursor.error(format!("version {other:?} of the MSH format is not supported"));
                return Err(error.cure("save the mesh in version 4.1, 4.0 or 2.2, as with `gmsh -format msh41`"));
            }
        });
        let file_type = self.cursor.text_integer()?;
        let data_size = self.cursor.text_integer()?;
        match (file_type, data_size) {
            (0, _) => Ok(()),
            (1, 4 | 8) => self.cursor.start_binary(data_size == 8),
            _ => Err(self.cursor.error("the MSH version must be followed by `0 8` for text or `1 8` for binary")),
        }
    }

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.cursor.count(Cursor::text_integer, "names")? {
            let dimension = self.cursor.text_integer()?;
            let number = self.cursor.text_integer()?;
            let line = decode(self.cursor.line());
            let unquoted = line.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
            let name = unquoted.unwrap_or(&line);
            if !name.is_empty() {
                self.contents.names.insert((dimension, number), name.to_owned());
            }
        }
        Ok(())
    }

    fn dimension(&mut self) -> Result<usize> {
        match self.cursor.integer()? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.cursor.error(format!("expected a dimension from 0 to 3, but found {other}"))),
        }
    }

    /// An integer that version 4.1 has widened: the tag of a node or an element, or a count of partitions.
    #[inline]
    fn tag(&mut self) -> Result<i64> {
        if self.is_version_4_1() { self.cursor.wide_integer() } else { self.cursor.integer() }
    }

    /// A count, and that many integers.
    fn integer_list(&mut self, things: &str) -> Result<Vec<i64>> {
        let count = self.cursor.count(Cursor::wide_integer, things)?;
        (0..count).map(|_| self.cursor.integer()).collect()
    }

    /// Reads the points, curves, surfaces and volumes of the model. `read_entity` reads what follows each one's tag.
    fn entities(&mut self, read_entity: fn(&mut Self, ModelEntity) -> Result<()>) -> Result<()> {
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.cursor.count(Cursor::wide_integer, "entities")?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = self.cursor.integer()?;
                read_entity(self, ModelEntity { dimension, tag })?;
            }
        }
        Ok(())
    }

    fn whole_entity(&mut self, entity: ModelEntity) -> Result<()> {
        let groups = self.groups_of_entity(entity.dimension)?;
        self.groups.insert(entity, groups);
        Ok(())
    }

    fn partitioned_entities(&mut self) -> Result<()> {
        let _partition_count = self.tag()?;
        let ghost_count = self.tag()?;
        for _ in 0..ghost_count {
            self.partitions.ghosts.insert(self.cursor.integer()?);
            let _partition = self.cursor.integer()?;
        }
        self.entities(Self::partitioned_entity)
    }

    fn partitioned_entity(&mut self, entity: ModelEntity) -> Result<()> {
        let parent_dimension = self.dimension()?;
        let _parent_tag = self.cursor.integer()?;
        let mut first_partition = None;
        for _ in 0..self.tag()? {
            first_partition.get_or_insert(self.cursor.integer()?);
        }
        let groups = self.groups_of_entity(entity.dimension)?;

        // An interface between partitions inherits groups that are not of its dimension.
        if parent_dimension != entity.dimension {
            return Ok(());
        }
        if let Some(partition) = first_partition {
            self.partitions.entities.push(PartitionedEntity { entity, partition, has_groups: !groups.is_empty() });
        }
        self.groups.insert(entity, groups);
        Ok(())
    }

    /// Reads an entity's bounding box, physical groups and boundary, of which only the groups matter.
    fn groups_of_entity(&mut self, dimension: usize) -> Result<Vec<i64>> {
        let coordinates = if dimension == 0 && self.is_version_4_1() { 3 } else { 6 };
        self.cursor.discard(coordinates, Cursor::float)?;

        let groups = self.integer_list("physical groups")?;
        if groups.len() > MAX_GROUPS_OF_ENTITY {
            let cause = format!("an entity is in more than the limit of {MAX_GROUPS_OF_ENTITY} physical groups");
            return Err(self.cursor.error(cause));
        }
        if dimension > 0 {
            self.integer_list("bounding entities")?;
        }
        Ok(groups)
    }

    /// Reads the coordinates of the node `tag`.
    fn node(&mut self, tag: i64) -> Result<()> {
        let point = Point::new(self.cursor.float()?, self.cursor.float()?, self.cursor.float()?);
        if !point.iter().all(|coordinate| coordinate.abs() <= MAX_COORDINATE) {
            let cause = format!("node {tag} has a coordinate that is not a number, or is beyond {MAX_COORDINATE:e}");
            return Err(self.cursor.error(cause));
        }
        match self.tags.find(tag) {
            None => {
                self.tags.push(tag);
                self.contents.points.push(point);
            }
            Some(node) if self.contents.points[node as usize] == point => {}
            Some(_) => return Err(self.cursor.error(format!("node {tag} is defined twice, in different places"))),
        }
        Ok(())
    }

    /// The nodes of version 2.
    fn node_list(&mut self, is_parametric: bool) -> Result<()> {
        let count = self.cursor.count(Cursor::text_integer, "nodes")?;
        self.cursor.line();
        for _ in 0..count {
            let tag = self.tag()?;
            self.node(tag)?;
            if is_parametric {
                let dimension = self.dimension()?;
                let _entity = self.cursor.integer()?;
                let parameters = if dimension == 3 { 0 } else { dimension };
                self.cursor.discard(parameters, Cursor::float)?;
            }
        }
        Ok(())
    }

    /// Reads a section of version 4. `read_block` reads what follows the entity that each block belongs to.
    fn blocks(&mut self, things: &str, read_block: fn(&mut Self, ModelEntity) -> Result<()>) -> Result<()> {
        let block_count = self.cursor.count(Cursor::wide_integer, "blocks")?;
        self.cursor.count(Cursor::wide_integer, things)?;
        if self.is_version_4_1() {
            // The least and the greatest tag.
            self.cursor.discard(2, Cursor::wide_integer)?;
        }
        for _ in 0..block_count {
            let entity = self.entity_of_block()?;
            read_block(self, entity)?;
        }
        Ok(())
    }

    fn entity_of_block(&mut self) -> Result<ModelEntity> {
        if self.is_version_4_1() {
            let dimension = self.dimension()?;
            Ok(ModelEntity { dimension, tag: self.cursor.integer()? })
        } else {
            let tag = self.cursor.integer()?;
            Ok(ModelEntity { dimension: self.dimension()?, tag })
        }
    }

    fn node_block(&mut self, entity: ModelEntity) -> Result<()> {
        let is_parametric = self.cursor.integer()? != 0;
        let parameters = if is_parametric { entity.dimension } else { 0 };
        let count = self.cursor.count(Cursor::wide_integer, "nodes")?;

        // Version 4.1 lists all the tags first, and version 4.0 has each before its coordinates.
        let mut listed_tags = Vec::new();
        if self.is_version_4_1() {
            listed_tags = (0..count).map(|_| self.tag()).collect::<Result<_>>()?;
        }
        for node in 0..count {
            let tag = match listed_tags.get(node) {
                Some(&tag) => tag,
                None => self.tag()?,
            };
            self.node(tag)?;
            self.cursor.discard(parameters, Cursor::float)?;
        }
        Ok(())
    }

    fn element_type(&mut self) -> Result<ElementType> {
        let number = self.cursor.integer()?;
        ElementType::all().find(|kind| kind.number == number).ok_or_else(|| {
            let (what, cure) = ElementType::describe_unsupported(number);
            self.cursor.error(format!("the mesh has {what} (Gmsh type {number}), which are not supported")).cure(cure)
        })
    }

    /// Reads an element's nodes.
    fn element(&mut self, kind: ElementType, groups: &[i64]) -> Result<()> {
        let mut nodes = CellNodes::new();
        for _ in 0..kind.node_count() {
            let tag = self.tag()?;
            let Some(node) = self.tags.find(tag) else {
                return Err(self.cursor.error(format!("an element uses node {tag}, which `$Nodes` does not list")));
            };
            nodes.push(node);
        }
        self.contents.add(kind, &nodes, groups, self.cursor.offset());
        Ok(())
    }

    /// The elements of version 2.
    fn element_list(&mut self) -> Result<()> {
        let mut remaining = self.cursor.count(Cursor::text_integer, "elements")?;
        self.cursor.line();
        while remaining > 0 {
            let read = if self.cursor.is_binary() { self.binary_run_of_elements()? } else { self.line_of_element()? };
            remaining = remaining.saturating_sub(read);
        }
        Ok(())
    }

    /// Returns how many elements it has read, which is one.
    fn line_of_element(&mut self) -> Result<usize> {
        let _tag = self.cursor.integer()?;
        let kind = self.element_type()?;
        let label_count = self.cursor.count(Cursor::integer, "tags")?;
        self.labelled_element(kind, label_count)?;
        Ok(1)
    }

    /// Returns how many elements it has read.
    fn binary_run_of_elements(&mut self) -> Result<usize> {
        let kind = self.element_type()?;
        let count = self.cursor.count(Cursor::integer, "elements")?;
        let label_count = self.cursor.count(Cursor::integer, "tags")?;
        for _ in 0..count {
            let _tag = self.cursor.integer()?;
            self.labelled_element(kind, label_count)?;
        }
        Ok(count)
    }

    fn labelled_element(&mut self, kind: ElementType, label_count: usize) -> Result<()> {
        // The labels are the group, the entity, the number of partitions, the owner, and those that have a ghost.
        let mut group = None;
        for position in 0..label_count {
            let label = self.cursor.integer()?;
            if position == 0 {
                group = Some(label);
            } else if position == 3 && label > 0 {
                self.partitions.owners.insert(label);
            }
        }

        self.element(kind, group.as_slice())
    }

    fn element_block(&mut self, entity: ModelEntity) -> Result<()> {
        let kind = self.element_type()?;
        let is_ghost = !self.groups.contains_key(&entity) && self.partitions.ghosts.contains(&entity.tag);
        let groups = self.groups.get(&entity).cloned().unwrap_or_default();

        for _ in 0..self.cursor.count(Cursor::wide_integer, "elements")? {
            let _tag = self.tag()?;
            if is_ghost {
                for _ in 0..kind.node_count() {
                    let _node = self.tag()?;
                }
            } else {
                self.element(kind, &groups)?;
            }
        }
        self.partitions.filled.insert(entity);
        Ok(())
    }
}
