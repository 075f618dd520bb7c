//! What each of the four roles says, beyond the version and expiry date that all of them have.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_merkle::Hash;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256, Sha512};

use crate::{KeyId, Problem, PublicKey, Signers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RoleName {
    Root,
    Timestamp,
    Snapshot,
    Targets,
}

impl RoleName {
    pub const ALL: [Self; 4] = [Self::Root, Self::Timestamp, Self::Snapshot, Self::Targets];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Root => "root",
            Self::Timestamp => "timestamp",
            Self::Snapshot => "snapshot",
            Self::Targets => "targets",
        }
    }

    /// `<role>.json`, or `<version>.<role>.json`.
    pub fn file_name(self, version: Option<u32>) -> String {
        match version {
            Some(version) => format!("{version}.{}.json", self.as_str()),
            None => format!("{}.json", self.as_str()),
        }
    }
}

pub trait Role: Serialize + DeserializeOwned {
    const NAME: RoleName;
    const MAX_BYTES: u64;
}

/// Which keys speak for each role.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Root {
    /// Whether snapshots and targets are served under names that hold their version.
    #[serde(default)]
    pub consistent_snapshot: bool,
    keys: BTreeMap<KeyId, Value>,
    roles: BTreeMap<String, RoleKeys>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoleKeys {
    pub keyids: Vec<KeyId>,
    pub threshold: u32,
}

impl Role for Root {
    const NAME: RoleName = RoleName::Root;
    /// A device stores its newest root, and has this much room for it: some 150 keys.
    const MAX_BYTES: u64 = 60 << 10;
}

impl Root {
    /// Lets any `threshold` of `keys` speak for `role`.
    pub fn assign(&mut self, role: RoleName, keys: &[PublicKey], threshold: u32) {
        self.keys.extend(keys.iter().map(|key| (key.id(), key.description())));
        let keyids = keys.iter().map(|key| key.id()).collect();
        self.roles.insert(role.as_str().into(), RoleKeys { keyids, threshold });
        self.keys.retain(|id, _| self.roles.values().any(|role| role.keyids.contains(id)));
    }

    /// A role that this root leaves out has no signers, so nothing is accepted from it.
    pub fn signers(&self, role: RoleName) -> Signers {
        let role = self.roles.get(role.as_str());
        let keys = role.iter().flat_map(|role| &role.keyids).filter_map(|id| {
            Some((id.clone(), PublicKey::from_description(id, self.keys.get(id)?)?))
        });
        Signers { keys: keys.collect(), threshold: role.map_or(1, |role| role.threshold) }
    }
}

/// Names the newest snapshot. It expires soonest, so a server cannot hold a device back for long.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timestamp {
    meta: BTreeMap<String, FileInfo>,
}

impl Role for Timestamp {
    const NAME: RoleName = RoleName::Timestamp;
    const MAX_BYTES: u64 = 16 << 10;
}

impl Timestamp {
    pub fn new(snapshot: FileInfo) -> Self {
        Self { meta: [(RoleName::Snapshot.file_name(None), snapshot)].into() }
    }

    pub fn snapshot(&self) -> Result<&FileInfo, Problem> {
        listed(&self.meta, RoleName::Snapshot)
    }
}

/// Names the newest targets.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Snapshot {
    meta: BTreeMap<String, FileInfo>,
}

impl Role for Snapshot {
    const NAME: RoleName = RoleName::Snapshot;
    const MAX_BYTES: u64 = 2_000_000;
}

impl Snapshot {
    pub fn new(targets: FileInfo) -> Self {
        Self { meta: [(RoleName::Targets.file_name(None), targets)].into() }
    }

    pub fn targets(&self) -> Result<&FileInfo, Problem> {
        listed(&self.meta, RoleName::Targets)
    }
}

fn listed(meta: &BTreeMap<String, FileInfo>, role: RoleName) -> Result<&FileInfo, Problem> {
    let file = role.file_name(None);
    meta.get(&file).ok_or_else(|| Problem::Malformed(format!("it does not list {file}")))
}

/// The packages on offer, by `name/variant`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Targets {
    pub targets: BTreeMap<String, Target>,
}

impl Role for Targets {
    const NAME: RoleName = RoleName::Targets;
    const MAX_BYTES: u64 = 5_000_000;
}

/// A package's `meta.far`, or a file that is meant for some other client.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    pub length: u64,
    pub hashes: Hashes,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    custom: Value,
}

/// What makes a target a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PackageTarget {
    pub merkle: Hash,
    pub size: u64,
}

impl Target {
    pub fn of_meta_far(meta_far: &[u8]) -> Self {
        let (merkle, size) = (cerise_merkle::root_of(meta_far), meta_far.len() as u64);
        let custom = serde_json::json!(PackageTarget { merkle, size });
        Self { length: size, hashes: Hashes::of(meta_far), custom }
    }

    /// The Merkle root of the catalog of the patches that lead to this package, if it has one.
    pub fn patches(&self) -> Option<Hash> {
        Hash::deserialize(self.custom.get("patches")?).ok()
    }

    pub fn with_patches(mut self, catalog: Option<Hash>) -> Self {
        if let (Some(custom), Some(catalog)) = (self.custom.as_object_mut(), catalog) {
            custom.insert("patches".into(), serde_json::json!(catalog));
        }
        self
    }

    pub fn package(&self) -> Option<PackageTarget> {
        PackageTarget::deserialize(&self.custom).ok()
    }
}

/// How one metadata file pins the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileInfo {
    pub version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hashes: Option<Hashes>,
}

impl FileInfo {
    pub fn of(version: u32, file: &[u8]) -> Self {
        Self { version, length: Some(file.len() as u64), hashes: Some(Hashes::of(file)) }
    }

    pub fn describes(&self, file: &[u8]) -> bool {
        self.length.is_none_or(|length| length == file.len() as u64)
            && self.hashes.as_ref().is_none_or(|hashes| hashes.describe(file))
    }
}

/// Digests in hex. Those of other algorithms are ignored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hashes {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sha512: Option<String>,
}

impl Hashes {
    fn of(file: &[u8]) -> Self {
        Self { sha256: None, sha512: Some(hex::encode(Sha512::digest(file))) }
    }

    /// There must be at least one digest that we can check.
    fn describe(&self, file: &[u8]) -> bool {
        fn holds<D: Digest>(digest: Option<&str>, file: &[u8]) -> bool {
            digest.is_none_or(|digest| digest.eq_ignore_ascii_case(&hex::encode(D::digest(file))))
        }
        (self.sha256.is_some() || self.sha512.is_some())
            && holds::<Sha256>(self.sha256.as_deref(), file)
            && holds::<Sha512>(self.sha512.as_deref(), file)
    }
}
