//! The envelope around every metadata file: nothing inside is read until its signatures hold.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use ed25519_dalek::{Signer, SigningKey};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{KeyId, Problem, PublicKey, Role, RoleName, Root, UtcTime, canonical};

const SPEC_VERSION: &str = "1.0";
/// Parsed JSON is up to a hundred times the size of its text, so bytes alone do not bound memory.
/// These allow 10,000 packages.
const MAX_CONTAINERS: u64 = 32_768;
const MAX_VALUES: u64 = 131_072;

/// What a file says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Metadata<R> {
    pub version: u32,
    pub expires: UtcTime,
    pub role: R,
}

/// The keys that may sign a file, and how many of them must.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signers {
    pub(crate) keys: BTreeMap<KeyId, PublicKey>,
    pub(crate) threshold: u32,
}

#[derive(Serialize, Deserialize)]
struct Envelope {
    signatures: Vec<Signature>,
    /// Kept whole, because signatures also cover fields that we do not know.
    signed: Value,
}

#[derive(Serialize, Deserialize)]
struct Signature {
    keyid: KeyId,
    sig: String,
}

#[derive(Deserialize)]
struct Header {
    #[serde(rename = "_type")]
    role: String,
    spec_version: String,
    version: u32,
    expires: UtcTime,
}

/// Writes the file that says `metadata`, signed by each of `keys`.
pub fn sign<R: Role>(metadata: &Metadata<R>, keys: &[&SigningKey]) -> Result<Vec<u8>, Problem> {
    let mut signed = serde_json::to_value(&metadata.role)?;
    let header = [
        ("_type", json!(R::NAME.as_str())),
        ("spec_version", json!(SPEC_VERSION)),
        ("version", json!(metadata.version)),
        ("expires", json!(metadata.expires)),
    ];
    if let Some(members) = signed.as_object_mut() {
        members.extend(header.map(|(key, value)| (key.into(), value)));
    }
    let message = canonical::to_bytes(&signed)?;
    let signatures = keys.iter().map(|&key| Signature {
        keyid: PublicKey::from(key).id(),
        sig: hex::encode(key.sign(&message).to_bytes()),
    });
    let envelope = Envelope { signatures: signatures.collect(), signed };
    let file = canonical::to_bytes(&serde_json::to_value(envelope)?)?;
    check_size(&file, R::MAX_BYTES)?;
    Ok(file)
}

impl Signers {
    pub fn new(keys: &[PublicKey], threshold: u32) -> Self {
        let keys = keys.iter().flat_map(|&key| key.every_id().map(|id| (id, key)));
        Self { keys: keys.collect(), threshold }
    }

    pub fn keys(&self) -> impl Iterator<Item = PublicKey> {
        self.keys.values().copied()
    }

    /// Reads `file` if enough of these keys signed it. Its expiry date is the caller's to check.
    pub fn verify<R: Role>(&self, file: &[u8]) -> Result<Metadata<R>, Problem> {
        let envelope = Envelope::parse(file, R::MAX_BYTES)?;
        self.check(&envelope)?;
        envelope.read()
    }

    fn check(&self, envelope: &Envelope) -> Result<(), Problem> {
        let message = canonical::to_bytes(&envelope.signed)?;
        // Each id is tried once, which bounds the work. Each key counts once, under whatever id.
        let signatures: BTreeMap<&KeyId, &str> =
            envelope.signatures.iter().map(|entry| (&entry.keyid, entry.sig.as_str())).collect();
        let signed_by = self.keys.iter().filter(|(id, key)| {
            signatures.get(id).is_some_and(|signature| key.has_signed(&message, signature))
        });
        let valid = signed_by.map(|(_, key)| key).collect::<BTreeSet<_>>().len() as u32;
        match self.threshold.max(1) {
            threshold if valid < threshold => Err(Problem::Unsigned { valid, threshold }),
            _ => Ok(()),
        }
    }
}

impl Metadata<Root> {
    /// Reads a root that meets its own threshold. That proves nothing about where it came from.
    pub fn self_signed(file: &[u8]) -> Result<Self, Problem> {
        let envelope = Envelope::parse(file, Root::MAX_BYTES)?;
        let root: Self = envelope.read()?;
        root.role.signers(RoleName::Root).check(&envelope)?;
        Ok(root)
    }
}

impl Envelope {
    fn parse(file: &[u8], max_bytes: u64) -> Result<Self, Problem> {
        check_size(file, max_bytes)?;
        Ok(serde_json::from_slice(file)?)
    }

    fn read<R: Role>(&self) -> Result<Metadata<R>, Problem> {
        let Header { role, spec_version, version, expires } = Header::deserialize(&self.signed)?;
        if role != R::NAME.as_str() {
            return Err(Problem::Malformed(format!("its type is {role:?}")));
        }
        if spec_version.split('.').next() != Some("1") {
            return Err(Problem::Malformed(format!("it follows TUF {spec_version:?}, not TUF 1")));
        }
        if version == 0 {
            return Err(Problem::malformed("versions start at 1"));
        }
        Ok(Metadata { version, expires, role: R::deserialize(&self.signed)? })
    }
}

fn check_size(file: &[u8], max_bytes: u64) -> Result<(), Problem> {
    let count = |marks: &[u8]| file.iter().filter(|byte| marks.contains(byte)).count() as u64;
    let check = |amount, limit, unit| {
        if amount > limit { Err(Problem::TooLarge { limit, unit }) } else { Ok(()) }
    };
    check(file.len() as u64, max_bytes, "bytes")?;
    check(count(b"{["), MAX_CONTAINERS, "JSON objects and arrays")?;
    check(count(b","), MAX_VALUES, "JSON values")
}
