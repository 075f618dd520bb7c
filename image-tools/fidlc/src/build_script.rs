//! What the `build.rs` of a protocol crate runs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use crate::Error;

/// Compiles the crate's `fidl/<library>/*.fidl` for `cerise_fidl::include_bindings!`.
///
/// `imports` pairs the Rust name of each crate whose libraries are used, directly or through
/// another library, with its folder.
pub fn build(imports: &[(&str, &str)]) -> ExitCode {
    match write_bindings(imports) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn write_bindings(imports: &[(&str, &str)]) -> Result<(), Error> {
    let mut paths = fidl_files(Path::new("fidl"))?;
    let mut crate_of_path = BTreeMap::new();
    for (crate_name, folder) in imports {
        for path in fidl_files(&Path::new(folder).join("fidl"))? {
            crate_of_path.insert(path.to_string_lossy().into_owned(), *crate_name);
            paths.push(path);
        }
    }
    let compilation = crate::check(&paths)?;
    let mut imported = BTreeMap::new();
    for library in &compilation.model.libraries {
        let source = library.files.first().and_then(|&file| compilation.sources.get(file));
        if let Some(crate_name) = source.and_then(|source| crate_of_path.get(source.name())) {
            imported.insert(library.name.clone(), (*crate_name).to_owned());
        }
    }
    let path = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("bindings.rs");
    fs::write(&path, compilation.generate_rust(&imported)?)
        .map_err(|cause| Error::Io { path, cause })
}

/// The `.fidl` files in the subfolders of `root`, in an order that every machine agrees on.
fn fidl_files(root: &Path) -> Result<Vec<PathBuf>, Error> {
    println!("cargo::rerun-if-changed={}", root.display());
    let mut files = Vec::new();
    for library in entries(root)?.iter().filter(|path| path.is_dir()) {
        files.extend(entries(library)?);
    }
    files.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.ends_with(".fidl") && !name.starts_with('.')
    });
    files.sort();
    Ok(files)
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .map_err(|cause| Error::Io { path: folder.to_owned(), cause })
}
