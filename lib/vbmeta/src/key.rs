//! RSA public keys in the form that an image embeds.

use alloc::vec::Vec;
use core::fmt;

use rsa::traits::PublicKeyParts;
use rsa::{BoxedUint, PublicKey};
use sha2::{Digest, Sha256};

use crate::{Algorithm, HashKind, VbmetaError};

const EXPONENT: u32 = 65537;

/// Names a key: the SHA-256 of its embedded form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyId(pub [u8; 32]);

impl KeyId {
    pub fn of(key: &PublicKey) -> Result<Self, VbmetaError> {
        Ok(Self::of_encoded(&encode_public_key(key)?))
    }

    pub(crate) fn of_encoded(key: &[u8]) -> Self {
        Self(Sha256::digest(key).into())
    }
}

/// Hex. A precision gives that many digits.
impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = f.precision().map_or(self.0.len(), |digits| digits / 2);
        self.0.iter().take(bytes).try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// The size in bits, `-1/n mod 2^32`, the modulus `n`, and `2^(2 * bits) mod n`.
///
/// The second and last are Montgomery constants, for verifiers that cannot divide.
pub fn encode_public_key(key: &PublicKey) -> Result<Vec<u8>, VbmetaError> {
    let modulus = key.n_bytes();
    let key_bits = modulus.len() * 8;
    let has_known_size = Algorithm { hash: HashKind::default(), key_bits }.number().is_some();
    let low_word = modulus.last_chunk().map(|word| u32::from_be_bytes(*word));
    let low_word = low_word.filter(|_| has_known_size && *key.e() == BoxedUint::from(EXPONENT));
    let low_word = low_word.ok_or(VbmetaError::UnsupportedKey)?;
    let bits = key_bits as u32;

    // The odd numbers modulo 2^32 form a group of order 2^31.
    let inverse = low_word.wrapping_pow((1 << 31) - 1);
    let r_squared =
        (BoxedUint::one_with_precision(2 * bits + 1) << (2 * bits)).rem_vartime(key.n());
    let r_squared = r_squared.to_be_bytes();
    let r_squared = r_squared.rchunks(modulus.len()).next().ok_or(VbmetaError::UnsupportedKey)?;
    Ok([&bits.to_be_bytes(), &inverse.wrapping_neg().to_be_bytes(), &*modulus, r_squared].concat())
}

pub(crate) fn decode_public_key(encoded: &[u8], key_bits: usize) -> Option<PublicKey> {
    let (bits, rest) = encoded.split_first_chunk()?;
    let (modulus, r_squared) = rest.get(size_of::<u32>()..)?.split_at_checked(key_bits / 8)?;
    let bits = u32::from_be_bytes(*bits);
    if bits as usize != key_bits || r_squared.len() != modulus.len() {
        return None;
    }
    PublicKey::new(BoxedUint::from_be_slice(modulus, bits).ok()?, EXPONENT.into()).ok()
}
