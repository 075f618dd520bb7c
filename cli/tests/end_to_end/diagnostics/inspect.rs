//! `cerise inspect`, and what the system's services publish.

use std::fs;

use serde_json::Value;

use super::text;
use crate::releases::{FIRST, SECOND};
use crate::rig::{Rig, assert_mentions};
use crate::shared;

const SERVICES: [&str; 7] = [
    "bootstrap/blobfs",
    "bootstrap/pkg-cache",
    "bootstrap/virtio-blk",
    "core/archivist",
    "core/committer",
    "core/pkg-resolver",
    "core/system-updater",
];

impl Rig {
    /// The root of a component's one tree.
    #[track_caller]
    pub fn inspect(&self, moniker: &str) -> Value {
        let trees = self.cerise(&["inspect", "show", moniker]).json();
        let [tree] = &trees.as_array().unwrap()[..] else { panic!("{trees:#}") };
        assert!(tree["metadata"].get("errors").is_none(), "{tree:#}");
        tree["payload"]["root"].clone()
    }
}

#[test]
fn the_services_publish_their_health_and_follow_an_update() {
    let rig = Rig::booted(&FIRST);
    assert_eq!(Vec::from_iter(text(&rig, &["inspect", "list"]).lines()), SERVICES);
    let health = rig.cerise(&["inspect", "show", "**:root/fuchsia.inspect.Health:status"]).json();
    let is_well =
        |tree: &&Value| tree["payload"]["root"]["fuchsia.inspect.Health"]["status"] == "OK";
    assert_eq!(health.as_array().unwrap().iter().filter(is_well).count(), SERVICES.len());

    let (disk, store) = (rig.inspect("virtio-blk"), rig.inspect("blobfs"));
    assert_eq!(store["used_bytes"], rig.assert_running("1.0", "a")["store_used_bytes"]);
    assert_eq!(rig.inspect("committer")["state"], "committed");
    let listed = rig.cerise(&["package", "list"]).json();
    assert_eq!(rig.inspect("pkg-cache")["packages"]["base"], listed.as_array().unwrap().len());

    rig.install().fails();
    assert!(rig.inspect("pkg-resolver")["last_failure"].is_string());
    rig.publish(&SECOND);
    rig.install().arg("--no-reboot").succeeds();
    let attempts = &rig.inspect("system-updater")["attempts"];
    assert!(attempts["0"]["target_version"] == "2.0", "{attempts:#}");
    assert!(attempts["1"]["failure"].is_string(), "{attempts:#}");
    let downloaded = rig.inspect("pkg-resolver")["downloaded_bytes"].as_u64().unwrap();
    let written = |disk: &Value| disk["writes"]["bytes"].as_u64().unwrap();
    assert!(downloaded > 0 && written(&rig.inspect("virtio-blk")) - written(&disk) > downloaded);
    assert!(rig.inspect("blobfs")["blobs"].as_u64() > store["blobs"].as_u64());
}

#[test]
fn a_listed_selector_picks_its_property() {
    let device = shared::device();
    let selectors = text(&device, &["inspect", "selectors", "committer"]);
    let slot = selectors.lines().find(|line| line.ends_with(":slot")).unwrap();
    assert_eq!(device.inspect(slot), serde_json::json!({ "slot": "a" }));
    let shown = text(&device, &["inspect", "show", "committer", "--data", "root:slot"]);
    assert!(shown.starts_with("core/committer:\n  metadata:\n    name = root\n"), "{shown}");
    assert!(shown.ends_with("  payload:\n    root:\n      slot = a\n"), "{shown}");
    assert_mentions(&device.cerise(&["inspect", "show", "nobody"]).fails(), "matches no component");
}

#[test]
fn a_bad_selector_or_rule_file_is_refused_with_its_position() {
    let device = shared::device();
    assert_mentions(&device.cerise(&["inspect", "show", "core/**/x:root"]).fails(), ":1:6");
    assert_mentions(&device.cerise(&["log", "dump", "--component=core/**/x"]).fails(), ":1:6");
    let rules = device.path("bad.triage");
    fs::write(&rules, "{\n  select: { a: 'INSPECT:core/**/x:root' },\n}").unwrap();
    let complaint = device.cerise(&["triage"]).path("--config", &rules).fails();
    assert_mentions(&complaint, "bad.triage:2:30");
}
