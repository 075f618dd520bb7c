//! What the kernel and the routes keep apart, as programs in the guest find it.

use crate::releases::{CRASHING, DEVELOPMENT, FIRST, NEXT_DEVELOPMENT};
use crate::rig::{Rig, assert_mentions, eventually};

#[test]
fn a_process_without_the_route_cannot_reach_the_paver() {
    let rig = Rig::booted(&FIRST);
    // One program under two names, which exits with 0 if the paver answers it.
    assert_eq!(rig.cerise(&["run", "/core/paver-probe-routed"]).json()["exit_code"], 0);
    assert_mentions(
        &rig.cerise(&["run", "/core/paver-probe-unrouted"]).fails(),
        "exited with code 1",
    );
}

#[test]
fn troublemakers_stop_no_update_and_data_outlasts_it_and_a_rollback() {
    let rig = Rig::booted(&DEVELOPMENT);
    let assert_start_number = |number: u32| {
        rig.cerise(&["run", "/core/start-counter"]).succeeds();
        let log = || rig.cerise(&["log", "dump", "--component", "start-counter"]).text();
        assert_mentions(
            &eventually(log, |log| !log.is_empty()),
            &format!("start number {number}\n"),
        );
    };
    assert_start_number(1);

    let make = |trouble: &str| {
        let url = format!("fuchsia-pkg://fuchsia.com/troublemaker#meta/{trouble}.cm");
        rig.cerise(&[
            "component",
            "run",
            "--recreate",
            &format!("/core/ffx-laboratory:{trouble}"),
            &url,
        ])
        .succeeds();
    };
    rig.publish(&NEXT_DEVELOPMENT);
    make("hog");
    eventually(|| rig.console_text(), |console| console.contains("hog: nearly full"));
    ["spin", "clog", "flood"].into_iter().for_each(make);
    let mut update = rig.install().arg("--no-reboot").spawn();
    let staged = loop {
        make("panic");
        if let Some(status) = update.try_wait().unwrap() {
            break status;
        }
    };
    assert!(staged.success());
    let running = rig.cerise(&["component", "list", "--only", "running"]).text();
    for survivor in [":spin\n", ":clog\n", ":flood\n", "/core/archivist\n", "/core/netstack\n"] {
        assert_mentions(&running, survivor);
    }
    assert!(!running.contains(":hog"), "the update needed its memory");
    rig.assert_running("1.0-development", "a");

    rig.cerise(&["reboot"]).succeeds();
    rig.assert_running("2.0-development", "b");
    assert_start_number(2);
    rig.publish(&CRASHING);
    rig.install().fails();
    rig.assert_running("2.0-development", "b");
    assert_start_number(3);
}
