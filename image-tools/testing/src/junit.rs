//! Reports as the JUnit XML that CI servers read.

use std::fmt::{self, Display, Write};
use std::time::Duration;

use crate::{CaseReport, CaseStatus, SuiteReport};

/// The name of the case that stands for a failure of the suite as a whole. Readers count only cases.
const WHOLE_SUITE: &str = "(suite)";

/// One `testsuite` for each run.
pub fn junit(reports: &[SuiteReport]) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n")?;
        reports.iter().try_for_each(|report| write_suite(f, report))?;
        f.write_str("</testsuites>\n")
    })
}

struct Entry<'a> {
    name: &'a str,
    duration: Duration,
    /// The element, and its message, for any case but one that passed.
    flaw: Option<(&'static str, &'a str)>,
    stdout: &'a str,
    stderr: &'a str,
}

fn write_suite(f: &mut fmt::Formatter<'_>, report: &SuiteReport) -> fmt::Result {
    let entries = Vec::from_iter(report.cases.iter().map(case_entry).chain(suite_entry(report)));
    let count =
        |element| entries.iter().filter(|it| it.flaw.is_some_and(|flaw| flaw.0 == element)).count();
    let (url, seconds, tests) = (xml(&report.url), report.duration.as_secs_f64(), entries.len());
    let [failures, errors, skipped] = ["failure", "error", "skipped"].map(count);
    writeln!(
        f,
        r#"  <testsuite name="{url}" tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}">"#
    )?;
    for Entry { name, duration, flaw, stdout, stderr } in entries {
        let (name, seconds) = (xml(name), duration.as_secs_f64());
        writeln!(f, r#"    <testcase name="{name}" classname="{url}" time="{seconds:.3}">"#)?;
        if let Some((element, message)) = flaw {
            writeln!(
                f,
                r#"      <{element} message="{}">{}</{element}>"#,
                xml(message),
                xml(stderr)
            )?;
        }
        write_text(f, "      ", "system-out", stdout)?;
        write_text(f, "      ", "system-err", if flaw.is_none() { stderr } else { "" })?;
        writeln!(f, "    </testcase>")?;
    }
    write_text(f, "    ", "system-out", &report.log)?;
    writeln!(f, "  </testsuite>")
}

fn case_entry(CaseReport { name, status, duration, stdout, stderr, .. }: &CaseReport) -> Entry<'_> {
    let flaw = match status {
        CaseStatus::Passed => None,
        CaseStatus::Failed => Some(("failure", "failed")),
        CaseStatus::TimedOut => Some(("failure", "timed out")),
        CaseStatus::Skipped => Some(("skipped", "disabled")),
        CaseStatus::NotRun => Some(("error", "not run")),
    };
    Entry { name, duration: *duration, flaw, stdout, stderr }
}

fn suite_entry(report: &SuiteReport) -> Option<Entry<'_>> {
    let flaw = match &report.error {
        Some(cause) => ("error", cause.as_str()),
        None if !report.offending_log.is_empty() => {
            ("failure", "logged above the severity allowed")
        }
        None if report.has_timed_out => ("failure", "timed out"),
        None => return None,
    };
    let stderr = &report.offending_log;
    Some(Entry {
        name: WHOLE_SUITE,
        duration: Duration::ZERO,
        flaw: Some(flaw),
        stdout: "",
        stderr,
    })
}

fn write_text(f: &mut fmt::Formatter<'_>, indent: &str, element: &str, text: &str) -> fmt::Result {
    if text.is_empty() {
        Ok(())
    } else {
        writeln!(f, "{indent}<{element}>{}</{element}>", xml(text))
    }
}

fn xml(text: &str) -> impl Display {
    fmt::from_fn(move |f| {
        text.chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' => write!(f, "&#{};", u32::from(character)),
            // XML has no way to write these two.
            '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(character),
        })
    })
}
