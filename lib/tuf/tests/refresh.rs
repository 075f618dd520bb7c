//! A client against a repository in memory, honest and otherwise.
#![cfg(test)]

use std::collections::BTreeMap;
use std::convert::Infallible;

use cerise_test_support::seeded;
use cerise_tuf::*;
use ed25519_dalek::{Signer, SigningKey};
use futures::FutureExt;
use proptest::prelude::*;
use serde_json::{Value, json};

#[derive(Clone, Default)]
struct Files(BTreeMap<String, Vec<u8>>);

impl Remote for Files {
    type Error = Infallible;

    async fn fetch(&self, file: &str, _: u64) -> Result<Option<Vec<u8>>, Infallible> {
        Ok(self.0.get(file).cloned())
    }
}

fn key(seed: u8) -> SigningKey {
    SigningKey::from_bytes(&[seed; 32])
}

fn public(seed: u8) -> PublicKey {
    PublicKey::from(&key(seed))
}

fn day(days: u32) -> UtcTime {
    UtcTime::from_unix_seconds(0).plus_days(days)
}

fn root_of(seed: u8) -> Root {
    let mut root = Root::default();
    root.consistent_snapshot = true;
    RoleName::ALL.into_iter().for_each(|role| root.assign(role, &[public(seed)], 1));
    root
}

fn signed<R: Role>(role: R, version: u32, expiry_day: u32, seeds: &[u8]) -> Vec<u8> {
    let keys: Vec<_> = seeds.iter().copied().map(key).collect();
    let metadata = Metadata { version, expires: day(expiry_day), role };
    sign(&metadata, &keys.iter().collect::<Vec<_>>()).unwrap()
}

impl Files {
    fn new() -> Self {
        Self::default().with_root(root_of(1), 1, &[1]).with_release(1, 1)
    }

    fn with(mut self, name: &str, file: Vec<u8>) -> Self {
        self.0.insert(name.into(), file);
        self
    }

    fn with_root(self, root: Root, version: u32, seeds: &[u8]) -> Self {
        self.with(&format!("{version}.root.json"), signed(root, version, version * 365, seeds))
    }

    fn with_release(self, version: u32, seed: u8) -> Self {
        let targets = [("update/0".into(), Target::of_meta_far(&version.to_le_bytes()))].into();
        let targets = signed(Targets { targets }, version, 900, &[seed]);
        let snapshot =
            signed(Snapshot::new(FileInfo::of(version, &targets)), version, 800, &[seed]);
        self.with_snapshot(version, version, snapshot, seed)
            .with(&format!("{version}.targets.json"), targets)
    }

    fn with_snapshot(self, timestamp: u32, version: u32, snapshot: Vec<u8>, seed: u8) -> Self {
        let role = Timestamp::new(FileInfo::of(version, &snapshot));
        self.with("timestamp.json", signed(role, timestamp, 400, &[seed]))
            .with(&format!("{version}.snapshot.json"), snapshot)
    }
}

fn client() -> Client {
    Client::new(Files::new().0["1.root.json"].clone(), Floors::default()).unwrap()
}

type Outcome = Result<Metadata<Targets>, RefreshError<Infallible>>;

fn refresh(client: &mut Client, files: &Files, today: u32) -> Outcome {
    client.refresh(files, day(today)).now_or_never().unwrap()
}

#[track_caller]
fn assert_refused(outcome: Outcome, file: &str, problem: Problem) {
    assert_eq!(outcome, Err(RefreshError::Refused { file: file.into(), problem }));
}

const UNSIGNED: Problem = Problem::Unsigned { valid: 0, threshold: 1 };

#[test]
fn a_key_has_the_id_that_other_tools_give_it() {
    let hex = "8656ad20568cd3534c405e4d9a84b0c6e6163f7f66434df77416502835b9b160";
    let key = PublicKey(hex::decode(hex).unwrap().try_into().unwrap());
    let id = "24d0fcc1660f94b7d12a772d4ecc34d6efbabfdcc8dd01a3d8f99ae5da13ef77";
    assert_eq!(key.id().as_str(), id);
}

#[test]
fn a_refresh_yields_the_targets_and_raises_the_floors() {
    let mut client = client();
    let targets = refresh(&mut client, &Files::new().with_release(3, 1), 0).unwrap();
    let package = targets.role.targets["update/0"].package().unwrap();
    assert_eq!(package.merkle, cerise_merkle::root_of(&3u32.to_le_bytes()));
    assert_eq!(targets.expires, day(365));
    assert_eq!(client.floors(), Floors { timestamp: 3, snapshot: 3, targets: 3 });
}

#[test]
fn metadata_under_another_key_is_refused_and_changes_nothing() {
    let mut client = client();
    let files = Files::new().with_release(9, 2);
    assert_refused(refresh(&mut client, &files, 0), "timestamp.json", UNSIGNED);
    let files = files.with_root(root_of(2), 2, &[2]);
    assert_refused(refresh(&mut client, &files, 0), "2.root.json", UNSIGNED);
    assert_eq!((client.root_version(), client.floors()), (1, Floors::default()));
}

#[test]
fn a_replay_is_refused_after_a_restart_and_after_a_renewal() {
    let mut client = client();
    refresh(&mut client, &Files::new().with_release(2, 1), 0).unwrap();
    let mut client = Client::new(client.root_file().into(), client.floors()).unwrap();
    let rollback = Problem::Rollback { found: 1, floor: 2 };
    let old = Files::new().with_root(root_of(1), 2, &[1]);
    assert_refused(refresh(&mut client, &old, 0), "timestamp.json", rollback.clone());

    let mixed = old.clone().with_snapshot(3, 1, old.0["1.snapshot.json"].clone(), 1);
    assert_refused(refresh(&mut client, &mixed, 0), "1.snapshot.json", rollback);
}

#[test]
fn a_client_two_rotations_behind_catches_up_and_counts_afresh() {
    let mut client = client();
    refresh(&mut client, &Files::new().with_release(1000, 1), 0).unwrap();
    let files = Files::new().with_root(root_of(2), 2, &[1, 2]).with_root(root_of(3), 3, &[2, 3]);
    assert_refused(refresh(&mut client, &files, 0), "timestamp.json", UNSIGNED);
    assert_eq!(refresh(&mut client, &files.with_release(2, 3), 399).unwrap().version, 2);
    assert_eq!(client.root_version(), 3);
}

#[test]
fn a_new_root_must_be_the_next_and_meet_its_own_threshold() {
    let files = Files::new().with_root(root_of(2), 2, &[1]);
    assert_refused(refresh(&mut client(), &files, 0), "2.root.json", UNSIGNED);
    let files = Files::new().with("2.root.json", signed(root_of(1), 3, 9, &[1]));
    let skipped = Problem::WrongVersion { found: 3, expected: 2 };
    assert_refused(refresh(&mut client(), &files, 0), "2.root.json", skipped);
}

#[test]
fn a_key_counts_once_toward_a_threshold() {
    let signers = Signers::new(&[public(1), public(2), public(3)], 2);
    let verify = |seeds| signers.verify::<Targets>(&signed(Targets::default(), 1, 1, seeds));
    assert_eq!(verify(&[1, 1, 4]), Err(Problem::Unsigned { valid: 1, threshold: 2 }));
    assert!(verify(&[4, 3, 1]).is_ok());
    let unsigned = signed(Targets::default(), 1, 1, &[]);
    assert_eq!(Signers::new(&[public(1)], 0).verify::<Targets>(&unsigned), Err(UNSIGNED));
}

#[test]
fn expiry_starts_at_the_stated_second_and_names_the_clock() {
    let expired = |days| Problem::Expired { expires: day(days), now: day(days) };
    assert_refused(refresh(&mut client(), &Files::new(), 365), "1.root.json", expired(365));
    let renewed = Files::new().with_root(root_of(1), 2, &[1]);
    assert!(refresh(&mut client(), &renewed, 399).is_ok());
    assert_refused(refresh(&mut client(), &renewed, 400), "timestamp.json", expired(400));
    assert!(expired(365).to_string().contains("the clock says 1971-01-01T00:00:00Z"));
}

#[test]
fn a_file_must_be_the_one_that_was_pinned() {
    let other = signed(Targets::default(), 1, 900, &[1]);
    let files = Files::new().with("1.targets.json", other.clone());
    assert_refused(refresh(&mut client(), &files, 0), "1.targets.json", Problem::WrongContent);
    let files = Files::new().with("timestamp.json", other);
    let wrong_role = Problem::Malformed("its type is \"targets\"".into());
    assert_refused(refresh(&mut client(), &files, 0), "timestamp.json", wrong_role);
}

#[test]
fn oversized_files_are_refused_before_they_are_parsed() {
    let files = Files::new().with("timestamp.json", vec![b' '; 16385]);
    let too_large = Problem::TooLarge { limit: 16384, unit: "bytes" };
    assert_refused(refresh(&mut client(), &files, 0), "timestamp.json", too_large);
    let crowded = format!(r#"{{"signatures":[],"signed":[{}0]}}"#, r#"{"":0},"#.repeat(40_000));
    let outcome = Signers::new(&[], 1).verify::<Targets>(crowded.as_bytes());
    assert!(matches!(outcome, Err(Problem::TooLarge { .. })));
}

#[test]
fn signatures_cover_unknown_fields_but_not_layout() {
    let text = r#"{"_type":"targets","expires":"2030-01-01T01:00:00.5+01:00","extra":[1,"é\n"],"spec_version":"1.0.31","targets":{},"version":1}"#;
    let signature = hex::encode(key(1).sign(text.as_bytes()).to_bytes());
    let mut file = json!({
        "signatures": [{ "keyid": public(1).id(), "sig": signature }],
        "signed": serde_json::from_str::<Value>(text).unwrap(),
    });
    let verify = |file: &Value| {
        Signers::new(&[public(1)], 1).verify::<Targets>(&serde_json::to_vec_pretty(file).unwrap())
    };
    assert_eq!(verify(&file).unwrap().expires.to_string(), "2030-01-01T00:00:00Z");
    file["signed"]["extra"][0] = json!(2);
    assert_eq!(verify(&file), Err(UNSIGNED));
}

#[test]
fn a_client_can_start_from_bare_keys() {
    let start = |seed| {
        let signers = Signers::new(&[public(seed)], 1);
        Client::from_keys(&Files::new(), &signers, 1).now_or_never().unwrap()
    };
    assert!(refresh(&mut start(1).unwrap(), &Files::new(), 0).is_ok());
    assert!(matches!(start(2), Err(RefreshError::Refused { problem: UNSIGNED, .. })));
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn damage_is_refused_or_changes_nothing(file in 0..4usize, at: prop::sample::Index, byte: u8) {
        let mut files = Files::new().with_root(root_of(1), 2, &[1]);
        let honest = refresh(&mut client(), &files, 0).unwrap();
        let name = ["2.root.json", "timestamp.json", "1.snapshot.json", "1.targets.json"][file];
        *at.get_mut(files.0.get_mut(name).unwrap()) = byte;
        if let Ok(targets) = refresh(&mut client(), &files, 0) {
            prop_assert_eq!(targets, honest);
        }
    }
}
