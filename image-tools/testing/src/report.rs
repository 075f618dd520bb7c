//! What came of one run of a suite. All its text is free of control codes.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde_json::{Value, json};

#[derive(Clone, Debug, Default)]
pub struct SuiteReport {
    pub url: String,
    pub cases: Vec<CaseReport>,
    pub log: String,
    /// The lines of the log that were above the severity allowed.
    pub offending_log: String,
    /// Why it could not be run, or broke off.
    pub error: Option<String>,
    pub has_timed_out: bool,
    pub duration: Duration,
    /// By relative path, which cannot lead out of a folder.
    pub artifacts: BTreeMap<String, Vec<u8>>,
}

#[derive(Clone, Debug, Default)]
pub struct CaseReport {
    pub name: String,
    pub is_enabled: bool,
    pub status: CaseStatus,
    pub duration: Duration,
    pub stdout: String,
    pub stderr: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CaseStatus {
    #[default]
    NotRun,
    Passed,
    Failed,
    Skipped,
    TimedOut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed,
    TimedOut,
    Error,
}

impl CaseStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotRun => "NOT_RUN",
            Self::Passed => "PASSED",
            Self::Failed => "FAILED",
            Self::Skipped => "SKIPPED",
            Self::TimedOut => "TIMED_OUT",
        }
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "PASSED",
            Self::Failed => "FAILED",
            Self::TimedOut => "TIMED_OUT",
            Self::Error => "ERROR",
        }
    }
}

impl SuiteReport {
    pub fn verdict(&self) -> Verdict {
        let has = |status| self.with_status(status).next().is_some();
        if self.error.is_some() {
            Verdict::Error
        } else if self.has_timed_out || has(CaseStatus::TimedOut) {
            Verdict::TimedOut
        } else if has(CaseStatus::Failed)
            || has(CaseStatus::NotRun)
            || !self.offending_log.is_empty()
        {
            Verdict::Failed
        } else {
            Verdict::Passed
        }
    }

    pub fn with_status(&self, status: CaseStatus) -> impl Iterator<Item = &CaseReport> {
        self.cases.iter().filter(move |case| case.status == status)
    }

    pub fn to_json(&self) -> Value {
        let case = |case: &CaseReport| {
            json!({
                "name": case.name,
                "result": case.status.name(),
                "seconds": case.duration.as_secs_f64(),
                "stdout": case.stdout,
                "stderr": case.stderr,
            })
        };
        json!({
            "url": self.url,
            "result": self.verdict().name(),
            "error": self.error,
            "seconds": self.duration.as_secs_f64(),
            "cases": Vec::from_iter(self.cases.iter().map(case)),
            "log": self.log,
            "offending_log": self.offending_log,
        })
    }
}

/// The closing lines of the account.
impl fmt::Display for SuiteReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (label, status) in [
            ("Failed tests", CaseStatus::Failed),
            ("Timed out", CaseStatus::TimedOut),
            ("Not run", CaseStatus::NotRun),
        ] {
            let names = Vec::from_iter(self.with_status(status).map(|case| case.name.as_str()));
            if !names.is_empty() {
                writeln!(f, "{label}: {}", names.join(", "))?;
            }
        }
        if !self.offending_log.is_empty() {
            write!(f, "Logged above the severity allowed:\n{}", self.offending_log)?;
        }
        let count = |status| self.with_status(status).count();
        let (passed, skipped) = (count(CaseStatus::Passed), count(CaseStatus::Skipped));
        let attempted = self.cases.len() - skipped - count(CaseStatus::NotRun);
        if !self.cases.is_empty() || self.error.is_none() {
            writeln!(f, "{passed} out of {attempted} attempted tests passed, {skipped} skipped")?;
        }
        writeln!(f, "{} completed with result: {}", self.url, self.verdict().name())
    }
}
