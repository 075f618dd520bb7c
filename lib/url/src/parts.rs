//! Cuts any URL into validated parts. Which parts must be there is up to each kind of URL.

use alloc::vec::Vec;

use cerise_merkle::Hash;

use crate::{Host, Name, ResourcePath, SCHEME, UrlError};

/// Schemes that are well formed but belong to other resolvers.
const OTHER_SCHEMES: [&str; 2] = ["fuchsia-boot", "fuchsia-builtin"];

pub(crate) struct Parts<'a> {
    pub scheme: Option<&'a str>,
    pub host: Option<Host>,
    pub segments: Vec<Name>,
    pub hash: Option<Hash>,
    pub resource: Option<ResourcePath>,
}

impl<'a> Parts<'a> {
    pub fn parse(text: &'a str) -> Result<Self, UrlError> {
        let (rest, fragment) = text.split_once('#').unwrap_or((text, ""));
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (scheme, rest) = split_scheme(rest)?;
        let (authority, path) = match rest.strip_prefix("//") {
            Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
            None => ("", rest),
        };
        Ok(Self {
            scheme,
            host: parse_authority(authority)?,
            segments: parse_path(path)?,
            hash: parse_query(query)?,
            resource: match fragment {
                "" => None,
                _ => Some(ResourcePath::from_fragment(fragment)?),
            },
        })
    }

    /// The package name, and the variant if there is one.
    pub fn name_and_variant(&self) -> Result<(Name, Option<Name>), UrlError> {
        match self.segments.as_slice() {
            [] => Err(UrlError::MissingName),
            [name] => Ok((name.clone(), None)),
            [name, variant] => Ok((name.clone(), Some(variant.clone()))),
            _ => Err(UrlError::ExtraPathSegments),
        }
    }

    pub fn refuse_resource(&self) -> Result<(), UrlError> {
        self.resource.as_ref().map_or(Ok(()), |_| Err(UrlError::CannotContainResource))
    }
}

fn split_scheme(text: &str) -> Result<(Option<&str>, &str), UrlError> {
    match text.split_once(':').filter(|(scheme, _)| !scheme.contains('/')) {
        None => Ok((None, text)),
        Some((scheme, rest)) if scheme == SCHEME || OTHER_SCHEMES.contains(&scheme) => {
            Ok((Some(scheme), rest))
        }
        Some(_) => Err(UrlError::InvalidScheme),
    }
}

fn parse_authority(authority: &str) -> Result<Option<Host>, UrlError> {
    match authority.rsplit_once('@') {
        Some((_, host)) if host.contains(':') => Err(UrlError::CannotContainPort),
        Some((user, _)) if user.starts_with(':') => Err(UrlError::CannotContainPassword),
        Some(_) => Err(UrlError::CannotContainUsername),
        None if authority.contains(':') => Err(UrlError::CannotContainPort),
        None if authority.is_empty() => Ok(None),
        None => authority.parse().map(Some),
    }
}

fn parse_path(path: &str) -> Result<Vec<Name>, UrlError> {
    match path.strip_prefix('/').unwrap_or(path) {
        "" | "." | ".." => Ok(Vec::new()),
        path => {
            path.split('/').map(|text| text.parse().map_err(UrlError::InvalidPathSegment)).collect()
        }
    }
}

fn parse_query(query: &str) -> Result<Option<Hash>, UrlError> {
    let mut hash = None;
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        let ("hash", digits) = parameter.split_once('=').unwrap_or((parameter, "")) else {
            return Err(UrlError::ExtraQueryParameters);
        };
        if hash.is_some() {
            return Err(UrlError::MultipleHashes);
        }
        hash = Some(digits.to_ascii_lowercase().parse().or(Err(UrlError::InvalidHash))?);
        if digits.bytes().any(|byte| byte.is_ascii_uppercase()) {
            return Err(UrlError::UpperCaseHash);
        }
    }
    Ok(hash)
}
