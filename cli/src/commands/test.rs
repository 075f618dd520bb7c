//! `cerise test`.

use std::fs;
use std::num::{NonZeroU16, NonZeroU32};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Context, Result, bail};
use cerise_fidl_test::cerise_test::{self as wire, Ending};
use cerise_log_data::Severity;
use cerise_remote::Target;
use cerise_symbols::Symbolizer;
use cerise_testing::{Recorder, Skeleton, SuiteReport, Verdict, junit};
use serde_json::{Value, json};

use crate::arguments::Options;
use crate::arguments::test::{Run, Suite, Test};
use crate::commands::{check, target};
use crate::output::{self, Reported};

const DEFAULT_CASE_SECONDS: u32 = 120;

pub fn run(options: &Options, command: Test) -> Result<()> {
    match command {
        Test::Run(arguments) => run_suite(options, &arguments),
        Test::ListCases(suite) => list_cases(options, &suite),
        Test::New { manifest, out } => new(options, &manifest, &out),
    }
}

fn new(options: &Options, manifest: &Path, out: &Path) -> Result<()> {
    let skeleton = Skeleton::new(manifest, out).or_else(|error| {
        match error.downcast_ref::<cerise_cmlc::Error>() {
            Some(rejection) => check::reject(options, &[rejection]).and(Err(error)),
            None => Err(error),
        }
    })?;
    skeleton.write(out)?;
    for link in &skeleton.unrouted {
        output::note(format_args!("warning: the test has yet to route {link}"));
    }
    let url = format!("fuchsia-pkg://fuchsia.com/{}#meta/default.cm", skeleton.name);
    let files =
        Vec::from_iter(skeleton.files.iter().map(|(path, _)| out.join(path).display().to_string()));
    let text = format!("{}\nA build of this checkout will have {url}", files.join("\n"));
    options.print(text, json!({ "url": url, "files": files }))
}

fn list_cases(options: &Options, suite: &Suite) -> Result<()> {
    let wishes = wire::Options {
        list_only: Some(true),
        case_limit: Some(nanos(DEFAULT_CASE_SECONDS)),
        ..selection(suite)
    };
    let report = observe(&target(options)?, &suite.url, &wishes, |_| Ok(()))?;
    if let Some(cause) = report.error {
        bail!("{cause}\n{}", report.log.trim_end());
    }
    let names = report.cases.iter().map(|case| format!("{}\n", case.name));
    let json = report.cases.iter().map(|it| json!({ "name": it.name, "enabled": it.is_enabled }));
    options.print(names.collect::<String>(), json.collect())
}

fn run_suite(options: &Options, arguments: &Run) -> Result<()> {
    let (target, wishes, url) = (target(options)?, wishes(arguments), &arguments.suite.url);
    // So that a bad path costs no run, and no earlier result is left to pass for this one.
    save(arguments, &[])?;
    let (mut reports, mut failures) = (Vec::new(), 0);
    for number in 1..=arguments.count.get() {
        options.tell(format_args!("Running test '{url}'"))?;
        let mut report = observe(&target, url, &wishes, |lines| options.tell(lines))?;
        if report.cases.is_empty() && !arguments.no_cases_equals_success && !report.has_timed_out {
            let hint = "no case was selected; see `cerise test list-cases`";
            report.error.get_or_insert_with(|| hint.into());
        }
        report.error.iter().for_each(|cause| output::note(format_args!("error: {cause}")));
        options.tell(&report)?;
        if let Some(folder) = &arguments.output_directory {
            for (path, bytes) in std::mem::take(&mut report.artifacts) {
                write(&folder.join(format!("artifacts/{number}/{path}")), bytes)?;
            }
        }
        failures += u32::from(report.verdict() != Verdict::Passed);
        let is_last = match report.verdict() {
            Verdict::TimedOut => !arguments.continue_on_timeout,
            Verdict::Error => report.cases.is_empty(),
            Verdict::Passed | Verdict::Failed => false,
        };
        reports.push(report);
        if is_last || arguments.stop_after_failures.is_some_and(|most| failures >= most.get()) {
            break;
        }
    }
    save(arguments, &reports)?;
    let runs = reports.len();
    let tally = format!("{} out of {runs} runs passed", runs - failures as usize);
    options.print(if arguments.count.get() > 1 { &tally } else { "" }, to_json(&reports))?;
    if failures == 0 { Ok(()) } else { Err(Reported.into()) }
}

/// A target that is lost midway still leaves a report of what it had done.
fn observe(
    target: &Target,
    url: &str,
    wishes: &wire::Options,
    show: impl Fn(&str) -> Result<()>,
) -> Result<SuiteReport> {
    let symbols = Symbolizer::new(cerise_guest::SYMBOLS);
    let (mut recorder, mut shown) = (Recorder::new(url, &symbols), Ok(()));
    let ending = target.run_test(url, wishes, |event| {
        shown = recorder.record(event).and_then(|lines| show(&lines));
        if shown.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    shown?;
    let lost = |error| Some(Ending::Trouble(format!("{:#}", anyhow::Error::from(error))));
    let (report, lines) =
        recorder.finish(ending.unwrap_or_else(lost).context("the run was cut short")?)?;
    show(&lines).map(|()| report)
}

fn selection(Suite { test_filter, realm, .. }: &Suite) -> wire::Options {
    wire::Options { filters: Some(test_filter.clone()), realm: realm.clone(), ..Default::default() }
}

fn wishes(run: &Run) -> wire::Options {
    let usual_case_seconds = run.timeout.is_none().then_some(DEFAULT_CASE_SECONDS);
    let severity = |Severity(level)| cerise_fidl_logger::Severity::from_primitive(level);
    wire::Options {
        run_disabled: Some(run.run_disabled),
        parallel: run.parallel.map(NonZeroU16::get),
        arguments: Some(run.arguments.clone()),
        suite_limit: run.timeout.map(NonZeroU32::get).map(nanos),
        case_limit: run.case_timeout.map(NonZeroU32::get).or(usual_case_seconds).map(nanos),
        min_severity: run.min_severity_logs.map(severity),
        max_severity: run.max_severity_logs.map(severity),
        send_artifacts: Some(run.output_directory.is_some()),
        ..selection(&run.suite)
    }
}

fn nanos(seconds: u32) -> i64 {
    i64::from(seconds) * 1_000_000_000
}

fn to_json(reports: &[SuiteReport]) -> Value {
    let has_passed =
        !reports.is_empty() && reports.iter().all(|it| it.verdict() == Verdict::Passed);
    let runs = Vec::from_iter(reports.iter().map(SuiteReport::to_json));
    json!({ "format": 1, "passed": has_passed, "runs": runs })
}

fn save(arguments: &Run, reports: &[SuiteReport]) -> Result<()> {
    if let Some(folder) = &arguments.output_directory {
        write(&folder.join("results.json"), format!("{:#}\n", to_json(reports)))?;
        write(&folder.join("junit.xml"), junit(reports).to_string())?;
    }
    arguments.junit.iter().try_for_each(|file| write(file, junit(reports).to_string()))
}

fn write(file: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let written =
        file.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(file, bytes));
    written.with_context(|| format!("cannot write {}", file.display()))
}
