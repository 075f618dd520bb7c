//! Turns the flags of `cerise log` into a choice of records.

use std::ops::RangeInclusive;

use anyhow::Result;
use cerise_device::Date;
use cerise_log_data::{ComponentQuery, Filter, KERNEL_MONIKER, LogEntry, Severity};
use cerise_selectors::ComponentSelector;

use crate::arguments::log::{Filters, Since};
use crate::output::{bad_selector, point_at};

pub struct Selection {
    filter: Filter,
    since_boot: RangeInclusive<i64>,
    since_1970: RangeInclusive<i64>,
}

impl Selection {
    pub fn new(flags: Filters) -> Result<Self> {
        let queries = flags.component.iter().map(|text| {
            text.parse::<ComponentQuery>()
                .map_err(|error| bad_selector("--component", text, &error))
        });
        let mut components = queries.collect::<Result<Vec<_>>>()?;
        if flags.kernel {
            components.push(ComponentQuery::Selector(KERNEL_MONIKER.parse()?));
        }
        let unix_nanos = |date: Date| date.unix_seconds().cast_signed() * 1_000_000_000;
        let since = match flags.since {
            Some(Since::Date(date)) => unix_nanos(date),
            Some(Since::Now) | None => i64::MIN,
        };
        Ok(Self {
            since_boot: flags.since_boot.unwrap_or(i64::MIN)..=flags.until_boot.unwrap_or(i64::MAX),
            since_1970: since..=flags.until.map_or(i64::MAX, unix_nanos),
            filter: Filter {
                least_severity: flags.severity,
                components,
                texts: flags.filter,
                excluded_texts: flags.exclude,
                tags: flags.tag,
                excluded_tags: flags.exclude_tags,
                is_case_sensitive: flags.case_sensitive,
                pid: flags.pid,
                tid: flags.tid,
            },
        })
    }

    pub fn admits(&self, entry: &LogEntry) -> bool {
        self.since_boot.contains(&entry.timestamp_nanos)
            && self.since_1970.contains(&entry.unix_nanos())
            && self.filter.admits(entry)
    }

    /// Whether the record is later than all that are wanted.
    pub fn is_over_by(&self, entry: &LogEntry) -> bool {
        entry.timestamp_nanos > *self.since_boot.end()
            || entry.unix_nanos() > *self.since_1970.end()
    }
}

/// Such as `core/**#debug`.
pub fn parse_interest(text: &str) -> Result<(ComponentSelector, Severity)> {
    const FLAG: &str = "--set-severity";
    let Some((selector, severity)) = text.rsplit_once('#') else {
        return Err(point_at(FLAG, text, text.len()..text.len(), "`#` and a severity are missing"));
    };
    let severity = severity.parse().map_err(|error| {
        point_at(FLAG, text, selector.len() + 1..text.len(), &format!("{error}"))
    })?;
    Ok((selector.parse().map_err(|error| bad_selector(FLAG, text, &error))?, severity))
}
