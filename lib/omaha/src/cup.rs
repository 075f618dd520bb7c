//! The Client Update Protocol, which proves over plain HTTP that a reply comes from the key's
//! holder and answers this very request.

use alloc::format;
use alloc::string::String;

use p256::ecdsa::signature::{Signer, Verifier};
use p256::ecdsa::{Signature, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};

/// The query parameter that carries a [`Challenge`].
pub const PARAMETER: &str = "cup2key";
/// The header that carries the proof.
pub const HEADER: &str = "ETag";

/// `<key id>:<nonce>`, exactly as it travels: that text is what gets signed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Challenge {
    key_id: u64,
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CupError {
    #[error("it is not signed")]
    Unsigned,
    #[error("its ETag is not SIGNATURE:HASH in hex")]
    Malformed,
    #[error("it answers another request")]
    WrongRequest,
    #[error("it was altered, replayed or signed with another key")]
    WrongSignature,
}

impl Challenge {
    /// The nonce must be fresh, or an old reply could be replayed.
    pub fn new(key_id: u64, nonce: [u8; 32]) -> Self {
        Self { key_id, text: format!("{key_id}:{}", hex::encode(nonce)) }
    }

    pub fn parse(text: &str) -> Option<Self> {
        Some(Self { key_id: text.split_once(':')?.0.parse().ok()?, text: text.into() })
    }

    pub fn key_id(&self) -> u64 {
        self.key_id
    }

    pub fn added_to(&self, url: &str) -> String {
        let separator = if url.contains('?') { '&' } else { '?' };
        format!("{url}{separator}{PARAMETER}={}", self.text)
    }

    /// The value of [`HEADER`] for this exchange of bodies.
    pub fn sign(&self, key: &SigningKey, request: &[u8], response: &[u8]) -> String {
        let request_hash = Sha256::digest(request).into();
        let signature: Signature = key.sign(&self.transaction(request_hash, response));
        format!("{}:{}", hex::encode(signature.to_der()), hex::encode(request_hash))
    }

    pub fn verify(
        &self,
        key: &VerifyingKey,
        request: &[u8],
        response: &[u8],
        etag: Option<&str>,
    ) -> Result<(), CupError> {
        let (signature, claimed_hash) =
            split_proof(etag.ok_or(CupError::Unsigned)?).ok_or(CupError::Malformed)?;
        if Sha256::digest(request) != claimed_hash {
            return Err(CupError::WrongRequest);
        }
        key.verify(&self.transaction(claimed_hash, response), &signature)
            .or(Err(CupError::WrongSignature))
    }

    /// This is the message, not its digest: ECDSA hashes it once more.
    fn transaction(&self, request_hash: [u8; 32], response: &[u8]) -> [u8; 32] {
        let hashes = Sha256::new_with_prefix(request_hash).chain_update(Sha256::digest(response));
        hashes.chain_update(&self.text).finalize().into()
    }
}

fn split_proof(etag: &str) -> Option<(Signature, [u8; 32])> {
    let quoted = etag.strip_prefix("W/").unwrap_or(etag);
    let bare = quoted.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(etag);
    let (signature, hash) = bare.split_once(':')?;
    let signature = Signature::from_der(&hex::decode(signature).ok()?).ok()?;
    Some((signature, hex::decode(hash).ok()?.try_into().ok()?))
}
