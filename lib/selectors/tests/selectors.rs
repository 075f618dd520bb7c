//! What selectors match, and where their mistakes are reported.
#![cfg(test)]

use cerise_selectors::{ComponentSelector, Mistake, Selector, escape, escape_moniker, parse_file};
use proptest::prelude::*;

fn selector(text: &str) -> Selector {
    text.parse().unwrap()
}

#[test]
fn components_are_matched_segment_by_segment() {
    for (text, moniker, expected) in [
        ("core/echo", "core/echo", true),
        ("/core/echo", "/core/echo", true),
        ("core/echo", "core/echo/child", false),
        ("core/echo", "core", false),
        ("core/*", "core/a/b", false),
        ("core/*/echo", "core/a/echo", true),
        ("core/**", "core/a/b", true),
        ("core/**", "core", false),
        ("**", "<component_manager>", true),
        ("a*b*c", "abc", true),
        ("a*b*c", "acbbc", true),
        ("a*b*c", "acb", false),
        ("ab*ba", "aba", false),
        (r"core/lab\:*", "core/lab:one", true),
    ] {
        let component: ComponentSelector = text.parse().unwrap();
        assert_eq!(component.matches(moniker), expected, "{text} on {moniker}");
    }
}

#[test]
fn nodes_and_the_property_are_patterns() {
    let parsed = selector(r"a:root/conn-*/x\/y\ z:\*");
    let [root, connection, leaf] = parsed.nodes() else { panic!("{parsed:?}") };
    assert!(root.matches("root") && connection.matches("conn-7") && leaf.matches("x/y z"));
    assert!(parsed.property().unwrap().matches("*") && !parsed.property().unwrap().matches("n"));
    assert_eq!(selector("a:root").property(), None);
}

#[test]
fn the_tree_is_root_unless_a_filter_says_otherwise() {
    let trees = |text| ["root", "a", "b c"].map(|name| selector(text).matches_tree(name));
    assert_eq!(trees("x:root"), [true, false, false]);
    assert_eq!(trees("x:[...]root"), [true, true, true]);
    assert_eq!(trees(r#"x:[name=a, name="b c"]root"#), [false, true, true]);
}

#[test]
fn a_missing_root_can_be_supplied() {
    assert_eq!(selector("a:health:status").rooted(), selector("a:root/health:status"));
    assert_eq!(selector("a:*/health").rooted(), selector("a:*/health"));
}

#[test]
fn each_mistake_has_its_position() {
    for (text, at, mistake) in [
        ("", 0, Mistake::MissingName),
        ("core//a:root", 5, Mistake::MissingName),
        ("a:root:", 7, Mistake::MissingName),
        ("core/a", 6, Mistake::MissingNodePath),
        (r"a:ro\ot", 4, Mistake::BadEscape),
        ("a/**/b:root", 2, Mistake::MisplacedRecursion),
        ("a**:root", 1, Mistake::MisplacedRecursion),
        ("a:root/**", 7, Mistake::MisplacedRecursion),
        ("a$:root", 1, Mistake::NotInMoniker('$')),
        ("core/lab:one:root:n", 17, Mistake::ExtraColon),
        ("a:root:b/c", 8, Mistake::SlashInProperty),
        ("a:root/b c", 8, Mistake::WhiteSpace),
        ("a :root", 1, Mistake::WhiteSpace),
        ("a:[nome=x]root", 3, Mistake::BadTreeFilter),
        ("a:[name=\"x]root", 8, Mistake::BadTreeFilter),
        (&"a".repeat(9000), 0, Mistake::TooLong),
    ] {
        let error = text.parse::<Selector>().unwrap_err();
        assert_eq!((error.span.start, error.mistake), (at, mistake), "{text}");
    }
}

#[test]
fn a_file_has_comments_and_blank_lines() {
    let text = "// first\n\n  a:root // why\r\nb:root/c// close\nc:[name=\"x//y\"]root";
    let expected = ["a:root", "b:root/c", "c:[name=\"x//y\"]root"].map(selector);
    assert_eq!(parse_file(text).unwrap(), expected);
    assert_eq!(parse_file("a:root\nb:root/\n").unwrap_err().span.start, 14);
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(256))]

    #[test]
    fn an_escaped_name_selects_itself_alone(name in r"[ab*/\\:\[ \té]{1,6}", other in "[ab*]{1,3}") {
        let text = format!("{}:{1}:{1}", escape_moniker("/core/lab:x"), escape(&name));
        let parsed = selector(&text);
        prop_assert!(parsed.matches_moniker("core/lab:x") && parsed.nodes()[0].matches(&name));
        prop_assert_eq!(parsed.property().unwrap().matches(&other), other == name);
    }

    #[test]
    fn what_is_printed_reads_back(text in r#"[a*/]{1,3}:(\[name="[a\\"]{0,3}"\])?[a*/:\\\[ ]{1,6}"#) {
        match text.parse::<Selector>() {
            Ok(parsed) => prop_assert_eq!(selector(&parsed.to_string()), parsed),
            Err(error) => prop_assert!(text.get(error.span).is_some()),
        }
    }
}
