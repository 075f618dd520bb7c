//! The fields of a component's configuration, and a full set of values for them.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use sha2::{Digest, Sha256};

use crate::{Error, Shape, Type, Value, encoding};

const MAX_KEY_BYTES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(String);

pub type Values = BTreeMap<Key, Value>;

/// SHA-256 of a line `KEY SHAPE` for each field, in the order of the keys. Bounds are left out: they
/// do not change the encoding, and so a program need not repeat them.
pub type Checksum = [u8; 32];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schema {
    pub fields: BTreeMap<Key, Field>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub value_type: Type,
    pub is_mutable_by_parent: bool,
}

/// A value of the right type for each field of some schema.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config(Values);

impl Key {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_valid = text.len() <= MAX_KEY_BYTES
            && text.starts_with(|first: char| first.is_ascii_lowercase())
            && !text.ends_with('_')
            && text.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
        if is_valid { Ok(Self(text.into())) } else { Err(Error::Key) }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl Schema {
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn checksum(&self) -> Checksum {
        checksum(self.fields.iter().map(|(key, field)| (key.as_str(), field.value_type.shape())))
    }

    /// The field `key`, if there is one and `value` suits it.
    pub fn check(&self, key: &Key, value: &Value) -> Result<&Field, Error> {
        let field = self.fields.get(key).ok_or_else(|| Error::UnknownKey(key.clone()))?;
        match field.value_type.check(value) {
            Ok(()) => Ok(field),
            Err(cause) => Err(Error::Field(key.clone(), Box::new(cause))),
        }
    }
}

impl Config {
    pub fn new(schema: &Schema, values: Values) -> Result<Self, Error> {
        values.iter().try_for_each(|(key, value)| schema.check(key, value).map(drop))?;
        match schema.fields.keys().find(|key| !values.contains_key(key)) {
            Some(key) => Err(Error::Missing(key.clone())),
            None => Ok(Self(values)),
        }
    }

    pub fn values(&self) -> &Values {
        &self.0
    }

    pub fn checksum(&self) -> Checksum {
        checksum(self.0.iter().map(|(key, value)| (key.as_str(), value.shape())))
    }

    /// What a runner is given.
    pub fn encode(&self) -> Vec<u8> {
        encoding::encode(&self.checksum(), &self.0)
    }
}

pub(crate) fn checksum<'a>(fields: impl Iterator<Item = (&'a str, Shape)>) -> Checksum {
    let lines: String = fields.map(|(key, shape)| format!("{key} {shape}\n")).collect();
    Sha256::digest(lines).into()
}
