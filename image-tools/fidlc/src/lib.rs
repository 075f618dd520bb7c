//! The FIDL compiler: checks libraries and generates Rust bindings for them.
//!
//! Text becomes a syntax tree (`syntax`), the trees of all files become one checked model
//! (`resolve`, `model`), and the model becomes Rust (`rust`). `docs/fidl.md` describes that Rust.

mod build_script;
mod case;
mod model;
mod problem;
mod resolve;
mod rust;
mod syntax;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use build_script::build;
pub use cerise_source::Source;
pub use resolve::ApiLevel;

/// The `zx` library, which every compilation includes.
const ZX_SOURCE: &str = include_str!("zx.fidl");

/// Why there are no bindings.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Source(#[from] cerise_source::Error),
    #[error("cannot use {}: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    /// The files break rules of the language. Each entry starts with `error:` and shows its line.
    #[error("{}", .0.join("\n\n"))]
    Rejected(Vec<String>),
}

/// Libraries that obey every rule of the language.
pub struct Compilation {
    sources: Vec<Source>,
    model: model::Model,
}

/// What one library of a [`Compilation`] holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LibrarySummary {
    pub name: String,
    pub files: usize,
    pub declarations: usize,
}

/// Reads and compiles files, which together hold some libraries and all those that they use.
/// A file that is named twice counts once.
pub fn check(paths: &[impl AsRef<Path>]) -> Result<Compilation, Error> {
    let mut seen = std::collections::BTreeSet::new();
    let sources = paths
        .iter()
        .map(AsRef::as_ref)
        .filter(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_path_buf())))
        .map(Source::read)
        .collect::<Result<_, _>>()?;
    compile(sources, ApiLevel::Head)
}

/// Compiles the elements of `sources` that exist at `level`.
pub fn compile(mut sources: Vec<Source>, level: ApiLevel) -> Result<Compilation, Error> {
    sources.insert(0, Source::new("<zx>", ZX_SOURCE));
    match syntax::parse_all(&sources).and_then(|files| resolve::resolve(files, level)) {
        Ok(model) => Ok(Compilation { sources, model }),
        Err(problems) => Err(problem::rejection(problems, &sources)),
    }
}

impl Compilation {
    /// The libraries, in the order in which they were given.
    pub fn libraries(&self) -> Vec<LibrarySummary> {
        let summary = |library: &model::Library| LibrarySummary {
            name: library.name.clone(),
            files: library.files.len(),
            declarations: library.declarations.len(),
        };
        self.model.libraries.iter().filter(|library| !library.is_zx()).map(summary).collect()
    }

    /// The ordinal of a method or event, named as in `fuchsia.examples/Echo.EchoString`.
    pub fn ordinal(&self, full_name: &str) -> Option<u64> {
        let (library, rest) = full_name.split_once('/')?;
        let (protocol, method) = rest.split_once('.')?;
        let library = self.model.libraries.iter().find(|each| each.name == library)?;
        let mut declarations = library.declarations.iter().map(|&id| &self.model.declarations[id]);
        let model::Kind::Protocol(protocol) =
            &*declarations.find(|each| each.name == protocol)?.kind
        else {
            return None;
        };
        protocol.methods.iter().find(|each| each.name == method).map(|method| method.ordinal)
    }

    /// Rust source with a module for each library, except those that `imported` maps to the
    /// crate that already has their bindings.
    pub fn generate_rust(&self, imported: &BTreeMap<String, String>) -> Result<String, Error> {
        rust::generate(&self.model, imported)
            .map_err(|problem| problem::rejection(vec![problem], &self.sources))
    }
}
