//! The verdicts of Fuchsia's manifest compiler.

use cerise_cmlc::parse;
use cerise_source::Source;
use cerise_test_support::{cases, vectors};

#[test]
fn verdicts_match() {
    let Some(vectors) = vectors("cml.json") else { return };
    for case in cases(&vectors["cases"]) {
        let id = case["id"].as_str().unwrap();
        let shard = |name: &str| Ok(case["includes"][name].as_str().map(|t| Source::new(name, t)));
        let result = parse([Source::new(id, case["manifest"].as_str().unwrap())], shard);
        let verdict = if result.is_ok() { "accept" } else { "reject" };
        assert_eq!(verdict, case["expect"], "{id}: {result:?}");
        if !case["merged"].is_null() {
            let merged = parse([Source::new(id, case["merged"].to_string())], shard);
            assert_eq!(result.unwrap(), merged.unwrap(), "{id}");
        }
    }
}
