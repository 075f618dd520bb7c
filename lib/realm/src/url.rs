//! Component URLs, understood just far enough to pick the resolver that reads the rest.

use alloc::format;
use alloc::string::String;

use crate::name::{SyntaxError, check_length, check_segments, checked_text};

const MAX_URL_BYTES: usize = 4096;
const MAX_SCHEME_BYTES: usize = 100;

checked_text!(
    /// Where a component comes from: `scheme://...`, `#meta/x.cm` in its parent's package, or
    /// `sub#meta/x.cm` in a subpackage of that.
    Url,
    check_url
);
checked_text!(
    /// The part of a URL before `://`.
    Scheme,
    check_scheme
);

impl Url {
    /// Stands in where there is no component to have a URL.
    pub(crate) fn nowhere() -> Self {
        Self("#gone".into())
    }

    /// `None` if the URL is relative.
    pub fn scheme(&self) -> Option<&str> {
        self.package().split_once("://").map(|(scheme, _)| scheme)
    }

    /// Everything before the `#`.
    pub fn package(&self) -> &str {
        self.0.split_once('#').map_or(&self.0, |(package, _)| package)
    }

    /// The manifest's path in its package.
    pub fn fragment(&self) -> Option<&str> {
        self.0.split_once('#').map(|(_, fragment)| fragment)
    }

    /// What `child` means in the manifest at this URL. No absolute URL names a subpackage, so one
    /// that leads into a subpackage stays as it is.
    pub fn join(&self, child: &Self) -> Result<Self, SyntaxError> {
        match child.package() {
            "" => format!("{}{child}", self.package()).parse(),
            _ => Ok(child.clone()),
        }
    }
}

fn check_url(text: &str) -> Result<(), SyntaxError> {
    check_length(text, MAX_URL_BYTES)?;
    if text.chars().any(|character| character.is_control() || character == ' ') {
        return Err(SyntaxError::Url);
    }
    if let Some((package, fragment)) = text.split_once('#')
        && !package.contains([':', '/', '?'])
    {
        return check_segments(fragment);
    }
    check_scheme(text.split_once("://").ok_or(SyntaxError::Url)?.0)
}

fn check_scheme(text: &str) -> Result<(), SyntaxError> {
    let is_valid = text.len() <= MAX_SCHEME_BYTES
        && text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'+' | b'.' | b'-'));
    is_valid.then_some(()).ok_or(SyntaxError::Scheme)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_url_stays_in_its_parents_package() {
        let parent: Url = "fuchsia-pkg://example.com/shop#meta/shop.cm".parse().unwrap();
        let child = parent.join(&"#meta/till.cm".parse().unwrap()).unwrap();
        assert_eq!(child.as_str(), "fuchsia-pkg://example.com/shop#meta/till.cm");
        assert_eq!(child.scheme(), Some("fuchsia-pkg"));
    }

    #[test]
    fn malformed_urls_are_refused() {
        for bad in
            ["", "#", "#../x.cm", "a/b#meta/x.cm", "a?b#x.cm", "9p://x", "A://x", "a://\u{1b}[2J"]
        {
            assert!(bad.parse::<Url>().is_err(), "{bad}");
        }
    }
}
