//! Follows the events of a run. They come from the guest, so nothing in them is taken on trust.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cerise_fidl_test::cerise_test::{
    Artifact, CaseFinished, CaseStarted, Ending, Event, LogLine, Outcome, Output,
};
use cerise_log::Severity;
use cerise_symbols::Symbolizer;
use cerise_terminal::{Escaped, StreamEscaper};

use crate::{CaseReport, CaseStatus, SuiteReport};

/// Of each stream of a case, and of the log. The account has all of it.
const MAX_KEPT_BYTES: usize = 1 << 20;
const CUT: &str = "[the rest is not kept]\n";
/// Output without a line feed is broken up at about this length.
const MAX_LINE_BYTES: usize = 16 << 10;
const MAX_ARTIFACT_BYTES: usize = 64 << 20;

pub struct Recorder<'a> {
    report: SuiteReport,
    symbols: &'a Symbolizer,
    started: Instant,
    running: BTreeMap<usize, Running>,
    /// The case and stream that the last line of the account belongs to.
    speaker: Option<(usize, Stream)>,
    artifact_bytes: usize,
    account: String,
}

struct Running {
    started: Instant,
    stdout: Unfinished,
    stderr: Unfinished,
}

/// The start of a line.
struct Unfinished {
    escaper: StreamEscaper,
    text: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Stream {
    Stdout,
    Stderr,
}

impl<'a> Recorder<'a> {
    pub fn new(url: &str, symbols: &'a Symbolizer) -> Self {
        Self {
            report: SuiteReport { url: Escaped::line(url).to_string(), ..SuiteReport::default() },
            symbols,
            started: Instant::now(),
            running: BTreeMap::new(),
            speaker: None,
            artifact_bytes: 0,
            account: String::new(),
        }
    }

    /// Gives the lines that the event adds to the account.
    pub fn record(&mut self, event: Event) -> Result<String> {
        match event {
            Event::CasesFound(cases) => {
                self.report.cases.extend(cases.into_iter().map(|case| CaseReport {
                    name: Escaped::line(case.name.unwrap_or_default()).to_string(),
                    is_enabled: case.enabled != Some(false),
                    ..CaseReport::default()
                }))
            }
            Event::CaseStarted(CaseStarted { case }) => {
                self.announce(case as usize, "RUNNING")?;
                let blank =
                    || Unfinished { escaper: StreamEscaper::for_file(), text: String::new() };
                let running = Running { started: Instant::now(), stdout: blank(), stderr: blank() };
                self.running.insert(case as usize, running);
            }
            Event::Output(Output { case, is_stderr, bytes }) => {
                let running = self.running.get_mut(&(case as usize));
                let running =
                    running.context("the target sent output of a case that is not running")?;
                let (stream, lines) = match is_stderr {
                    true => (Stream::Stderr, running.stderr.push(&bytes)),
                    false => (Stream::Stdout, running.stdout.push(&bytes)),
                };
                self.print(case as usize, stream, &lines)?;
            }
            Event::CaseFinished(CaseFinished { case, outcome }) => self.conclude(
                case as usize,
                match outcome {
                    Outcome::Passed => CaseStatus::Passed,
                    Outcome::Failed => CaseStatus::Failed,
                    Outcome::Skipped => CaseStatus::Skipped,
                    Outcome::TimedOut => CaseStatus::TimedOut,
                },
            )?,
            Event::Logs(lines) => lines.iter().for_each(|line| self.log(line)),
            Event::Artifact(artifact) => self.keep_artifact(artifact)?,
            _ => {}
        }
        Ok(std::mem::take(&mut self.account))
    }

    /// Gives the report, and the account's lines for the cases that were still running.
    pub fn finish(mut self, ending: Ending) -> Result<(SuiteReport, String)> {
        match ending {
            Ending::Finished(_) => {}
            Ending::TimedOut(_) => self.report.has_timed_out = true,
            Ending::Trouble(cause) => self.report.error = Some(Escaped::lines(cause).to_string()),
            _ => {
                self.report.error =
                    Some("the run ended in a way that only a newer `cerise` knows".into())
            }
        }
        let status =
            if self.report.has_timed_out { CaseStatus::TimedOut } else { CaseStatus::Failed };
        while let Some(&case) = self.running.keys().next() {
            self.conclude(case, status)?;
        }
        self.report.duration = self.started.elapsed();
        Ok((self.report, self.account))
    }

    fn conclude(&mut self, number: usize, status: CaseStatus) -> Result<()> {
        let running = self.running.remove(&number);
        let running = running.context("the target ended a case that is not running")?;
        self.print(number, Stream::Stdout, &running.stdout.finish())?;
        self.print(number, Stream::Stderr, &running.stderr.finish())?;
        let case = find(&mut self.report, number)?;
        (case.status, case.duration) = (status, running.started.elapsed());
        self.announce(number, status.name())
    }

    fn announce(&mut self, number: usize, word: &str) -> Result<()> {
        self.speaker = None;
        Ok(writeln!(self.account, "[{word}] {}", find(&mut self.report, number)?.name)?)
    }

    fn print(&mut self, number: usize, stream: Stream, lines: &str) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        let (case, lines) = (find(&mut self.report, number)?, self.symbols.expand(lines));
        let (label, kept) = match stream {
            Stream::Stdout => ("stdout", &mut case.stdout),
            Stream::Stderr => ("stderr", &mut case.stderr),
        };
        keep(kept, &lines);
        if self.speaker.replace((number, stream)) != Some((number, stream)) {
            writeln!(self.account, "[{label} - {}]", case.name)?;
        }
        // Indented, so that nothing a case prints can pass for a result.
        Ok(lines.lines().try_for_each(|line| writeln!(self.account, "  {line}"))?)
    }

    fn log(&mut self, LogLine { timestamp, moniker, severity, fails_suite, text }: &LogLine) {
        let (micros, severity) = (timestamp.max(&0) / 1000, Severity(severity.into_primitive()));
        let (seconds, micros) = (micros / 1_000_000, micros % 1_000_000);
        let line =
            Escaped::line(format!("[{seconds:05}.{micros:06}][{moniker}] {severity}: {text}"));
        let line = self.symbols.expand(&line.to_string());
        keep(&mut self.report.log, &line);
        if *fails_suite {
            keep(&mut self.report.offending_log, &line);
        }
        self.speaker = None;
        self.account += &line;
    }

    fn keep_artifact(&mut self, Artifact { path, bytes }: Artifact) -> Result<()> {
        let is_plain = |name: &str| !matches!(name, "" | "." | "..") && !name.contains('\0');
        ensure!(path.split('/').all(is_plain), "the target sent a file with the path {path:?}");
        self.artifact_bytes += path.len() + bytes.len();
        let limit_mib = MAX_ARTIFACT_BYTES >> 20;
        ensure!(
            self.artifact_bytes <= MAX_ARTIFACT_BYTES,
            "the test's files exceed {limit_mib} MiB"
        );
        self.report.artifacts.entry(path).or_default().extend(bytes);
        Ok(())
    }
}

impl Unfinished {
    /// Gives the lines that are now whole.
    fn push(&mut self, bytes: &[u8]) -> String {
        self.text += &self.escaper.push(bytes);
        let whole = match self.text.rfind('\n') {
            Some(end) => end + 1,
            None if self.text.len() > MAX_LINE_BYTES => self.text.len(),
            None => 0,
        };
        self.text.drain(..whole).collect()
    }

    fn finish(mut self) -> String {
        self.text + &self.escaper.finish()
    }
}

fn find(report: &mut SuiteReport, number: usize) -> Result<&mut CaseReport> {
    report.cases.get_mut(number).context("the target named a case that it had not listed")
}

fn keep(kept: &mut String, lines: &str) {
    if kept.len() < MAX_KEPT_BYTES {
        kept.push_str(lines);
        if kept.len() >= MAX_KEPT_BYTES {
            kept.push_str(CUT);
        }
    }
}
