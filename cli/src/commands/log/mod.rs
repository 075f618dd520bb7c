//! `cerise log`.

mod printer;
mod selection;

use std::ops::ControlFlow;

use anyhow::{Context, Result};
use cerise_terminal::Escaped;
use clap::error::ErrorKind;
use serde_json::json;

use crate::arguments::Options;
use crate::arguments::log::{Log, Mode, Since};
use crate::commands::target;
use crate::output;
use printer::Printer;
use selection::{Selection, parse_interest};

pub fn run(options: &Options, Log { mode, set_severity, filters, looks }: Log) -> Result<()> {
    let (mode, skips_stored) = (mode.unwrap_or(Mode::Watch), filters.since == Some(Since::Now));
    if skips_stored && matches!(mode, Mode::Dump { .. }) {
        let message = "a dump has nothing since now; leave out `dump` to follow the log\n";
        clap::Error::raw(ErrorKind::ArgumentConflict, message).exit();
    }
    let selection = Selection::new(filters)?;
    let interests = set_severity.iter().map(|text| parse_interest(text));
    let interests = interests.collect::<Result<Vec<_>>>()?;
    let printer = Printer::new(looks)?;

    let target = target(options)?;
    if !interests.is_empty() {
        target.set_log_severities(&interests)?;
    }
    match mode {
        Mode::Dump { tail } => {
            let mut entries = target.dump_log()?;
            entries.retain(|entry| selection.admits(entry));
            entries.drain(..tail.map_or(0, |tail| entries.len().saturating_sub(tail)));
            match options.json {
                true => options.print("", entries.iter().map(|it| printer.json(it)).collect()),
                false => entries.iter().try_for_each(|entry| printer.print(entry)),
            }
        }
        Mode::Watch => target.follow_log(skips_stored, |entries| {
            let mut admitted = entries.iter().filter(|entry| selection.admits(entry));
            let printed = admitted.try_for_each(|entry| match options.json {
                true => output::write_json(printer.json(entry)),
                false => printer.print(entry),
            });
            match printed.is_err() || entries.iter().any(|entry| selection.is_over_by(entry)) {
                true => ControlFlow::Break(printed),
                false => ControlFlow::Continue(()),
            }
        })?,
        Mode::Rollback => {
            let status = target.ask(async |device| device.status().await)?;
            let rollback = status.last_rollback.context("the target records no rollback")?;
            let log = status.rollback_log.map(|log| printer.symbols.expand(&log));
            let (version, cause) = (&rollback.version, &rollback.cause);
            let heading = Escaped::line(format!("{version} was rolled back: {cause}"));
            let text = log.as_deref().unwrap_or("Its console was not kept.");
            let json = json!({ "version": version, "cause": cause, "log": log });
            options.print(format_args!("{heading}\n{text}"), json)
        }
    }
}
