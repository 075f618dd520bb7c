//! `cerise status`, `processes`, `run` and `reboot`.

use anyhow::{Result, ensure};
use cerise_device::{BootInto, Status, process_table};
use cerise_symbols::Symbolizer;
use serde_json::{Value, json};

use crate::arguments::Options;
use crate::commands::target;
use crate::progress::Progress;

const ROLLBACK_LINES: usize = 8;

pub fn status(options: &Options) -> Result<()> {
    let status = target(options)?.ask(async |device| device.status().await)?;
    let mut text = status.to_string();
    if let Some(log) = &status.rollback_log {
        let earlier = log.lines().count().saturating_sub(ROLLBACK_LINES);
        let last = Vec::from_iter(log.lines().skip(earlier)).join("\n");
        text += "its console ended with (`cerise log rollback` shows more):\n";
        text.extend(symbolized(&last).lines().flat_map(|line| ["  ", line, "\n"]));
    }
    options.print(text, status_json(&status))
}

fn symbolized(text: &str) -> String {
    Symbolizer::new(cerise_guest::SYMBOLS).expand(text)
}

pub fn processes(options: &Options) -> Result<()> {
    let processes = target(options)?.ask(async |device| device.processes().await)?;
    let json = processes.iter().map(|process| {
        json!({
            "moniker": process.moniker,
            "koid": process.koid,
            "memory_bytes": process.memory_bytes,
            "cpu_nanoseconds": process.cpu_nanoseconds,
        })
    });
    options.print(process_table(&processes), json.collect())
}

pub fn run(options: &Options, moniker: &str) -> Result<()> {
    let run = target(options)?.run(moniker)?;
    let json = json!({ "moniker": moniker, "exit_code": run.exit_code, "console": run.console });
    options.print(symbolized(&run.console), json)?;
    ensure!(run.exit_code == 0, "{moniker} exited with code {}", run.exit_code);
    Ok(())
}

pub fn reboot(options: &Options, recovery: bool) -> Result<()> {
    let target = target(options)?;
    let progress = Progress::new();
    progress.step("Rebooting");
    let status = target.reboot(if recovery { BootInto::Recovery } else { BootInto::BestSlot })?;
    drop(progress);
    options.print(status.summary(), status_json(&status))
}

pub fn status_json(status: &Status) -> Value {
    let mut json = json!({
        "version": status.version,
        "slot": status.slot.to_string().to_lowercase(),
        "committed": status.committed,
        "store_used_bytes": status.store_used_bytes,
        "store_capacity_bytes": status.store_capacity_bytes,
    });
    if let (Some(fields), Some(rollback)) = (json.as_object_mut(), &status.last_rollback) {
        let rollback = json!({
            "version": rollback.version,
            "cause": rollback.cause,
            "tries_spent": rollback.tries_spent,
            "log": status.rollback_log.as_deref().map(symbolized),
        });
        fields.insert("last_rollback".to_owned(), rollback);
    }
    if let (Some(fields), Some(cause)) = (json.as_object_mut(), &status.recovery_cause) {
        fields.insert("recovery_cause".to_owned(), json!(cause));
    }
    json
}
