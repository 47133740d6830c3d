//! The shipped cases, built into the program for `init`.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::input::{same_name, show_text, suggest};
use crate::{Error, Result};

/// A case from `configs/`.
pub(super) struct Template {
    pub name: &'static str,
    text: &'static str,
}

macro_rules! templates {
    ($($name:literal),* $(,)?) => {
        &[$(Template { name: $name, text: include_str!(concat!("../../configs/", $name, ".toml")) }),*]
    };
}

pub(super) const TEMPLATES: &[Template] = templates![
    "cavity",
    "vortex",
    "poiseuille",
    "couette",
    "cylinder",
    "cylinder-gmsh",
    "step",
    "cylinder-array",
    "inclusion",
    "junction",
    "cavity-3d",
    "sphere-duct",
    "sphere-tube",
    "slipping-lid",
    "cavity-re1000",
    "cylinder-re20",
    "stenosis",
    "bingham-cavity",
    "ring",
    "ball",
    "torsion",
    "torsion-l",
    "bearing",
    "dam",
    "signorini",
    "sphere",
    "l-shape",
    "drag",
    "moffatt",
    "hertz"
];

/// How the cases in `configs/` refer to `meshes/`.
const MESH_FOLDER: &str = "../meshes/";

/// A mesh from `meshes/` that a template reads.
struct ShippedMesh {
    name: &'static str,
    bytes: &'static [u8],
}

const MESHES: [ShippedMesh; 3] = [
    ShippedMesh { name: "cylinder.msh", bytes: include_bytes!("../../meshes/cylinder.msh") },
    ShippedMesh { name: "inclusion.msh", bytes: include_bytes!("../../meshes/inclusion.msh") },
    ShippedMesh { name: "sphere_duct.msh", bytes: include_bytes!("../../meshes/sphere_duct.msh") },
];

/// A file that `init` is about to write.
struct NewFile {
    path: PathBuf,
    bytes: Vec<u8>,
}

impl Template {
    /// The comment on its first line.
    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }

    fn named(name: &str) -> Result<&'static Self> {
        let stem = name.trim_end_matches(".toml");
        if let Some(template) = TEMPLATES.iter().find(|template| same_name(template.name, stem)) {
            return Ok(template);
        }

        let cure = suggest(name, TEMPLATES.iter().map(|template| template.name));
        Err(Error::input(format!("there is no template {}", show_text(name))).cure(cure))
    }

    /// Where the case goes, if the user named this file, this folder or nothing.
    fn destination(&self, given: Option<PathBuf>) -> PathBuf {
        let file_name = format!("{}.toml", self.name);
        match given {
            Some(folder) if folder.is_dir() => folder.join(file_name),
            Some(file) => file,
            None => file_name.into(),
        }
    }

    /// The case at `path`, and beside it the mesh that it reads, unless the same mesh is there already.
    fn files(&self, path: &Path) -> Vec<NewFile> {
        let text = self.text.replace(MESH_FOLDER, "");
        let mut files = vec![NewFile { path: path.to_owned(), bytes: text.into_bytes() }];

        for mesh in MESHES {
            if !self.text.contains(&format!("{MESH_FOLDER}{}", mesh.name)) {
                continue;
            }
            let path = path.with_file_name(mesh.name);
            let is_there = std::fs::read(&path).is_ok_and(|bytes| bytes == mesh.bytes);
            if !is_there {
                files.push(NewFile { path, bytes: mesh.bytes.to_vec() });
            }
        }
        files
    }
}

impl NewFile {
    /// Never replaces a file, and leaves none half written.
    fn create(&self) -> std::io::Result<()> {
        let folder = self.path.parent().ok_or(ErrorKind::InvalidInput)?;
        std::fs::create_dir_all(folder)?;

        let written = std::fs::File::create_new(&self.path)?.write_all(&self.bytes);
        if written.is_err() {
            let _ = std::fs::remove_file(&self.path);
        }
        written
    }
}

/// Writes the template `name` with its mesh, and returns their paths.
pub(super) fn init(name: &str, destination: Option<PathBuf>) -> Result<Vec<PathBuf>> {
    let template = Template::named(name)?;
    let files = template.files(&template.destination(destination));

    // All are checked first, so that a refusal leaves nothing behind.
    for file in &files {
        if file.path.symlink_metadata().is_ok() {
            return Err(Error::input(format!("{} exists already", file.path.display()))
                .cure("give another file name or folder, or move that file away"));
        }
    }
    for file in &files {
        file.create().map_err(|error| Error::failure(format!("cannot write {}: {error}", file.path.display())))?;
    }
    Ok(files.into_iter().map(|file| file.path).collect())
}
