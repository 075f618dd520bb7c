//! The shipped rules, on devices that have what they name. `bad_releases` meets the rule for rollbacks.

use super::{eventually, text};
use crate::altered;
use crate::releases::FIRST;
use crate::rig::{Rig, assert_mentions};
use crate::stocked::release;

impl Rig {
    /// The shipped rules that fire.
    #[track_caller]
    pub fn triage(&self) -> Vec<String> {
        let report = self.cerise(&["triage"]).json();
        assert_eq!(report["errors"], serde_json::json!([]));
        let warnings = report["warnings"].as_array().unwrap().iter();
        warnings.map(|warning| warning["rule"].as_str().unwrap().into()).collect()
    }
}

#[test]
fn a_wrong_clock_and_a_nearly_full_store_are_named() {
    const PROGRAMS: &str = "programs = ['remote-control']\n";
    let mut rig = Rig::new(&release("cramped", &format!("{PROGRAMS}volume_mib = 64"), &[]));
    rig.boot_with(&["-rtc", "base=2020-01-01T00:00:00"]);
    assert_eq!(rig.triage(), ["clock::wrong"]);
    let saved = rig.path("snapshot");
    rig.cerise(&["snapshot"]).path("--dir", &saved).succeeds();
    rig.cerise(&["clock", "set"]).succeeds();
    assert_eq!(text(&rig, &["triage", "--verbose"]), "", "no rule fires, and none lacks its data");
    let report = text(&rig, &["triage", "--data", saved.to_str().unwrap()]);
    assert_mentions(&report, "Warnings\n--------\n[WARNING] The clock is wrong");

    // The boot images pass through the store too, and need a part of the room that is left.
    let store = rig.inspect("blobfs");
    let [used, free] = ["used_bytes", "free_bytes"].map(|name| store[name].as_u64().unwrap());
    let filling = vec![1; ((used + free) * 9 / 10 - used) as usize];
    rig.publish(&release("filling", PROGRAMS, &[("filling", filling)]));
    rig.install().arg("--no-reboot").succeeds();
    assert_eq!(rig.triage(), ["store::nearly_full"]);
}

#[test]
fn a_stuck_commit_is_named_while_it_lasts() {
    let mut rig = Rig::booted(&FIRST);
    let crasher = altered::guest_file("bin/crasher");
    rig.publish(&altered::build("stuck", &[("bin/netstack", crasher)], |product| {
        let policy = r#"{"retry_delay_ms": 3600000}"#;
        product.config_data.insert("committer/committer.json".into(), policy.into());
    }));
    rig.install().arg("--no-reboot").succeeds();
    rig.cut_power();
    rig.boot_until("does not commit");

    assert_eq!(rig.triage(), ["commit::stuck", "health::unhealthy"]);
    let committer = rig.inspect("committer");
    assert_eq!(committer["state"], "on trial");
    assert_mentions(committer["fuchsia.inspect.Health"]["message"].as_str().unwrap(), "netstack");
    let crashes = || text(&rig, &["log", "dump", "--severity=fatal"]);
    let crash = eventually(crashes, |log| log.contains("[netstack]"));
    assert_mentions(&crash, "crasher/src/main.rs");
    assert_mentions(&crash, " core::panicking::panic_fmt+0x");
}
