//! Parses the sections of an MSH file, as laid out in the Gmsh reference manual.

use std::path::Path;

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::contents::Contents;
use super::cursor::Cursor;
use super::element::ElementType;
use super::partitions::{EntityKey, Part, Partitions};
use super::tags::NodeTags;
use crate::input::text::{decode, read_bytes};
use crate::mesh::{MAX_COORDINATE, Mesh, Point};
use crate::{Error, Result};

/// Each group lists its elements, so without a limit memory would not be linear in the file's size.
const MAX_GROUPS_OF_ENTITY: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
    FourOne,
}

/// The mesh in a Gmsh file.
pub(crate) fn read_gmsh(path: &Path) -> Result<Mesh> {
    parse(path, &read_bytes(path, "mesh file")?)
}

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Mesh> {
    // A binary file must not be decoded, and like plain text it opens with `$` and a letter.
    let is_plain = matches!(bytes.trim_ascii_start(), [b'$', next, ..] if *next != 0);
    let text = (!is_plain).then(|| decode(bytes));
    let mut reader = Reader {
        cursor: Cursor::new(path, text.as_deref().map_or(bytes, str::as_bytes)),
        version: None,
        groups: FxHashMap::default(),
        partitions: Partitions::default(),
        tags: NodeTags::default(),
        contents: Contents::default(),
    };
    while reader.section()? {}
    let dimension = reader.contents.dimension().unwrap_or(2);
    if let Some(sign) = reader.partitions.missing(dimension, reader.tags.have_no_gaps()) {
        return Err(Error::input(format!("the mesh file holds only part of the mesh: {sign}"))
            .at(&reader.cursor.file())
            .cure("save the mesh as one file, with `Mesh.PartitionSplitMeshFiles = 0`"));
    }
    if reader.version == Some(Version::Two) {
        reader.contents.forget_lone_group_zero();
    }
    reader.contents.into_mesh(&reader.cursor)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    version: Option<Version>,
    /// The physical groups of each entity.
    groups: FxHashMap<EntityKey, Vec<i64>>,
    partitions: Partitions,
    tags: NodeTags,
    contents: Contents,
}

impl Reader<'_> {
    /// Reads one section, unless the file has ended.
    fn section(&mut self) -> Result<bool> {
        let word = self.cursor.word();
        let name = match (word.strip_prefix(b"$"), self.version) {
            (Some(name), _) => String::from_utf8_lossy(name),
            (None, None) => return Err(self.not_gmsh(word)),
            // Gmsh too passes over any text between sections.
            (None, Some(_)) => return Ok(!word.is_empty()),
        };
        self.cursor.line();
        match (name.to_ascii_lowercase().as_str(), self.version) {
            ("meshformat", None) => self.format()?,
            ("nod" | "nodes" | "elements", None) => return Err(self.not_gmsh(word)),
            ("physicalnames", _) => self.names()?,
            ("nodes", Some(Version::Two)) => self.node_list(false)?,
            ("parametricnodes", Some(Version::Two)) => self.node_list(true)?,
            ("elements", Some(Version::Two)) => self.element_list()?,
            ("entities", Some(Version::Four | Version::FourOne)) => self.entities(false)?,
            ("partitionedentities", Some(Version::Four | Version::FourOne)) => self.partitions()?,
            ("nodes", _) => self.blocks("nodes", Self::node_block)?,
            ("elements", _) => self.blocks("elements", Self::element_block)?,
            _ => self.cursor.skip(&name),
        }
        self.cursor.close(&name).map(|()| true)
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
            2.0..3.0 => Version::Two,
            4.0 => Version::Four,
            4.1 => Version::FourOne,
            other => {
                let error = self.cursor.error(format!("version {other:?} of the MSH format is not supported"));
                return Err(error.cure("save the mesh in version 4.1, 4.0 or 2.2, as with `gmsh -format msh41`"));
            }
        });
        match (self.cursor.text_integer()?, self.cursor.text_integer()?) {
            (0, _) => Ok(()),
            (1, size @ (4 | 8)) => self.cursor.start_binary(size == 8),
            _ => Err(self.cursor.error("the MSH version must be followed by `0 8` for text or `1 8` for binary")),
        }
    }

    fn names(&mut self) -> Result<()> {
        for _ in 0..self.cursor.count(Cursor::text_integer, "names")? {
            let key = (self.cursor.text_integer()?, self.cursor.text_integer()?);
            let line = decode(self.cursor.line());
            let name = line.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(&line);
            if !name.is_empty() {
                self.contents.names.insert(key, name.to_owned());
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

    /// The tag of a node or an element.
    #[inline]
    fn tag(&mut self) -> Result<i64> {
        if self.version == Some(Version::FourOne) { self.cursor.wide_integer() } else { self.cursor.integer() }
    }

    fn integer_list(&mut self, things: &str) -> Result<Vec<i64>> {
        (0..self.cursor.count(Cursor::wide_integer, things)?).map(|_| self.cursor.integer()).collect()
    }

    fn partitions(&mut self) -> Result<()> {
        let _partition_count = self.tag()?;
        for _ in 0..self.tag()? {
            self.partitions.ghosts.insert(self.cursor.integer()?);
            let _partition = self.cursor.integer()?;
        }
        self.entities(true)
    }

    fn entities(&mut self, partitioned: bool) -> Result<()> {
        let counts = (0..4).map(|_| self.cursor.count(Cursor::wide_integer, "entities")).collect::<Result<Vec<_>>>()?;
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let (tag, mut is_cut, mut partition) = (self.cursor.integer()?, false, None);
                if partitioned {
                    // A cut between partitions inherits groups that are not of its dimension.
                    is_cut = self.dimension()? != dimension;
                    self.cursor.integer()?;
                    let owners = (0..self.tag()?).map(|_| self.cursor.integer()).collect::<Result<Vec<_>>>()?;
                    partition = owners.first().copied();
                }
                let is_point = dimension == 0 && self.version == Some(Version::FourOne);
                self.cursor.discard(if is_point { 3 } else { 6 }, Cursor::float)?;
                let groups = self.integer_list("physical groups")?;
                if groups.len() > MAX_GROUPS_OF_ENTITY {
                    let cause =
                        format!("an entity is in more than the limit of {MAX_GROUPS_OF_ENTITY} physical groups");
                    return Err(self.cursor.error(cause));
                }
                if dimension > 0 {
                    self.integer_list("bounding entities")?;
                }
                if !is_cut {
                    let entity = (dimension, tag);
                    let has_groups = !groups.is_empty();
                    self.partitions.parts.extend(partition.map(|partition| Part { entity, partition, has_groups }));
                    self.groups.insert(entity, groups);
                }
            }
        }
        Ok(())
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

    fn node_list(&mut self, parametric: bool) -> Result<()> {
        let count = self.cursor.count(Cursor::text_integer, "nodes")?;
        self.cursor.line();
        for _ in 0..count {
            self.tag().and_then(|tag| self.node(tag))?;
            if parametric {
                let dimension = self.dimension()?;
                self.cursor.integer()?;
                self.cursor.discard(dimension % 3, Cursor::float)?;
            }
        }
        Ok(())
    }

    /// Reads a version 4 section. `block` gets the entity's dimension and tag, and reads the rest.
    fn blocks(&mut self, things: &str, block: fn(&mut Self, usize, i64) -> Result<()>) -> Result<()> {
        let blocks = self.cursor.count(Cursor::wide_integer, "blocks")?;
        self.cursor.count(Cursor::wide_integer, things)?;
        if self.version == Some(Version::FourOne) {
            self.cursor.discard(2, Cursor::wide_integer)?;
        }
        (0..blocks).try_for_each(|_| {
            let (dimension, entity) = match self.version {
                Some(Version::FourOne) => (self.dimension()?, self.cursor.integer()?),
                _ => self.cursor.integer().and_then(|entity| Ok((self.dimension()?, entity)))?,
            };
            block(self, dimension, entity)
        })
    }

    fn node_block(&mut self, dimension: usize, _entity: i64) -> Result<()> {
        let parameters = if self.cursor.integer()? == 0 { 0 } else { dimension };
        let count = self.cursor.count(Cursor::wide_integer, "nodes")?;
        let ahead = if self.version == Some(Version::FourOne) { count } else { 0 };
        let mut tags_ahead = (0..ahead).map(|_| self.tag()).collect::<Result<Vec<_>>>()?.into_iter();
        for _ in 0..count {
            let tag = tags_ahead.next().map_or_else(|| self.tag(), Ok)?;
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
        let mut nodes = ArrayVec::<u32, 27>::new();
        for _ in kind.order {
            let tag = self.tag()?;
            let missing = || self.cursor.error(format!("an element uses node {tag}, which `$Nodes` does not list"));
            nodes.push(self.tags.find(tag).ok_or_else(missing)?);
        }
        self.contents.add(kind, &nodes, groups, self.cursor.offset());
        Ok(())
    }

    fn element_list(&mut self) -> Result<()> {
        let mut left = self.cursor.count(Cursor::text_integer, "elements")?;
        self.cursor.line();
        while left > 0 {
            // Text has a header on each line, after the element's tag; binary has one before each run.
            let is_binary = self.cursor.is_binary();
            self.cursor.discard(usize::from(!is_binary), Cursor::integer)?;
            let kind = self.element_type()?;
            let run = if is_binary { self.cursor.count(Cursor::integer, "elements")? } else { 1 };
            let labels = self.cursor.count(Cursor::integer, "tags")?;
            for _ in 0..run {
                self.cursor.discard(usize::from(is_binary), Cursor::integer)?;
                // The group, the entity, the number of partitions, and the one that owns the element.
                let mut first = [None; 4];
                for label in first.iter_mut().take(labels) {
                    *label = Some(self.cursor.integer()?);
                }
                self.cursor.discard(labels.saturating_sub(first.len()), Cursor::integer)?;
                self.partitions.owners.extend(first[3].filter(|&owner| owner > 0));
                self.element(kind, first[0].as_slice())?;
            }
            left = left.saturating_sub(run);
        }
        Ok(())
    }

    fn element_block(&mut self, dimension: usize, entity: i64) -> Result<()> {
        let kind = self.element_type()?;
        let groups = self.groups.get(&(dimension, entity)).cloned();
        let is_ghost = groups.is_none() && self.partitions.ghosts.contains(&entity);
        let groups = groups.unwrap_or_default();
        for _ in 0..self.cursor.count(Cursor::wide_integer, "elements")? {
            self.tag()?;
            match is_ghost {
                true => kind.order.iter().try_for_each(|_| self.tag().map(drop))?,
                false => self.element(kind, &groups)?,
            }
        }
        self.partitions.filled.insert((dimension, entity));
        Ok(())
    }
}
