//! Manifests that are still being put together, and so need not be valid yet.

use super::{CompiledError, decl, decode, encode};
use crate::{Child, Manifest, Source, Target};

/// Each field must be well formed, but they need not agree.
pub fn manifest_from_decl(component: decl::Component) -> Result<Manifest, CompiledError> {
    decode::manifest(component)
}

pub fn manifest_to_decl(manifest: &Manifest) -> decl::Component {
    encode::manifest(manifest)
}

pub fn child_from_decl(child: decl::Child) -> Result<Child, CompiledError> {
    decode::child(child, None)
}

pub fn source_from_decl(reference: decl::Ref) -> Result<Source, CompiledError> {
    decode::source(Some(reference))
}

pub fn target_from_decl(reference: decl::Ref) -> Result<Target, CompiledError> {
    decode::target(reference)
}
