//! Answers for a real repository and real keys.
#![cfg(test)]

use std::fs;
use std::os::unix::fs::PermissionsExt;

use cerise_omaha::cup::Challenge;
use cerise_omaha_server::{Answer, CupKeys, Omaha};
use cerise_packaging::{BlobFolder, PackageBuilder};
use cerise_repository::Keys;
use cerise_server::{Post, Verdict};
use p256::ecdsa::VerifyingKey;
use p256::pkcs8::DecodePublicKey;
use serde_json::{Value, json};
use tempfile::TempDir;

/// 28 January 2020, 13:33:30.
const NOW: u64 = 1_580_218_410;

struct Site(TempDir);

impl Site {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Gives the update package's hash.
    fn publish(&self, version: &str) -> String {
        let blobs = BlobFolder::create(self.0.path().join("blobs")).unwrap();
        let mut builder = PackageBuilder::new("update".parse().unwrap());
        builder.add_bytes("version", version.as_bytes().to_vec()).unwrap();
        let packages = [builder.build(&blobs).unwrap()];
        let keys = Keys::load_or_generate(self.0.path(), NOW).unwrap();
        let repository = self.0.path().join("repo");
        cerise_repository::publish(repository, &keys, &blobs, &packages, NOW, &mut |_, _| ())
            .unwrap();
        packages[0].hash.to_string()
    }

    fn post(&self, query: &str, body: &[u8]) -> Answer {
        let omaha = Omaha::new(&self.0.path().join("repo"), self.0.path());
        omaha.answer(&Post { query: query.into(), body: body.into() }, NOW)
    }

    fn check(&self, version: &str, options: Value) -> Value {
        let body = self.post("", &request(version, "updatecheck", options)).reply.body;
        let response = serde_json::from_slice::<Value>(&body).unwrap()["response"].take();
        assert_eq!(response["daystart"], json!({ "elapsed_days": 4775, "elapsed_seconds": 48810 }));
        response["app"][0]["updatecheck"].clone()
    }
}

fn request(version: &str, key: &str, value: Value) -> Vec<u8> {
    json!({ "request": { "app": [{ "appid": "a", "version": version, key: value }] } })
        .to_string()
        .into()
}

#[test]
fn whoever_runs_another_version_is_offered_the_current_release() {
    let site = Site::new();
    assert_eq!(site.check("1.0.0.0", json!({})), json!({ "status": "noupdate" }));
    site.publish("1.0");
    let hash = site.publish("2.0");
    for (version, options, status) in [
        ("1.0.0.0", json!({}), "ok"),
        ("3.0.0.0", json!({}), "ok"),
        ("2.0.0.0", json!({}), "noupdate"),
        ("2.0.0.0", json!({ "sameversionupdate": true }), "ok"),
        ("1.0.0.0", json!({ "updatedisabled": true }), "noupdate"),
    ] {
        assert_eq!(site.check(version, options)["status"], status, "{version}");
    }
    let offer = site.check("1.0.0.0", json!({}));
    assert_eq!(offer["urls"]["url"][0]["codebase"], "fuchsia-pkg://fuchsia.com/");
    assert_eq!(offer["manifest"]["packages"]["package"][0]["name"], format!("update?hash={hash}"));
    assert_eq!(offer["manifest"]["version"], "2.0");
}

#[test]
fn events_are_acknowledged_and_noted() {
    let events = json!([{ "eventtype": 3, "eventresult": 1, "nextversion": "2.0" }]);
    let answer = Site::new().post("", &request("1.0.0.0", "event", events));
    assert_eq!(answer.notes, ["a 1.0.0.0: has staged 2.0"]);
    assert!(String::from_utf8(answer.reply.body).unwrap().contains(r#""event":[{"status":"ok"}]"#));
}

#[test]
fn each_device_gets_a_signature_by_the_key_that_it_names() {
    let (site, elsewhere) = (Site::new(), Site::new());
    let keys = CupKeys::in_folder(site.0.path());
    let old = keys.newest_or_generate().unwrap();
    assert_eq!(keys.newest_or_generate().unwrap(), old);
    let mode = site.0.path().join("omaha/1.pem").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);

    CupKeys::in_folder(elsewhere.0.path()).newest_or_generate().unwrap();
    fs::rename(elsewhere.0.path().join("omaha/1.pem"), site.0.path().join("omaha/10.pem")).unwrap();
    let new = keys.newest_or_generate().unwrap();
    assert!(new.id == 10 && new.pem != old.pem);

    for (key, body) in [(old, request("1.0.0.0", "ping", json!({}))), (new, b"refused".into())] {
        let reply = site.post(&format!("x=y&cup2key={}%3A00", key.id), &body).reply;
        let etag = reply.headers.iter().find(|(name, _)| *name == "ETag").map(|(_, it)| &**it);
        let challenge = Challenge::parse(&format!("{}:00", key.id)).unwrap();
        let key = VerifyingKey::from_public_key_pem(&key.pem).unwrap();
        assert_eq!(challenge.verify(&key, &body, &reply.body, etag), Ok(()));
    }
}

#[test]
fn a_damaged_key_is_named_and_never_replaced() {
    let site = Site::new();
    let path = site.0.path().join("omaha/1.pem");
    fs::create_dir(path.parent().unwrap()).unwrap();
    fs::write(&path, "damaged").unwrap();
    let error = CupKeys::in_folder(site.0.path()).newest_or_generate().unwrap_err();
    assert!(error.to_string().contains("1.pem\" is not"), "{error}");
    assert_eq!(fs::read(path).unwrap(), b"damaged");
}

#[test]
fn a_refusal_tells_the_operator_why_and_the_client_nothing() {
    let site = Site::new();
    let hash = site.publish("2.0");
    fs::write(site.0.path().join("repo/blobs/1").join(&hash), "damaged").unwrap();
    let check = request("1.0.0.0", "updatecheck", json!({}));
    for (query, body, verdict, words) in [
        ("", &b"{}"[..], Verdict::BadRequest, "missing field `request`"),
        ("cup2key=one:00", &check, Verdict::BadRequest, "ID:NONCE"),
        ("cup2key=5:00", &check, Verdict::BadRequest, "5.pem"),
        ("", &check, Verdict::Unavailable, &hash),
    ] {
        let Answer { reply, notes } = site.post(query, body);
        assert_eq!((reply.verdict, reply.body.len()), (verdict, 0));
        assert!(notes[0].contains(words), "{notes:?}");
    }
}
