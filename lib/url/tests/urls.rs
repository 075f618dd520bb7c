//! Round trips, each rule in turn, and the known answers.
#![cfg(test)]

use std::fmt::Display;
use std::str::FromStr;

use cerise_test_support::{Value, cases, seeded, vectors};
use cerise_url::*;
use proptest::prelude::*;
use serde_json::json;

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_well_formed_url_prints_as_it_was_given(
        text in "fuchsia-pkg://[a-z]{1,5}\\.org/[a-z_-]{1,5}(/[0-9])?(\\?hash=[0-9a-f]{64})?#[a-zA-Z]{1,4}(/a%20b)?"
    ) {
        prop_assert_eq!(text.parse::<ComponentUrl>().unwrap().to_string(), text);
    }

    #[test]
    fn whatever_is_accepted_prints_as_the_same_url(text in "(fuchsia-pkg://)?[a1./?#:@é ]{0,9}") {
        if let Ok(url) = text.parse::<ComponentUrl>() {
            prop_assert_eq!(url.to_string().parse(), Ok(url));
        }
        if let Ok(url) = text.parse::<RelativeComponentUrl>() {
            prop_assert_eq!(url.to_string(), text);
        }
    }
}

#[test]
fn each_broken_rule_is_named() {
    let hash = "0".repeat(64);
    for (rest, error) in [
        ("host:1/a", UrlError::CannotContainPort),
        ("user@host/a", UrlError::CannotContainUsername),
        (":secret@host/a", UrlError::CannotContainPassword),
        ("Host/a", UrlError::InvalidHost),
        ("host/a b", UrlError::InvalidPathSegment(NameError::Character(' '))),
        ("host/a/0/b", UrlError::ExtraPathSegments),
        (&format!("host/a?hash={hash}&hash={hash}"), UrlError::MultipleHashes),
        ("host/a#%ff", UrlError::ResourcePathPercentDecode),
        ("host/a#b%2F..", UrlError::InvalidResourcePath(ResourcePathError::Dots)),
        ("host/a#b", UrlError::CannotContainResource),
    ] {
        assert_eq!(format!("fuchsia-pkg://{rest}").parse::<PackageUrl>(), Err(error), "{rest}");
    }
}

#[test]
fn a_host_that_ends_in_a_number_must_be_an_address() {
    for host in ["1", ".", "10.0.2.2", "10.0.514", "0x7f.1", "1.a"] {
        assert!(host.parse::<Host>().is_ok(), "{host}");
    }
    for host in ["a.1", "1.2.3.256", "1.2.3.4.5", "09", "4294967296"] {
        assert_eq!(host.parse::<Host>(), Err(UrlError::InvalidHost), "{host}");
    }
}

#[test]
fn identity_ignores_the_hash_and_the_default_variant() {
    let identity = |text: &str| text.parse::<PackageUrl>().unwrap().identity();
    let pinned = format!("fuchsia-pkg://host/a/0?hash={}", "1".repeat(64));
    assert_eq!(identity(&pinned), identity("fuchsia-pkg://host/a"));
    assert_ne!(identity("fuchsia-pkg://host/a/1"), identity("fuchsia-pkg://host/a"));
}

fn check<U: FromStr<Err = UrlError> + Display>(case: &Value, parts: impl Fn(U) -> Value) {
    let input = case["input"].as_str().unwrap();
    match input.parse::<U>() {
        Ok(url) => {
            assert_eq!(url.to_string(), case["printed"], "{input}");
            let parts = parts(url);
            for (key, expected) in case["parts"].as_object().unwrap() {
                assert_eq!(&parts[key], expected, "{key} of {input}");
            }
        }
        Err(error) => {
            assert_eq!(format!("{error:?}").split('(').next().unwrap(), case["error"], "{input}");
        }
    }
}

fn absolute(url: PackageUrl, resource: Option<ResourcePath>) -> Value {
    let PackageUrl { host, name, variant, hash } = url;
    let hash = hash.map(|hash| hash.to_string());
    json!({ "host": host, "name": name, "variant": variant, "hash": hash, "resource": resource })
}

#[test]
fn known_answers() {
    let Some(vectors) = vectors("package-urls.json") else { return };
    for case in cases(&vectors["cases"]) {
        match case["kind"].as_str().unwrap() {
            "absolute_package" => check(case, |url| absolute(url, None)),
            "pinned_package" => check(case, |url: PinnedPackageUrl| absolute(url.into(), None)),
            "absolute_component" => {
                check(case, |url: ComponentUrl| absolute(url.package, Some(url.resource)));
            }
            "relative_package" => check(case, |url: RelativePackageUrl| json!({ "name": url })),
            "relative_component" => check(
                case,
                |url: RelativeComponentUrl| json!({ "name": url.package, "resource": url.resource }),
            ),
            kind => panic!("unknown kind {kind}"),
        }
    }
}

#[test]
fn a_percent_sign_is_escaped_only_where_it_would_be_decoded() {
    for text in ["fuchsia-pkg://a/b#%2548%25", "fuchsia-pkg://a/b#100%"] {
        assert_eq!(text.parse::<ComponentUrl>().unwrap().to_string(), text);
    }
}
