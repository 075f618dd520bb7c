//! Logs, Inspect and Triage, on what a real guest writes and publishes.

mod abuse;
mod inspect;
mod logs;
mod triage;

use serde_json::Value;

use crate::rig::{Rig, eventually};
use crate::{shared, test_packages, walkthrough};

/// A component of the package `troublemaker`, which is in the laboratory until this is dropped.
struct Troublemaker<'a> {
    rig: &'a Rig,
    moniker: String,
}

impl<'a> Troublemaker<'a> {
    fn start(rig: &'a Rig, trouble: &str, name: &str) -> Self {
        let moniker = format!("core/ffx-laboratory:{name}");
        let url = format!("fuchsia-pkg://fuchsia.com/troublemaker#meta/{trouble}.cm");
        rig.cerise(&["component", "run", &moniker, &url]).succeeds();
        Self { rig, moniker }
    }

    fn dump(&self, flags: &[&str]) -> String {
        text(self.rig, &[&["log", "dump", "--component", &self.moniker], flags].concat())
    }

    fn records(&self, flags: &[&str]) -> Vec<Value> {
        serde_json::from_str(&self.dump(&[flags, &["--json"]].concat())).unwrap()
    }

    /// Gives its log, once that mentions `wanted`.
    #[track_caller]
    fn wait_for(&self, wanted: &str) -> String {
        eventually(|| self.dump(&[]), |log| log.contains(wanted))
    }
}

impl Drop for Troublemaker<'_> {
    fn drop(&mut self) {
        let destroy = self.rig.cerise(&["component", "destroy", &self.moniker]);
        // A second panic would hide the first.
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| destroy.succeeds()))
            .map_err(|_| assert!(std::thread::panicking()));
    }
}

/// Gives standard output, once it has shown that a terminal would take none of it as a command.
#[track_caller]
fn text(rig: &Rig, arguments: &[&str]) -> String {
    let text = String::from_utf8(rig.cerise(arguments).succeeds()).unwrap();
    assert_harmless(&text);
    text
}

#[track_caller]
fn assert_harmless(text: &str) {
    let is_harmful = |line: &&str| line.contains(char::is_control) || line.starts_with("forged");
    assert_eq!(text.split('\n').find(is_harmful), None);
}

#[test]
fn the_debugging_walkthrough_finds_the_bug() {
    walkthrough::run("docs/debugging.md", &shared::device());
}

#[test]
fn the_profile_store_passes_its_tests() {
    test_packages::assert_passes("profile-store-tests");
}
