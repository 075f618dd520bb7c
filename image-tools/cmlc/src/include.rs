//! Follows `include` lists, and merges each shard once.

use std::collections::BTreeSet;

use cerise_source::Source;

use crate::draft::Draft;
use crate::json::{self, Json};
use crate::{Error, Result, read, shards};

const MAX_DEPTH: usize = 32;
const MAX_SHARDS: usize = 1024;

struct Merger<F> {
    find_shard: F,
    merged: Draft,
    seen: BTreeSet<String>,
    /// The shards that lead to the one being read.
    chain: Vec<String>,
}

pub(crate) fn merged(
    sources: impl IntoIterator<Item = Source>,
    find_shard: impl FnMut(&str) -> Result<Option<Source>, Error>,
) -> Result<Draft, Error> {
    let mut merger =
        Merger { find_shard, merged: Draft::default(), seen: BTreeSet::new(), chain: Vec::new() };
    sources.into_iter().try_for_each(|source| merger.add(source))?;
    Ok(merger.merged)
}

impl<F: FnMut(&str) -> Result<Option<Source>, Error>> Merger<F> {
    fn add(&mut self, source: Source) -> Result<(), Error> {
        let mut document = json::parse(source)?.object()?;
        let includes = document.list("include")?;
        self.merged.merge(read::document(document)?)?;
        includes.iter().try_for_each(|include| self.include(include))
    }

    fn include(&mut self, include: &Json) -> Result<(), Error> {
        let span = &include.span;
        let name = include.text()?.trim_start_matches("//").trim_start_matches("./");
        if self.chain.iter().any(|outer| outer == name) {
            let chain = self.chain.join(" -> ");
            return Err(span.error(format!("includes form a loop: {chain} -> {name}")).into());
        }
        if !self.seen.insert(name.to_owned()) {
            return Ok(());
        }
        if self.chain.len() >= MAX_DEPTH || self.seen.len() > MAX_SHARDS {
            let limits = format!("at most {MAX_SHARDS} shards, {MAX_DEPTH} deep");
            return Err(span.error(format!("a manifest includes {limits}")).into());
        }
        let shard = (self.find_shard)(name)?.or_else(|| shards::find(name)).ok_or_else(|| {
            span.error(format!(
                "`{name}` is neither in an include folder, beside the manifest, nor built in"
            ))
        })?;
        self.chain.push(name.to_owned());
        self.add(shard)?;
        self.chain.pop();
        Ok(())
    }
}
