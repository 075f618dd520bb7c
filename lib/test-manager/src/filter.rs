//! Chooses cases by name.

use alloc::string::String;
use alloc::vec::Vec;

use anyhow::{Context, Result, anyhow};
use cerise_fidl_test::fuchsia_test::Case;
use wildcard::Wildcard;

/// Keeps a case if some plain pattern matches it, or there is none, and no pattern that starts
/// with `-` does.
pub fn select(patterns: &[String], cases: Vec<Case>) -> Result<Vec<Case>> {
    let patterns: Vec<Vec<char>> = patterns.iter().map(|text| text.chars().collect()).collect();
    let (mut included, mut excluded) = (Vec::new(), Vec::new());
    for pattern in &patterns {
        let (list, symbols) = match pattern.split_first() {
            Some(('-', rest)) => (&mut excluded, rest),
            _ => (&mut included, &pattern[..]),
        };
        let malformed = |error| anyhow!("the filter `{}`: {error}", String::from_iter(pattern));
        list.push(Wildcard::new(symbols).map_err(malformed)?);
    }
    let mut selected = Vec::new();
    for case in cases {
        let name: Vec<char> = case.name.as_ref().context("a case has no name")?.chars().collect();
        let is_in = |list: &[Wildcard<char>]| list.iter().any(|pattern| pattern.is_match(&name));
        if (included.is_empty() || is_in(&included)) && !is_in(&excluded) {
            selected.push(case);
        }
    }
    Ok(selected)
}
