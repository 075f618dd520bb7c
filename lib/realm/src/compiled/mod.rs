//! The `.cm` file: a manifest as a persisted `fuchsia.component.decl.Component`.

mod decode;
mod encode;

use alloc::vec::Vec;

use cerise_fidl_component::fuchsia_component_decl as decl;

use crate::{Invalid, Manifest, SyntaxError};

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
    #[error(transparent)]
    Invalid(#[from] Invalid),
}

impl Manifest {
    /// Reads and validates a `.cm` file.
    pub fn from_compiled(bytes: &[u8]) -> Result<Self, CompiledError> {
        if bytes.len() > MAX_COMPILED_BYTES {
            return Err(CompiledError::TooLarge);
        }
        let manifest = decode::manifest(cerise_fidl::unpersist::<decl::Component>(bytes)?)?;
        manifest.validate()?;
        Ok(manifest)
    }

    /// Validates the manifest and writes it as a `.cm` file.
    pub fn to_compiled(&self) -> Result<Vec<u8>, CompiledError> {
        self.validate()?;
        let bytes = cerise_fidl::persist(&encode::manifest(self))?;
        if bytes.len() > MAX_COMPILED_BYTES { Err(CompiledError::TooLarge) } else { Ok(bytes) }
    }
}
