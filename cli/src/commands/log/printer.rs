//! Shows records, with names put to their backtraces.

use std::{env, fs, io};

use anstream::{AutoStream, ColorChoice};
use anyhow::{Context, Result};
use cerise_log::Backtrace;
use cerise_log_data::{LogEntry, MonikerStyle, Severity, Style};
use cerise_symbols::Symbolizer;
use cerise_terminal::Escaped;
use chrono::{DateTime, FixedOffset, SecondsFormat};
use clap::builder::styling::{self, AnsiColor};
use serde_json::{Value, json};
use tz::TimeZone;

use crate::arguments::log::{Clock, Looks};
use crate::output;

pub struct Printer {
    pub symbols: Symbolizer,
    style: Style,
    clock: Clock,
    zone: TimeZone,
    has_color: bool,
}

impl Printer {
    pub fn new(looks: Looks) -> Result<Self> {
        let mut symbols = Symbolizer::new(cerise_guest::SYMBOLS);
        for path in &looks.symbols {
            let context = || format!("cannot take symbols from {}", path.display());
            let file = fs::read(path).with_context(context)?;
            symbols.add(cerise_symbols::split(&file).with_context(context)?);
        }
        let style = Style {
            moniker: match (looks.hide_moniker, looks.show_full_moniker) {
                (true, _) => MonikerStyle::Hidden,
                (_, true) => MonikerStyle::Whole,
                _ => MonikerStyle::LastSegment,
            },
            shows_koids: looks.show_metadata,
            hides_tags: looks.hide_tags,
            hides_file: looks.hide_file,
        };
        let has_color = !looks.no_color && AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        let zone =
            env::var("TZ").map_or_else(|_| TimeZone::local(), |it| TimeZone::from_posix_tz(&it));
        // As the C library does on a host that has no time zone.
        let zone = zone.unwrap_or_else(|_| TimeZone::utc());
        Ok(Self { symbols, style, clock: looks.clock, zone, has_color })
    }

    pub fn print(&self, entry: &LogEntry) -> Result<()> {
        let (entry, backtrace) = without_backtrace(entry);
        let date = DateTime::from_timestamp_nanos(entry.unix_nanos());
        let time = match self.clock {
            Clock::Boot => entry.uptime().to_string(),
            Clock::Utc => date.to_rfc3339_opts(SecondsFormat::Micros, true),
            Clock::Local => {
                let offset = self.zone.find_local_time_type(date.timestamp())?.ut_offset();
                let offset = FixedOffset::east_opt(offset).context("the time zone is a day off")?;
                date.with_timezone(&offset).to_rfc3339_opts(SecondsFormat::Micros, false)
            }
        };
        let frames = backtrace.map(|it| Escaped::lines(self.symbols.describe(&it)).to_string());
        let (line, frames) = (entry.line(time, self.style), frames.unwrap_or_default());
        let color = if self.has_color { color_of(entry.severity) } else { styling::Style::new() };
        output::write(format!("{color}{line}{color:#}{frames}\n").as_bytes())
    }

    pub fn json(&self, entry: &LogEntry) -> Value {
        let (entry, backtrace) = without_backtrace(entry);
        let mut json = json!(entry);
        if let (Some(fields), Some(backtrace)) = (json.as_object_mut(), backtrace) {
            let frames = self.symbols.frames(&backtrace).into_iter().map(|frame| {
                json!({ "address": frame.address, "function": frame.function.map(|it| it.0) })
            });
            let frames: Value = frames.collect();
            let backtrace = json!({ "build_id": backtrace.build_id, "frames": frames });
            fields.insert("backtrace".into(), backtrace);
        }
        json
    }
}

fn without_backtrace(entry: &LogEntry) -> (LogEntry, Option<Backtrace>) {
    match Backtrace::split_from(&entry.message) {
        Some((text, it)) => (LogEntry { message: text.into(), ..entry.clone() }, Some(it)),
        None => (entry.clone(), None),
    }
}

fn color_of(severity: Severity) -> styling::Style {
    match severity {
        _ if severity >= Severity::FATAL => AnsiColor::Red.on_default().bold(),
        _ if severity >= Severity::ERROR => AnsiColor::Red.on_default(),
        _ if severity >= Severity::WARN => AnsiColor::Yellow.on_default(),
        _ if severity >= Severity::INFO => styling::Style::new(),
        _ => styling::Style::new().dimmed(),
    }
}
