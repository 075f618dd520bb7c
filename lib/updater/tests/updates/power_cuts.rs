//! Cuts the power at every write of an update and of its commit, dropping and tearing what was not
//! flushed, and boots what is left.

use std::collections::BTreeSet;

use crate::client::*;
use crate::device::{Device, System};

/// Every device that a cut could have left during `work`, each with a label and its events so far.
fn cuts(device: &mut Device, work: impl AsyncFnOnce(&System) + Send) -> Vec<(String, Device)> {
    let before = device.clone();
    device.boot(async |system| {
        work(system).await;
        let (moments, mut cuts) = (system.at_flush.read(Vec::clone), vec![]);
        system.disk.for_each_crash(|state| {
            let Some((history, events)) = moments.get(state.flushes).cloned() else { return };
            let mut device = Device { disk: state.disk, history, ..before.clone() };
            device.world.events = events;
            cuts.push((state.label, device));
        });
        cuts
    })
}

#[test]
fn a_cut_during_an_update_leaves_one_release_and_says_which() {
    let mut versions = BTreeSet::new();
    for (label, mut device) in cuts(&mut Device::new(), async |system| drop(system.install().await))
    {
        let was_synced = device.world.events.contains(&"sync".into());
        let (status, result) = device.settle();
        assert_eq!((status.committed, status.last_rollback), (Some(true), None), "{label}");
        let version = status.version.unwrap();
        match version.as_str() {
            "1" => assert_eq!(reason(&result), Some(FailureReason::Interrupted), "{label}"),
            _ => assert!(was_synced && result.state == Some(State::Complete), "{label}"),
        }
        versions.insert(version);
    }
    assert_eq!(versions, ["1", "2"].map(String::from).into());
}

#[test]
fn a_cut_during_the_commit_loses_nothing() {
    let mut device = Device::new();
    device.install();
    let cuts = cuts(&mut device, async |system| drop(system.ready().await));
    assert!(!cuts.is_empty());
    for (label, mut device) in cuts {
        let (status, result) = device.settle();
        let found = (status.version.unwrap(), status.last_rollback, result.state);
        assert_eq!(found, ("2".into(), None, Some(State::Complete)), "{label}");
    }
}
