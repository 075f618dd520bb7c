//! What the kernel and the routes keep apart, as programs in the guest find it.

use crate::releases::FIRST;
use crate::rig::{Rig, assert_mentions};

#[test]
fn the_kernel_passes_its_own_tests() {
    let rig = Rig::booted(&FIRST);
    let run = rig.cerise(&["run", "/core/kernel-tests"]).json();
    assert_eq!(run["exit_code"], 0);
    assert_mentions(run["console"].as_str().unwrap(), "kernel-tests: all passed");
    rig.assert_running("1.0", "a");
}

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
