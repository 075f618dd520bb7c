//! Known ordinals, and inputs that are extreme or damaged.
#![cfg(test)]

use std::collections::BTreeMap;

use cerise_fidlc::{ApiLevel, Compilation, Error, Source, compile};
use cerise_test_support::{cases, seeded, vectors};
use proptest::prelude::*;
use proptest::sample::Index;

const SAMPLE: &str = include_str!("../../../lib/fidl-tests/fidl/cerise.tests/types.fidl");

fn compile_text(text: &str) -> Result<Compilation, Error> {
    compile(vec![Source::new("test.fidl", text)], ApiLevel::Head)
}

fn refusal(declarations: &str) -> String {
    compile_text(&format!("library a; {declarations}")).err().expect("it was accepted").to_string()
}

#[test]
fn known_ordinals() {
    let Some(vectors) = vectors("fidl-ordinals.json") else { return };
    let io = ["node", "directory", "file"]
        .map(|name| format!("../../lib/fidl-io/fidl/fuchsia.io/{name}.fidl"));
    let io = cerise_fidlc::check(&io).unwrap();
    for case in cases(&vectors["cases"]) {
        let [library, protocol, method, ordinal] =
            ["library", "protocol", "method", "ordinal"].map(|key| case[key].as_str().unwrap());
        let selector =
            case["selector_attribute"].as_str().map(|name| format!("@selector({name:?})"));
        let text = format!(
            "library {library}; protocol {protocol} {{ {} {method}(); }};",
            selector.unwrap_or_default()
        );
        let (name, expected) = (
            format!("{library}/{protocol}.{method}"),
            u64::from_str_radix(&ordinal[2..], 16).unwrap(),
        );
        assert_eq!(compile_text(&text).unwrap().ordinal(&name), Some(expected), "{name}");
        assert_eq!(io.ordinal(&name).unwrap_or(expected), expected, "our own {name}");
    }
}

#[test]
fn deep_nesting_is_refused() {
    let vectors = format!("alias A = {}bool{};", "vector<".repeat(50_000), ">".repeat(50_000));
    assert!(refusal(&vectors).contains("the limit of 64"));
    assert!(
        refusal(&format!("type A = {}", "struct { a ".repeat(50_000))).contains("the limit of 64")
    );
}

#[test]
fn long_chains_are_refused_in_either_order() {
    let links: [fn(usize) -> String; 4] = [
        |n| format!("type A{n} = struct {{ a A{}; }};", n + 1),
        |n| format!("alias A{n} = A{};", n + 1),
        |n| format!("const A{n} uint8 = A{};", n + 1),
        |n| format!("protocol A{n} {{ compose A{}; }};", n + 1),
    ];
    let ends = [
        "type A2000 = struct {};",
        "alias A2000 = bool;",
        "const A2000 uint8 = 0;",
        "protocol A2000 {};",
    ];
    for (link, end) in links.into_iter().zip(ends) {
        for chain in [(0..2000).map(link).collect::<String>(), (0..2000).rev().map(link).collect()]
        {
            assert!(refusal(&(chain + end)).contains("the limit of 128"), "{end}");
        }
    }
}

#[test]
fn a_large_library_is_accepted() {
    let table = |n| {
        format!("type T{n} = table {{ 1: name string; 2: next vector<T{}>; }};", (n + 1) % 5000)
    };
    let compilation =
        compile_text(&format!("library a; {}", (0..5000).map(table).collect::<String>())).unwrap();
    assert_eq!(compilation.libraries()[0].declarations, 5000);
    assert!(compilation.generate_rust(&BTreeMap::new()).unwrap().contains("pub struct T4999"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn damaged_source_compiles_or_is_refused_with_a_place(swaps: [(Index, Index); 2], noise in "\\PC{0,2}") {
        let mut words: Vec<_> = SAMPLE.split_inclusive([' ', ';', ':', '<', '>']).chain([noise.as_str()]).collect();
        for (from, to) in swaps {
            *to.get_mut(&mut words) = *from.get(&words);
        }
        words.pop();
        match compile_text(&words.concat()).and_then(|all| all.generate_rust(&BTreeMap::new())) {
            Ok(bindings) => prop_assert!(bindings.contains("pub mod ")),
            Err(error) => prop_assert!(error.to_string().contains("test.fidl:"), "{error}"),
        }
    }
}
