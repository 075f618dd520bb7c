//! `cerise snapshot` and `triage`.

use std::path::Path;

use anyhow::Result;
use cerise_triage::{Rules, Snapshot, Tags};
use serde_json::json;

use crate::arguments::Options;
use crate::arguments::inspect::Triage;
use crate::commands::check::reject;
use crate::commands::target;
use crate::output;

pub fn snapshot(options: &Options, folder: &Path) -> Result<()> {
    let snapshot = target(options)?.snapshot()?;
    snapshot.save(folder)?;
    let (folder, trees) = (folder.display().to_string(), snapshot.inspect.len());
    let text = format_args!("Saved the logs and {trees} Inspect trees in {folder}");
    options.print(text, json!({ "dir": folder, "trees": trees }))
}

pub fn run(options: &Options, arguments: Triage) -> Result<()> {
    let Triage { configs, data, tags, excluded_tags, verbose, check } = arguments;
    let rules = match if configs.is_empty() { Rules::shipped() } else { Rules::load(&configs) } {
        Ok(_) if check => return options.print("ok", json!({ "ok": true, "errors": [] })),
        Ok(rules) => rules,
        Err(error) => return reject(options, &[error]),
    };
    let snapshot = match data {
        Some(folder) => Snapshot::load(&folder)?,
        None => target(options)?.snapshot()?,
    };
    let report = rules.judge(&snapshot, &Tags { wanted: tags, unwanted: excluded_tags });
    let text = if verbose { format!("{report:#}") } else { report.to_string() };
    if text.is_empty() && !options.json {
        output::note("No rule fires.");
    }
    options.print(text, json!(report))
}
