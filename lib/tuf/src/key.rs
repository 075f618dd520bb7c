//! Public keys, and the ids by which signatures name them.

use alloc::string::String;

use ed25519_dalek::{Signature, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::canonical;

const ED25519: &str = "ed25519";

/// A raw ed25519 public key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PublicKey(pub [u8; 32]);

/// The SHA-256 of a key's description, in hex.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct KeyId(String);

impl KeyId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn of(description: &Value) -> Self {
        // A description with no canonical form gets an id that no honest root gives it.
        Self(hex::encode(Sha256::digest(canonical::to_bytes(description).unwrap_or_default())))
    }
}

impl PublicKey {
    pub fn id(self) -> KeyId {
        KeyId::of(&self.description())
    }

    /// Older tools list hash algorithms in a key's description, which changes its id.
    pub(crate) fn every_id(self) -> [KeyId; 3] {
        let listing = |algorithms: Value| {
            let mut description = self.description();
            if let Some(members) = description.as_object_mut() {
                members.insert("keyid_hash_algorithms".into(), algorithms);
            }
            KeyId::of(&description)
        };
        [self.id(), listing(json!(["sha256"])), listing(json!(["sha256", "sha512"]))]
    }

    pub(crate) fn description(self) -> Value {
        json!({ "keytype": ED25519, "keyval": { "public": hex::encode(self.0) }, "scheme": ED25519 })
    }

    /// `None` for another kind of key, or if `id` is not this description's.
    pub(crate) fn from_description(id: &KeyId, description: &Value) -> Option<Self> {
        let is_ed25519 = |field| description.get(field).is_some_and(|value| value == ED25519);
        let mut key = [0; 32];
        hex::decode_to_slice(description.get("keyval")?.get("public")?.as_str()?, &mut key).ok()?;
        (is_ed25519("keytype") && is_ed25519("scheme") && KeyId::of(description) == *id)
            .then_some(Self(key))
    }

    pub(crate) fn has_signed(self, message: &[u8], signature_hex: &str) -> bool {
        let mut signature = [0; Signature::BYTE_SIZE];
        hex::decode_to_slice(signature_hex, &mut signature).is_ok()
            && VerifyingKey::from_bytes(&self.0)
                .and_then(|key| key.verify_strict(message, &Signature::from_bytes(&signature)))
                .is_ok()
    }
}

impl From<&SigningKey> for PublicKey {
    fn from(key: &SigningKey) -> Self {
        Self(key.verifying_key().to_bytes())
    }
}
