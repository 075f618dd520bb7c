//! The `.cm` file: a manifest as a persisted `fuchsia.component.decl.Component`.

mod data;
pub(crate) mod decode;
pub mod draft;
mod encode;
mod values;
pub mod wire;

use alloc::string::String;
use alloc::vec::Vec;

pub(crate) use cerise_fidl_component::fuchsia_component_decl as decl;
pub use data::compiled_bytes;
pub use values::{ValuesError, values_path};

use crate::{Invalid, Manifest, Rule, SyntaxError};

/// Room for a few thousand routes.
pub const MAX_COMPILED_BYTES: usize = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CompiledError {
    #[error("the compiled manifest is larger than {MAX_COMPILED_BYTES} bytes")]
    TooLarge,
    #[error("not a compiled manifest: {0}")]
    Wire(#[from] cerise_fidl::Error),
    #[error("an entry lacks its `{0}`")]
    Missing(&'static str),
    #[error("a `{0}` is malformed: {1}")]
    Syntax(&'static str, SyntaxError),
    #[error("the manifest holds {0} that this version of Cerise does not know")]
    Unknown(&'static str),
    #[error("`{0}` must be left out here")]
    Unexpected(&'static str),
    #[error("its `config` is wrong: {0}")]
    Config(#[from] cerise_config::Error),
    #[error("the `config` checksum is not that of its fields")]
    Checksum,
    #[error("the key {0:?} appears twice")]
    RepeatedKey(String),
    #[error(transparent)]
    Rule(#[from] Rule),
    #[error(transparent)]
    Invalid(#[from] Invalid),
}

impl Manifest {
    /// Reads and validates a `.cm` file.
    pub fn from_compiled(bytes: &[u8]) -> Result<Self, CompiledError> {
        if bytes.len() > MAX_COMPILED_BYTES {
            return Err(CompiledError::TooLarge);
        }
        Self::from_decl(cerise_fidl::unpersist(bytes)?)
    }

    /// Reads and validates a declaration.
    pub fn from_decl(component: decl::Component) -> Result<Self, CompiledError> {
        let manifest = decode::manifest(component)?;
        manifest.validate()?;
        Ok(manifest)
    }

    /// Validates the manifest and writes it as a declaration.
    pub fn to_decl(&self) -> Result<decl::Component, Invalid> {
        self.validate().map(|()| encode::manifest(self))
    }

    /// Validates the manifest and writes it as a `.cm` file.
    pub fn to_compiled(&self) -> Result<Vec<u8>, CompiledError> {
        let bytes = cerise_fidl::persist(&self.to_decl()?)?;
        if bytes.len() > MAX_COMPILED_BYTES { Err(CompiledError::TooLarge) } else { Ok(bytes) }
    }
}
