//! `cerise log`.

use std::io::{BufRead, BufReader};

use serde_json::json;

use super::{Troublemaker, eventually, text};
use crate::releases::FIRST;
use crate::rig::{Rig, assert_mentions};
use crate::shared;

#[test]
fn records_bear_their_components_name_and_can_be_filtered() {
    let device = shared::device();
    let chatter = Troublemaker::start(&device, "chatter", "teller");
    chatter.wait_for("INFO: on standard output");
    let log = chatter.wait_for("WARN: on standard error");
    assert_mentions(&log, "teller][gossip] INFO: a fact count=3 is_true=true\n");
    assert_mentions(&log, "ERROR: [userspace/testing/troublemaker/src/main.rs(");

    for (flags, count) in [
        (&[][..], 5),
        (&["--severity", "Warning"], 3),
        (&["--tags", "GOSSIP"], 3),
        (&["--tag", "GOSSIP", "--case-sensitive"], 0),
        (&["--exclude-tags", "gossip"], 2),
        (&["--filter", "count=3", "--filter", "mistake"], 2),
        (&["--exclude", "standard", "--severity", "warn"], 2),
        (&["--tail", "1"], 1),
        (&["--until-boot", "0"], 0),
    ] {
        assert_eq!(chatter.dump(flags).lines().count(), count, "{flags:?}");
    }

    let [fact] = &chatter.records(&["--filter", "a fact"])[..] else { panic!("{log}") };
    assert_eq!(fact["moniker"], chatter.moniker);
    let url = "fuchsia-pkg://fuchsia.com/troublemaker#meta/chatter.cm";
    assert_eq!(fact["metadata"]["component_url"], url);
    assert_eq!(fact["payload"]["root"]["keys"], json!({ "count": 3, "is_true": true }));

    let dump = device.cerise(&["log", "dump", "--component=teller", "--severity=warn"]);
    let coloured = dump.env("CLICOLOR_FORCE", "1").env("NO_COLOR", "").succeeds();
    let coloured = String::from_utf8(coloured).unwrap();
    assert!(coloured.starts_with("\x1b[33m[") && coloured.contains("\x1b[31m["), "{coloured:?}");
    let plain =
        ["\x1b[33m", "\x1b[31m", "\x1b[0m"].iter().fold(coloured, |it, c| it.replace(c, ""));
    assert_eq!(plain, chatter.dump(&["--severity=warn"]));
}

#[test]
fn a_follower_hears_what_a_lowered_severity_lets_through() {
    let device = shared::device();
    let chatter = Troublemaker::start(&device, "chatter", "followed");
    let mut follower = device.cerise(&["log", "--component=followed"]).spawn();
    let mut lines = BufReader::new(follower.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_mentions(&lines.next().unwrap(), "a fact");

    let read_tree = || text(&device, &["inspect", "show", "followed"]);
    read_tree();
    assert!(!chatter.dump(&["--set-severity", "core/*followed#debug"]).contains("DEBUG"));
    eventually(|| read_tree() + &chatter.dump(&[]), |log| log.contains("DEBUG"));
    assert!(lines.any(|line| line.ends_with("DEBUG: somebody reads my tree")));

    // It ends when it next finds that nobody reads its output.
    drop(lines);
    while follower.try_wait().unwrap().is_none() {
        read_tree();
    }
}

#[test]
fn what_was_logged_before_the_archivist_started_is_there() {
    let mut device = Rig::new(&FIRST);
    device.boot_until("netstack: leased");
    let log = text(&device, &["log", "dump", "--show-full-moniker"]);
    assert_mentions(&log, "[core/netstack] INFO: leased");
}

#[test]
fn a_panic_or_a_fault_names_its_component_and_its_functions() {
    let device = shared::device();
    for (trouble, cause, function) in [
        ("panic", "giving up \\u{1b}[2J", "troublemaker::give_up"),
        ("overflow", "bad write to", "troublemaker::descend"),
    ] {
        let crashed = Troublemaker::start(&device, trouble, &format!("will-{trouble}"));
        let log = crashed.wait_for(&format!("will-{trouble}] FATAL: "));
        assert_mentions(&log, cause);
        assert_mentions(&log, function);
        assert_mentions(
            &text(&device, &["log", "dump", "--kernel"]),
            &format!("ending will-{trouble}"),
        );
        let [record] = &crashed.records(&["--severity=fatal"])[..] else { panic!("{log}") };
        let frames = record["backtrace"]["frames"].as_array().unwrap();
        assert!(frames.iter().any(|frame| frame["function"] == function), "{record:#}");
    }
}
