//! The hashes and key sizes that an image may use.

use alloc::vec::Vec;
use core::fmt;

use rsa::Pkcs1v15Sign;
use sha2::{Digest, Sha256, Sha512};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HashKind {
    #[default]
    Sha256,
    Sha512,
}

impl HashKind {
    pub(crate) const ALL: [Self; 2] = [Self::Sha256, Self::Sha512];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sha256 => "sha256",
            Self::Sha512 => "sha512",
        }
    }

    /// The digest of `prefix` followed by `body`.
    pub fn digest(self, prefix: &[u8], body: &[u8]) -> Vec<u8> {
        match self {
            Self::Sha256 => cerise_sha256::Sha256::of(&[prefix, body]).to_vec(),
            Self::Sha512 => Sha512::new_with_prefix(prefix).chain_update(body).finalize().to_vec(),
        }
    }

    pub(crate) fn digest_bytes(self) -> usize {
        match self {
            Self::Sha256 => Sha256::output_size(),
            Self::Sha512 => Sha512::output_size(),
        }
    }

    pub(crate) fn signature_scheme(self) -> Pkcs1v15Sign {
        match self {
            Self::Sha256 => Pkcs1v15Sign::new::<Sha256>(),
            Self::Sha512 => Pkcs1v15Sign::new::<Sha512>(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Algorithm {
    pub hash: HashKind,
    pub key_bits: usize,
}

impl Algorithm {
    /// The header's number for an unsigned image.
    pub(crate) const NONE: u32 = 0;

    fn numbered() -> impl Iterator<Item = (u32, Self)> {
        let with_sizes = |hash| [2048, 4096, 8192].map(|key_bits| Self { hash, key_bits });
        (1..).zip(HashKind::ALL.into_iter().flat_map(with_sizes))
    }

    pub(crate) fn from_number(wanted: u32) -> Option<Self> {
        Self::numbered().find_map(|(number, algorithm)| (number == wanted).then_some(algorithm))
    }

    pub(crate) fn number(self) -> Option<u32> {
        Self::numbered().find_map(|(number, algorithm)| (algorithm == self).then_some(number))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-rsa{}", self.hash.name(), self.key_bits)
    }
}
