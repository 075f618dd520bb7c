//! The index of instance IDs: `{instances: [{instance_id, moniker}]}`, from any number of files.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};

use cerise_realm::{IdIndex, IndexError, StableId};
use cerise_source::Source;

use crate::Result;
use crate::json::{self, Json};

/// Merges `sources` into one index.
pub fn parse_id_index(sources: impl IntoIterator<Item = Source>) -> Result<IdIndex, crate::Error> {
    let (mut index, mut taken) = (IdIndex::default(), BTreeSet::new());
    for source in sources {
        let mut document = json::parse(source)?.object()?;
        for entry in document.require("instances")?.list()? {
            let mut entry = entry.object()?;
            let written = entry.require("instance_id")?;
            let id: StableId =
                written.text()?.parse().map_err(|rule| with_fresh_id(&written, rule))?;
            if !taken.insert(id.clone()) {
                return Err(with_fresh_id(&written, IndexError::IdTaken(id)).into());
            }
            // A legacy entry only reserves its ID, until the component is given a moniker.
            if let Some(legacy) = entry.take("appmgr_moniker") {
                check_legacy(legacy)?;
            } else {
                let moniker = entry.require("moniker")?;
                index.insert(moniker.parse()?, id).map_err(|rule| moniker.span.error(rule))?;
            }
            entry.finish()?;
        }
        document.finish()?;
    }
    Ok(index)
}

fn check_legacy(moniker: Json) -> Result<()> {
    let mut moniker = moniker.object()?;
    moniker.require("url")?.text()?;
    moniker.require("realm_path")?.list()?.iter().try_for_each(|name| name.text().map(drop))?;
    moniker.finish()
}

fn with_fresh_id(written: &Json, rule: impl std::fmt::Display) -> json::Error {
    let random = RandomState::new();
    let fresh: String = (0..4).map(|part| format!("{:016x}", random.hash_one(part))).collect();
    written.span.error(format!("{rule}; here is a new one: {fresh}"))
}
