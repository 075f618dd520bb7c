//! The compiler for component manifests: from `.cml`, which is JSON5, to `.cm`.
//!
//! Each file is read into a draft whose entries remember their place in the text. Drafts are
//! merged, and `cerise-realm` judges the result by the rules that the device applies too.

mod config;
mod draft;
mod id_index;
mod include;
mod json;
mod merge;
mod properties;
mod read;
mod routes;
mod settle;
mod shards;
mod subject;

use std::path::{Path, PathBuf};

use cerise_realm::{CompiledError, Manifest};
use cerise_source::Source;
pub use config::compile_values;
pub use id_index::parse_id_index;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Read(#[from] cerise_source::Error),
    /// The manifest is wrong. The text names the file and line, and is ready for a terminal.
    #[error("{0}")]
    Rejected(String),
    #[error("{name}: {cause}")]
    Encode { name: String, cause: CompiledError },
}

type Result<T, E = Error> = std::result::Result<T, E>;

/// Compiles a manifest. Its shards are sought in `include_dirs`, in order, then beside it, and then
/// among the built-in ones.
pub fn compile_file(path: impl AsRef<Path>, include_dirs: &[PathBuf]) -> Result<Vec<u8>> {
    let path = path.as_ref();
    let source = Source::read(path)?;
    let name = source.name().to_owned();
    let folders: Vec<&Path> = include_dirs.iter().map(AsRef::as_ref).chain(path.parent()).collect();
    let manifest = parse([source], |shard| find_in_folders(&folders, shard))?;
    manifest.to_compiled().map_err(|cause| Error::Encode { name, cause })
}

/// Merges `sources` and all that they include into one valid manifest.
pub fn parse(
    sources: impl IntoIterator<Item = Source>,
    find_shard: impl FnMut(&str) -> Result<Option<Source>>,
) -> Result<Manifest> {
    include::merged(sources, find_shard)?.finish()
}

/// Reads `shard` from the first of `folders` that has it.
pub fn find_in_folders(folders: &[&Path], shard: &str) -> Result<Option<Source>> {
    let mut paths = folders.iter().map(|folder| folder.join(shard));
    Ok(paths.find(|path| path.is_file()).map(Source::read).transpose()?)
}
