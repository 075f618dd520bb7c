//! `copy`: files between the host and the directories of components.

use anyhow::{Context, Result, bail, ensure};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_sys2::{OpenDirType, OpenError};
use cerise_realm::Moniker;
use serde_json::json;
use wildcard::WildcardBuilder;

use crate::files::Place;
use crate::{Progress, Report, Tools, internal};

impl Tools {
    /// The report has a line for each file. `notice` is told of what is skipped.
    pub async fn copy(
        &self,
        sources: &[String],
        destination: &str,
        notice: Progress<'_>,
    ) -> Result<Report> {
        ensure!(!destination.contains('*'), "the destination {destination} must not hold a `*`");
        let (destination, mut files) = (self.place(destination).await?, Vec::new());
        for source in sources {
            for file in expand(self.place(source).await?).await? {
                match file.is_directory().await {
                    true => notice(&format!("skipped the directory {file}")),
                    false => files.push(file),
                }
            }
        }
        let has_room = files.len() < 2 || destination.is_directory().await;
        ensure!(has_room, "there are several files to copy, and {destination} is not a directory");
        let (mut text, mut copies) = (String::new(), Vec::new());
        for file in files {
            let copy = file.copy_to(&destination).await?;
            text += &format!("Copied {file} to {copy}\n");
            copies.push(json!({ "source": file.to_string(), "destination": copy.to_string() }));
        }
        Ok(Report { text, json: copies.into() })
    }

    pub(crate) async fn open(
        &self,
        moniker: &Moniker,
        which: OpenDirType,
    ) -> Result<DirectoryProxy> {
        let (directory, server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        match self.query.open_directory(&moniker.to_string(), which, server).await? {
            Ok(()) => Ok(directory),
            Err(OpenError::NoSuchDir) => bail!("{moniker} has no such directory"),
            Err(error) => Err(internal(error)),
        }
    }

    async fn place(&self, text: &str) -> Result<Place> {
        let Some((Ok(moniker), rest)) =
            text.split_once("::").map(|(it, rest)| (it.parse::<Moniker>(), rest))
        else {
            return Ok(Place::Local(text.into()));
        };
        let (name, path) =
            rest.split_once("::").filter(|(name, _)| !name.contains('/')).unwrap_or(("in", rest));
        let which = match name {
            "in" => OpenDirType::NamespaceDir,
            "out" => OpenDirType::OutgoingDir,
            "pkg" => OpenDirType::PackageDir,
            _ => bail!(
                "{text}: a component has the directories `in`, `out` and `pkg`, and no {name:?}"
            ),
        };
        self.resolve(&moniker).await?;
        let label = if name == "in" { moniker.to_string() } else { format!("{moniker}::{name}") };
        Place::remote(label, self.open(&moniker, which).await?, path)
    }
}

/// What a `*` in its last name stands for.
async fn expand(source: Place) -> Result<Vec<Place>> {
    let Some(pattern) = source.name().filter(|name| name.contains('*')) else {
        return Ok(vec![source]);
    };
    let pattern = WildcardBuilder::new(pattern.as_bytes())
        .without_one_metasymbol()
        .without_escape()
        .build()?;
    let folder = source.parent()?;
    let names = folder.list().await.with_context(|| format!("cannot list {folder}"))?;
    let found =
        names.iter().filter(|name| pattern.is_match(name.as_bytes())).map(|name| folder.join(name));
    let found = found.collect::<Result<Vec<_>>>()?;
    ensure!(!found.is_empty(), "nothing matches {source}");
    Ok(found)
}
