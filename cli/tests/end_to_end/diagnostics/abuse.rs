//! A component that abuses the log or Inspect harms only its own data. Every output here is also
//! checked for control codes.

use std::fs;

use super::{Troublemaker, assert_harmless, eventually, text};
use crate::rig::{Rig, assert_mentions};
use crate::shared;

/// It would change if the archivist were restarted.
fn start_of_archivist(rig: &Rig) -> i64 {
    let trees = rig.cerise(&["inspect", "show", "core/archivist"]).json();
    trees[0]["payload"]["root"]["fuchsia.inspect.Health"]["start_timestamp_nanos"].as_i64().unwrap()
}

#[test]
fn a_flood_costs_its_neighbours_no_record() {
    let device = shared::device();
    let started = start_of_archivist(&device);
    let earlier = Troublemaker::start(&device, "chatter", "before-flood");
    earlier.wait_for("standard output");
    let said = earlier.wait_for("standard error");

    let flood = Troublemaker::start(&device, "flood", "flood");
    let losses = |log: &String| log.contains("[dropped=") && log.contains("[rolled=");
    let log = eventually(|| flood.dump(&[]), losses);
    assert_mentions(&log, "without pause \\u{1b}[2J");
    let later = Troublemaker::start(&device, "chatter", "during-flood");
    later.wait_for("standard output");
    assert_eq!(later.wait_for("standard error").lines().count(), said.lines().count());
    assert_eq!(earlier.dump(&[]), said);

    let totals = device.cerise(&["inspect", "show", "core/archivist:root/logs"]).json();
    let total = |name: &str| totals[0]["payload"]["root"]["logs"][name].as_u64().unwrap();
    assert!(total("used_bytes") <= total("capacity_bytes") && total("records_rolled_out") > 0);
    assert_eq!(start_of_archivist(&device), started);
    drop(flood);
    assert_harmless(&device.console_text().replace("\r\n", "\n"));
}

#[test]
fn scribbled_memory_leaves_every_other_tree_whole() {
    let device = shared::device();
    let started = start_of_archivist(&device);
    let _scribbler = Troublemaker::start(&device, "scribble", "scribbler");
    let _neighbour = Troublemaker::start(&device, "chatter", "neighbour");
    let has_both = |list: &String| list.contains("scribbler") && list.contains("neighbour");
    eventually(|| text(&device, &["inspect", "list"]), has_both);

    let show = || {
        let shown = text(&device, &["inspect", "show", "scribbler", "neighbour"]);
        assert_mentions(&shown, "answer = 42");
        assert_mentions(&shown, "\\u{1b}[2J");
        shown
    };
    for _ in 0..3 {
        eventually(show, |shown| shown.contains("damaged values"));
    }
    text(&device, &["inspect", "selectors", "scribbler", "neighbour"]);
    text(&device, &["inspect", "show", "scribbler", "neighbour", "--json"]);

    let folder = device.path("scribbled");
    device.cerise(&["snapshot"]).path("--dir", &folder).succeeds();
    for file in ["inspect.json", "log.system.txt"] {
        assert_harmless(&fs::read_to_string(folder.join(file)).unwrap());
    }
    device.cerise(&["triage"]).path("--data", &folder).succeeds();
    assert_eq!(start_of_archivist(&device), started);
}

#[test]
fn nobody_can_log_in_anothers_name() {
    let device = shared::device();
    let forger = Troublemaker::start(&device, "forge", "forger");
    assert_mentions(&forger.wait_for("WARN: closed a log socket"), "forger] FATAL: forged");
    let victim = text(&device, &["log", "dump", "--component=core/committer", "--severity=fatal"]);
    assert_eq!(victim, "");
}
