//! The statements that an image's signature vouches for.

use alloc::vec::Vec;

use zerocopy::big_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::header::{nul_padded, take};
use crate::{HashKind, VbmetaError};

const PROPERTY_TAG: u64 = 0;
const HASH_TAG: u64 = 2;
const ALIGNMENT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Descriptor<'a> {
    Property {
        key: &'a [u8],
        value: &'a [u8],
    },
    Hash(HashDescriptor<'a>),
    /// A hash tree, a command line or a chained partition: nothing that Cerise acts on.
    Other {
        tag: u64,
        body: &'a [u8],
    },
}

/// The salted digest of the start of a partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HashDescriptor<'a> {
    /// Without a slot suffix, so that an image fits either slot.
    pub partition: &'a str,
    pub image_bytes: u64,
    pub hash: HashKind,
    pub salt: &'a [u8],
    pub digest: &'a [u8],
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct HashFields {
    image_bytes: U64,
    hash_name: [u8; 32],
    partition_bytes: U32,
    salt_bytes: U32,
    digest_bytes: U32,
    flags: U32,
    reserved: [u8; 60],
}

impl<'a> Descriptor<'a> {
    /// Reads a run of descriptors that fills `bytes`.
    pub fn parse_all(mut bytes: &'a [u8]) -> Result<Vec<Self>, VbmetaError> {
        let mut descriptors = Vec::new();
        while !bytes.is_empty() {
            descriptors.push(Self::take_one(&mut bytes).ok_or(VbmetaError::InvalidDescriptor)?);
        }
        Ok(descriptors)
    }

    fn take_one(bytes: &mut &'a [u8]) -> Option<Self> {
        let ([tag, body_bytes], rest) = <[U64; 2]>::read_from_prefix(bytes).ok()?;
        *bytes = rest;
        let body = take(bytes, body_bytes.get()).filter(|it| it.len().is_multiple_of(ALIGNMENT))?;
        match tag.get() {
            PROPERTY_TAG => {
                let ([key_bytes, value_bytes], mut rest) =
                    <[U64; 2]>::read_from_prefix(body).ok()?;
                let mut text =
                    |length: U64| take(&mut rest, length.get().checked_add(1)?)?.strip_suffix(&[0]);
                Some(Self::Property { key: text(key_bytes)?, value: text(value_bytes)? })
            }
            HASH_TAG => HashDescriptor::parse(body).map(Self::Hash),
            tag => Some(Self::Other { tag, body }),
        }
    }

    pub fn encode(&self) -> Result<Vec<u8>, VbmetaError> {
        let length = |bytes: &[u8]| (bytes.len() as u64).to_be_bytes();
        let (tag, mut body) = match *self {
            Self::Property { key, value } => {
                (PROPERTY_TAG, [&length(key), &length(value), key, &[0], value, &[0]].concat())
            }
            Self::Hash(hash) => (HASH_TAG, hash.encode().ok_or(VbmetaError::TooLarge)?),
            Self::Other { tag, body } => (tag, body.to_vec()),
        };
        body.resize(body.len().next_multiple_of(ALIGNMENT), 0);
        Ok([&tag.to_be_bytes(), &length(&body), body.as_slice()].concat())
    }
}

impl<'a> HashDescriptor<'a> {
    pub fn matches(&self, image: &[u8]) -> bool {
        image.len() as u64 == self.image_bytes && self.hash.digest(self.salt, image) == self.digest
    }

    fn parse(body: &'a [u8]) -> Option<Self> {
        let (fields, mut rest) = HashFields::read_from_prefix(body).ok()?;
        let is_named = |hash: &HashKind| nul_padded(hash.name()) == Some(fields.hash_name);
        let hash = HashKind::ALL.into_iter().find(is_named)?;
        let mut field = |length: U32| take(&mut rest, length.get().into());
        Some(Self {
            partition: str::from_utf8(field(fields.partition_bytes)?).ok()?,
            image_bytes: fields.image_bytes.get(),
            hash,
            salt: field(fields.salt_bytes)?,
            digest: field(fields.digest_bytes).filter(|it| it.len() == hash.digest_bytes())?,
        })
    }

    fn encode(&self) -> Option<Vec<u8>> {
        let length = |bytes: &[u8]| u32::try_from(bytes.len()).ok().map(U32::new);
        let fields = HashFields {
            image_bytes: self.image_bytes.into(),
            hash_name: nul_padded(self.hash.name())?,
            partition_bytes: length(self.partition.as_bytes())?,
            salt_bytes: length(self.salt)?,
            digest_bytes: length(self.digest)?,
            flags: U32::ZERO,
            reserved: [0; 60],
        };
        Some([fields.as_bytes(), self.partition.as_bytes(), self.salt, self.digest].concat())
    }
}
