//! The shipped cases, built into the program for `init`.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result, input};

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
    "ring",
    "ball",
    "torsion",
    "torsion-l",
    "bearing",
    "dam",
    "signorini",
    "sphere"
];

/// How the cases in `configs/` refer to `meshes/`.
const MESH_FOLDER: &str = "../meshes/";
const MESHES: [(&str, &[u8]); 3] = [
    ("cylinder.msh", include_bytes!("../../meshes/cylinder.msh")),
    ("inclusion.msh", include_bytes!("../../meshes/inclusion.msh")),
    ("sphere_duct.msh", include_bytes!("../../meshes/sphere_duct.msh")),
];

impl Template {
    /// The comment on its first line.
    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }
}

/// Writes a case, and beside it the mesh that it reads. Returns their paths.
pub(super) fn init(name: &str, file: Option<PathBuf>) -> Result<Vec<PathBuf>> {
    let template = TEMPLATES
        .iter()
        .find(|template| input::same_name(template.name, name.trim_end_matches(".toml")))
        .ok_or_else(|| {
            Error::input(format!("there is no template {}", input::show_text(name)))
                .cure(input::suggest(name, TEMPLATES.iter().map(|template| template.name)))
        })?;
    let own_name = PathBuf::from(format!("{}.toml", template.name));
    let case = file.map_or(own_name.clone(), |file| if file.is_dir() { file.join(own_name) } else { file });
    let text = template.text.replace(MESH_FOLDER, "");
    let mut files = vec![(case.clone(), text.as_bytes())];
    for (mesh, bytes) in MESHES.into_iter().filter(|(mesh, _)| template.text.contains(&format!("{MESH_FOLDER}{mesh}")))
    {
        if std::fs::read(case.with_file_name(mesh)).ok().as_deref() != Some(bytes) {
            files.push((case.with_file_name(mesh), bytes));
        }
    }
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Error::input(format!("{} exists already", taken.display()))
            .cure("give another file name or folder, or move that file away"));
    }
    for (path, bytes) in &files {
        create(path, bytes).map_err(|error| Error::failure(format!("cannot write {}: {error}", path.display())))?;
    }
    Ok(files.into_iter().map(|(path, _)| path).collect())
}

/// Never replaces a file, and leaves none half written.
fn create(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    std::fs::create_dir_all(path.parent().ok_or(ErrorKind::InvalidInput)?)?;
    std::fs::File::create_new(path)?.write_all(bytes).inspect_err(|_| drop(std::fs::remove_file(path)))
}
