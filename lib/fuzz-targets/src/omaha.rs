//! Omaha's messages, and the header that proves an answer.

use cerise_omaha::cup::Challenge;
use cerise_omaha::protocol::request::Request;
use cerise_omaha::protocol::response::{App, Response, UpdateCheck};
use p256::ecdsa::SigningKey;

use crate::Target;

/// A response, a request, or the `ETag` of a response.
pub const OMAHA: Target = Target {
    name: "omaha",
    seeds: || {
        let offer = UpdateCheck::offer("2.0", "fuchsia-pkg://fuchsia.com/", "update", "print");
        let apps = vec![App { update_check: Some(offer), ..App::default() }];
        let proof = KEY.with(|key| challenge().sign(key, b"request", b"response"));
        vec![Response { apps, ..Response::default() }.to_bytes(), proof.into()]
    },
    run: |input| {
        let _ = Request::parse(input);
        if let Ok(response) = Response::parse(input) {
            assert_eq!(Response::parse(&response.to_bytes()).unwrap(), response);
            return Some(());
        }
        let etag = str::from_utf8(input).ok()?;
        KEY.with(|key| challenge().verify(key.verifying_key(), b"request", b"response", Some(etag)))
            .ok()
    },
};

thread_local! {
    static KEY: SigningKey = SigningKey::from_slice(&[1; 32]).unwrap();
}

fn challenge() -> Challenge {
    Challenge::new(1, [2; 32])
}
