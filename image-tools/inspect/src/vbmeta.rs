//! Verified boot metadata. Alone, it can be checked only against the key inside it.

use std::fmt;

use cerise_terminal::Size;
use cerise_vbmeta::{Descriptor, Vbmeta, VbmetaError};
use serde::Serialize;

use crate::Problems;
use crate::text::field;

#[derive(Debug, Serialize)]
pub(crate) struct Signature {
    algorithm: Option<String>,
    /// Present if the signature is right.
    key: Option<String>,
    rollback_index: u64,
    rollback_location: u32,
    release: String,
    descriptors: Vec<Statement>,
}

#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Statement {
    Hash { partition: String, image_bytes: u64, hash: &'static str, salt: String, digest: String },
    Property { key: String, value_bytes: u64 },
    Other { tag: u64 },
}

pub(crate) fn describe(bytes: &[u8], problems: &mut Problems) -> Option<Signature> {
    let vbmeta = problems.check(Vbmeta::parse(bytes))?;
    let key = match vbmeta.verify() {
        Err(VbmetaError::NotSigned) => None,
        outcome => problems.check(outcome),
    };
    let descriptors = problems.check(vbmeta.descriptors()).unwrap_or_default();
    Some(Signature {
        algorithm: vbmeta.algorithm().ok().map(|algorithm| algorithm.to_string()),
        key: key.map(|key| key.to_string()),
        rollback_index: vbmeta.rollback_index(),
        rollback_location: vbmeta.rollback_location(),
        release: String::from_utf8_lossy(vbmeta.release()).into(),
        descriptors: descriptors.into_iter().map(Statement::from).collect(),
    })
}

impl From<Descriptor<'_>> for Statement {
    fn from(descriptor: Descriptor<'_>) -> Self {
        match descriptor {
            Descriptor::Hash(hash) => Self::Hash {
                partition: hash.partition.into(),
                image_bytes: hash.image_bytes,
                hash: hash.hash.name(),
                salt: hex::encode(hash.salt),
                digest: hex::encode(hash.digest),
            },
            Descriptor::Property { key, value } => Self::Property {
                key: String::from_utf8_lossy(key).into(),
                value_bytes: value.len() as u64,
            },
            Descriptor::Other { tag, .. } => Self::Other { tag },
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rollback_index: index, rollback_location: location, .. } = self;
        field(f, "algorithm", self.algorithm.as_deref().unwrap_or("none: no loader accepts it"))?;
        self.key.iter().try_for_each(|key| field(f, "signed by", key))?;
        field(f, "rollback index", format_args!("{index}, at location {location}"))?;
        field(f, "made by", &self.release)?;
        self.descriptors.iter().try_for_each(|statement| match statement {
            Statement::Hash { partition, image_bytes, hash, digest, .. } => field(
                f,
                "image",
                format_args!("{partition}, {}, {hash} {digest}", Size(*image_bytes)),
            ),
            Statement::Property { key, value_bytes } => {
                field(f, "property", format_args!("{key}, {}", Size(*value_bytes)))
            }
            Statement::Other { tag } => field(f, "descriptor", format_args!("tag {tag}")),
        })
    }
}
