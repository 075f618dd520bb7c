//! Repository metadata, both as a stranger would send it and as a stolen key would sign it.

use std::fmt::Debug;

use cerise_tuf::{
    FileInfo, Metadata, PublicKey, Role, RoleName, Root, Signers, Snapshot, Targets, Timestamp,
    UtcTime,
};
use ed25519_dalek::{Signer, SigningKey};
use serde_json::{Value, json};

use crate::Target;

/// A whole file. Its signatures are tried as they are, and then replaced with a good one.
pub const TUF: Target = Target {
    name: "tuf",
    seeds: || {
        let mut root = Root::default();
        for role in RoleName::ALL {
            root.assign(role, &[PublicKey::from(&key())], 1);
        }
        let targets = [("hello/0".into(), cerise_tuf::Target::of_meta_far(b"meta.far"))].into();
        let pin = || FileInfo::of(3, b"file");
        vec![
            seed(root),
            seed(Timestamp::new(pin())),
            seed(Snapshot::new(pin())),
            seed(Targets { targets }),
        ]
    },
    run: |input| {
        let _ = Metadata::<Root>::self_signed(input);
        let signed = serde_json::from_slice::<Value>(input).ok()?.get("signed")?.clone();
        // Sorted and compact, which is canonical unless there are fractions or control characters.
        let signature = hex::encode(key().sign(signed.to_string().as_bytes()).to_bytes());
        let signatures = json!([{ "keyid": PublicKey::from(&key()).id(), "sig": signature }]);
        let file = json!({ "signed": signed, "signatures": signatures }).to_string();
        match signed.get("_type")?.as_str()? {
            "root" => {
                read(&file).map(|root: Root| drop(RoleName::ALL.map(|role| root.signers(role))))
            }
            "timestamp" => {
                read::<Timestamp>(&file)?.snapshot().ok()?.describes(b"file").then_some(())
            }
            "snapshot" => read::<Snapshot>(&file)?.targets().ok()?.describes(b"file").then_some(()),
            _ => read::<Targets>(&file)?
                .targets
                .values()
                .try_for_each(|target| target.package().map(drop)),
        }
    },
};

fn key() -> SigningKey {
    SigningKey::from_bytes(&[1; 32])
}

fn seed(role: impl Role) -> Vec<u8> {
    let expires = UtcTime::from_unix_seconds(2_000_000_000);
    cerise_tuf::sign(&Metadata { version: 1, expires, role }, &[&key()]).unwrap()
}

fn read<R: Role + Debug>(file: &str) -> Option<R> {
    let signers = Signers::new(&[PublicKey::from(&key())], 1);
    let metadata = signers.verify::<R>(file.as_bytes()).ok()?;
    // An expiry date goes into messages.
    assert!(!metadata.expires.to_string().is_empty());
    Some(metadata.role)
}
