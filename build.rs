//! With the `petsc` feature, finds PETSc and compiles the C side of `src/foreign`. Without it, does nothing.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "petsc")]
    if let Err(cause) = petsc::link() {
        println!("cargo::error=the `petsc` feature needs PETSc and its MPI: set PETSC_DIR, as docs/clusters.md shows");
        cause.to_string().lines().for_each(|line| println!("cargo::error={line}"));
    }
}

#[cfg(feature = "petsc")]
mod petsc {
    use std::path::Path;
    use std::{env, error::Error};

    const SOURCES: [&str; 2] = ["src/foreign/mpi.c", "src/foreign/petsc.c"];

    pub fn link() -> Result<(), Box<dyn Error>> {
        println!("cargo::rerun-if-changed=src/foreign");
        let [folder, arch, compiler] = ["PETSC_DIR", "PETSC_ARCH", "MPICC"].map(|name| {
            println!("cargo::rerun-if-env-changed={name}");
            env::var(name).ok().filter(|value| !value.is_empty())
        });
        // pkg-config takes the path of a package's file in place of its name.
        let package = folder.map_or("PETSc".to_owned(), |folder| {
            Path::new(&folder).join(arch.unwrap_or_default()).join("lib/pkgconfig/PETSc.pc").display().to_string()
        });
        let petsc = pkg_config::Config::new().cargo_metadata(false).probe(&package)?;
        // The compiler that built PETSc knows the MPI that goes with it.
        let compiler = compiler.map_or_else(|| own_compiler(&package), Ok)?;
        cc::Build::new().compiler(&compiler).includes(&petsc.include_paths).files(SOURCES).try_compile("foreign")?;

        let folders = petsc.link_paths.iter().map(|folder| format!("-L{}", folder.display()));
        let libraries = petsc.libs.iter().map(|library| format!("-l{library}"));
        // Open MPI's and MPICH's wrappers both print their command line for `-show`.
        let shown = std::process::Command::new(&compiler).arg("-show").output()?.stdout;
        for flag in folders.chain(libraries).chain(String::from_utf8(shown)?.split_whitespace().map(str::to_owned)) {
            if let Some(folder) = flag.strip_prefix("-L") {
                println!("cargo::rustc-link-search=native={folder}");
                println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
            } else if let Some(library) = flag.strip_prefix("-l") {
                println!("cargo::rustc-link-lib={library}");
            }
        }
        Ok(())
    }

    /// Conda's PETSc names its compiler without a path, and the first one on `PATH` may belong to another MPI.
    fn own_compiler(package: &str) -> Result<String, pkg_config::Error> {
        let compiler = pkg_config::get_variable(package, "ccompiler")?;
        let beside = Path::new(&pkg_config::get_variable(package, "prefix")?).join("bin").join(&compiler);
        Ok(if beside.is_file() { beside.display().to_string() } else { compiler })
    }
}
