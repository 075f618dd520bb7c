//! The compiler for component manifests: from `.cml`, which is JSON5, to `.cm`.
//!
//! Each file is read into a draft whose entries remember their place in the text. Drafts are
//! merged, and `cerise-realm` judges the result by the rules that the device applies too.

mod config;
mod draft;
mod id_index;
mod include;
mod merge;
mod properties;
mod read;
mod routes;
mod settle;
mod shards;
mod subject;

use std::path::{Path, PathBuf};

use cerise_json5 as json;
use cerise_realm::{CompiledError, Manifest, values_path};
use cerise_source::Source;
pub use config::{compile_values, parse_value};
pub use id_index::parse_id_index;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Read(#[from] cerise_source::Error),
    /// The manifest is wrong. The text names the file and line, and is ready for a terminal.
    #[error("{0}")]
    Rejected(String),
    #[error("{name} has a `config`, so it needs its values beside it, in `{}.{VALUES_EXTENSION}`", name.trim_end_matches(".cml"))]
    NoValues { name: String },
    #[error("{name}: {cause}")]
    Encode { name: String, cause: CompiledError },
}

impl From<json::Error> for Error {
    fn from(json::Error(text): json::Error) -> Self {
        Self::Rejected(text)
    }
}

/// Inside the compiler, nearly every error is a complaint about a place in a file.
type Result<T, E = json::Error> = std::result::Result<T, E>;

/// What follows a manifest's stem in the name of the file that holds its configuration values.
const VALUES_EXTENSION: &str = "values.json5";

/// Compiles a manifest. Its shards are sought in `include_dirs`, in order, then beside it, and then
/// among the built-in ones. If its values are beside it, they are checked too.
pub fn compile_file(path: impl AsRef<Path>, include_dirs: &[PathBuf]) -> Result<Vec<u8>, Error> {
    Ok(Compiled::from_file(path.as_ref(), include_dirs)?.manifest)
}

/// Compiles `NAME.cml`, and the `NAME.values.json5` beside it, to the files of a package:
/// `meta/NAME.cm` and `meta/NAME.cvf`.
pub fn compile_component(path: &Path) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let Compiled { name, manifest, values, needs_values } = Compiled::from_file(path, &[])?;
    if needs_values && values.is_none() {
        return Err(Error::NoValues { name });
    }
    let manifest_path = format!("meta/{}.cm", path.file_stem().unwrap_or_default().display());
    let values = values.map(|bytes| (values_path(&manifest_path), bytes));
    Ok([(manifest_path, manifest)].into_iter().chain(values).collect())
}

struct Compiled {
    name: String,
    manifest: Vec<u8>,
    values: Option<Vec<u8>>,
    needs_values: bool,
}

impl Compiled {
    fn from_file(path: &Path, include_dirs: &[PathBuf]) -> Result<Self, Error> {
        let source = Source::read(path)?;
        let name = source.name().to_owned();
        let folders: Vec<&Path> =
            include_dirs.iter().map(AsRef::as_ref).chain(path.parent()).collect();
        let manifest = parse([source], |shard| find_in_folders(&folders, shard))?;
        let values = Some(path.with_extension(VALUES_EXTENSION)).filter(|path| path.exists());
        Ok(Self {
            values: values
                .map(|path| compile_values(&manifest, Source::read(path)?))
                .transpose()?,
            needs_values: manifest.needs_values(),
            manifest: manifest
                .to_compiled()
                .map_err(|cause| Error::Encode { name: name.clone(), cause })?,
            name,
        })
    }
}

/// Merges `sources` and all that they include into one valid manifest.
pub fn parse(
    sources: impl IntoIterator<Item = Source>,
    find_shard: impl FnMut(&str) -> Result<Option<Source>, Error>,
) -> Result<Manifest, Error> {
    Ok(include::merged(sources, find_shard)?.finish()?)
}

/// Reads `shard` from the first of `folders` that has it.
pub fn find_in_folders(folders: &[&Path], shard: &str) -> Result<Option<Source>, Error> {
    let mut paths = folders.iter().map(|folder| folder.join(shard));
    Ok(paths.find(|path| path.is_file()).map(Source::read).transpose()?)
}
