//! The test packages of the default product, which share one boot.

use crate::rig::assert_mentions;
use crate::shared;

/// Runs `meta/default.cm` of a test package, and gives the report.
#[track_caller]
pub fn assert_passes(package: &str) -> String {
    let url = format!("fuchsia-pkg://fuchsia.com/{package}#meta/default.cm");
    String::from_utf8(shared::device().cerise(&["test", "run", &url]).succeeds()).unwrap()
}

#[test]
fn the_default_product_has_the_examples() {
    let listed = shared::device().cerise(&["package", "list"]).succeeds();
    assert_mentions(&String::from_utf8(listed).unwrap(), "hello-world");
    shared::device().cerise(&["run", "/core/start-counter"]).succeeds();
}
