//! The test packages of the default product, which share one boot, and `cerise test` itself.

use std::fs;

use serde_json::{Value, json};

use crate::rig::{Cerise, Rig, assert_mentions};
use crate::{shared, walkthrough};

fn url(package: &str, manifest: &str) -> String {
    format!("fuchsia-pkg://fuchsia.com/{package}#meta/{manifest}.cm")
}

/// Runs `meta/default.cm` of a test package.
#[track_caller]
pub fn assert_passes(package: &str) {
    assert_passes_with(&url(package, "default"), &[]);
}

#[track_caller]
fn assert_passes_with(url: &str, flags: &[&str]) {
    let report = shared::device().cerise(&[&["test", "run", url], flags].concat()).text();
    assert_mentions(&report, "[PASSED] ");
}

/// Runs those cases of the suite that fails on purpose.
fn verdicts(rig: &Rig, cases: &[&str]) -> Cerise {
    let command = rig.cerise(&["test", "run", &url("component-tests", "verdicts")]);
    cases.iter().fold(command, |command, case| command.arg(format!("--test-filter={case}")))
}

fn failure(command: Cerise) -> Value {
    serde_json::from_slice(&command.arg("--json").exits_with(1).0).unwrap()
}

#[test]
fn the_component_framework_passes_its_tests() {
    assert_passes("component-tests");
}

#[test]
fn components_fit_by_the_hundred_and_leak_nothing() {
    assert_passes_with(&url("component-tests", "capacity"), &["--case-timeout=200"]);
}

#[test]
fn the_kernel_passes_its_tests() {
    assert_passes_with(&url("kernel-tests", "default"), &["--realm", "/core:system-tests"]);
}

#[test]
fn the_updater_passes_its_tests_against_mocks() {
    assert_passes("updater-tests");
}

#[test]
fn a_whole_program_can_be_one_case() {
    assert_passes_with(&url("component-tests", "whole-program"), &[]);
}

#[test]
fn the_page_on_testing_is_true() {
    walkthrough::run("docs/testing.md", &shared::device());
}

#[test]
fn each_way_to_fail_is_told_and_the_rest_still_run() {
    let device = shared::device();
    let folder = device.path("verdicts");
    let run = verdicts(&device, &[]).arg("--case-timeout=15").path("--output-directory", &folder);
    let report = failure(run);
    let cases = report["runs"][0]["cases"].as_array().unwrap();
    let case =
        |name: &str| cases.iter().find(|case| case["name"] == format!("verdicts::{name}")).unwrap();
    for (name, result, complaint) in [
        ("passes", "PASSED", ""),
        ("fails", "FAILED", "this is the reason"),
        ("panics", "FAILED", "this is the message"),
        ("panics", "FAILED", "verdicts::panics"),
        ("hangs", "TIMED_OUT", ""),
        ("is_disabled", "SKIPPED", ""),
        ("logs_an_error", "PASSED", ""),
        ("needs_the_paver", "FAILED", ""),
    ] {
        assert_eq!(case(name)["result"], result, "{name}");
        assert_mentions(case(name)["stderr"].as_str().unwrap(), complaint);
    }
    assert_eq!(fs::read(folder.join("artifacts/1/finding")).unwrap(), b"kept");
    let junit = fs::read_to_string(folder.join("junit.xml")).unwrap();
    assert_mentions(&junit, r#"tests="8" failures="4" errors="0" skipped="1""#);
    assert_mentions(&junit, "given [] &#60;&#38;&#62; \\u{1b}[2J");
}

#[test]
fn flags_choose_the_cases_their_realm_and_what_fails_them() {
    let device = shared::device();
    let listed = device.cerise(&["test", "list-cases", &url("component-tests", "verdicts")]);
    let listed = listed.arg("--test-filter=*::pa*").arg("--test-filter=-*nics").json();
    assert_eq!(listed, json!([{ "name": "verdicts::passes", "enabled": true }]));
    let twice = verdicts(&device, &["*passes"]).arg("--count=2").arg("--").arg("a b").text();
    assert_eq!(twice.matches("given [\"a b\"]").count(), 2, "{twice}");
    verdicts(&device, &["*paver"]).arg("--realm=/core:system-tests").succeeds();
    verdicts(&device, &["*disabled"]).arg("--run-disabled").fails();
    let strict = failure(verdicts(&device, &["*error"]).arg("--max-severity-logs=warn"));
    assert_mentions(strict["runs"][0]["offending_log"].as_str().unwrap(), "this is the record");
    let late = failure(verdicts(&device, &["*hangs"]).arg("--timeout=1").arg("--count=2"));
    assert_eq!((&late["runs"][0]["result"], &late["runs"][1]), (&json!("TIMED_OUT"), &Value::Null));

    assert_mentions(&verdicts(&device, &["nothing"]).fails(), "no case was selected");
    verdicts(&device, &["nothing"]).arg("--no-cases-equals-success").succeeds();
    assert_mentions(
        &device.cerise(&["test", "run", &url("missing", "default")]).fails(),
        "cannot resolve",
    );
    assert_mentions(
        &device.cerise(&["test", "run", &url("echo", "echo-server")]).fails(),
        "is not a test",
    );
    assert!(
        !device.cerise(&["component", "list"]).text().contains("tests:"),
        "each realm is destroyed"
    );
}
