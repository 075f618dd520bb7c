//! Lays an image out as `avbtool` does, and signs it.

use alloc::vec::Vec;

use rsa::PrivateKey;
use rsa::traits::PublicKeyParts;
use zerocopy::IntoBytes;
use zerocopy::big_endian::U32;

use crate::header::{self, BLOCK_ALIGNMENT, Header, Span};
use crate::{Algorithm, Descriptor, HashKind, MAX_IMAGE_BYTES, VbmetaError, encode_public_key};

/// What an image is to say.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents<'a> {
    pub descriptors: &'a [Descriptor<'a>],
    pub rollback_index: u64,
    pub rollback_location: u32,
    /// The name of the signing tool, in at most 47 bytes.
    pub release: &'a str,
    /// The hash under the signature.
    pub hash: HashKind,
}

impl Contents<'_> {
    /// The same contents and key give the same bytes.
    pub fn sign(&self, key: &PrivateKey) -> Result<Vec<u8>, VbmetaError> {
        let public_key = encode_public_key(key.as_public_key())?;
        let algorithm = Algorithm { hash: self.hash, key_bits: key.size() * 8 };
        let descriptors = self.descriptors.iter().map(Descriptor::encode);
        let descriptors = descriptors.collect::<Result<Vec<_>, _>>()?.concat();
        let auxiliary = block(&descriptors, &public_key);
        let hash_bytes = self.hash.digest_bytes();
        let authentication_bytes = (hash_bytes + key.size()).next_multiple_of(BLOCK_ALIGNMENT);
        if size_of::<Header>() + authentication_bytes + auxiliary.len() > MAX_IMAGE_BYTES {
            return Err(VbmetaError::TooLarge);
        }

        let minor = if self.rollback_location == 0 { 0 } else { header::LOCATIONS_MINOR_VERSION };
        let header = Header {
            magic: header::MAGIC,
            major: header::MAJOR_VERSION.into(),
            minor: minor.into(),
            authentication_bytes: (authentication_bytes as u64).into(),
            auxiliary_bytes: (auxiliary.len() as u64).into(),
            algorithm: algorithm.number().ok_or(VbmetaError::UnsupportedKey)?.into(),
            hash: Span::new(0, hash_bytes),
            signature: Span::new(hash_bytes, key.size()),
            public_key: Span::new(descriptors.len(), public_key.len()),
            key_metadata: Span::new(descriptors.len() + public_key.len(), 0),
            descriptors: Span::new(0, descriptors.len()),
            rollback_index: self.rollback_index.into(),
            flags: U32::ZERO,
            rollback_location: self.rollback_location.into(),
            release: header::nul_padded(self.release).ok_or(VbmetaError::InvalidHeader)?,
            reserved: [0; 80],
        };
        let hash = self.hash.digest(header.as_bytes(), &auxiliary);
        let signature = key.sign(self.hash.signature_scheme(), &hash);
        let signature = signature.map_err(|_| VbmetaError::UnsupportedKey)?;
        Ok([header.as_bytes(), &block(&hash, &signature), &auxiliary].concat())
    }
}

fn block(first: &[u8], second: &[u8]) -> Vec<u8> {
    let mut block = [first, second].concat();
    block.resize(block.len().next_multiple_of(BLOCK_ALIGNMENT), 0);
    block
}
