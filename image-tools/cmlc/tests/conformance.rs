//! The verdicts of Fuchsia's manifest compiler.

use cerise_cmlc::{Error, parse};
use cerise_source::Source;
use cerise_test_support::{cases, vectors};

/// These use a part of the language that Cerise refuses by name, whatever their verdict.
const UNSUPPORTED: [&str; 9] = [
    "client",
    "realm-with-storage",
    "environment",
    "service-aggregate",
    "dictionary",
    "config-schema",
    "child-collection-clash",
    "offer-into-undeclared-dictionary",
    "config-key-case",
];

#[test]
fn verdicts_match() {
    let Some(vectors) = vectors("cml.json") else { return };
    for case in cases(&vectors["cases"]) {
        let id = case["id"].as_str().unwrap();
        let shard = |name: &str| Ok(case["includes"][name].as_str().map(|t| Source::new(name, t)));
        let result = parse([Source::new(id, case["manifest"].as_str().unwrap())], shard);
        let verdict = match &result {
            Ok(_) => "accept",
            Err(Error::Unsupported(_)) => "unsupported",
            Err(_) => "reject",
        };
        let expected = case["expect"].as_str().filter(|_| !UNSUPPORTED.contains(&id));
        assert_eq!(verdict, expected.unwrap_or("unsupported"), "{id}: {result:?}");
    }
}
