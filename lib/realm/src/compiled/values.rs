//! The `.cvf` file: the configuration values that a package carries for one of its manifests.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_config::{Error, Values};

use super::{CompiledError, MAX_COMPILED_BYTES, decl, wire};
use crate::{Availability, Manifest};

#[derive(Debug, thiserror::Error)]
pub enum ValuesError {
    #[error("the configuration values are larger than {MAX_COMPILED_BYTES} bytes")]
    TooLarge,
    #[error("not a file of configuration values: {0}")]
    Wire(#[from] cerise_fidl::Error),
    #[error("the configuration values were compiled for another `config` than the manifest's")]
    OtherSchema,
    #[error(transparent)]
    Unreadable(#[from] CompiledError),
    #[error(transparent)]
    Value(#[from] Error),
}

/// Where the values of the manifest at `path` are: `meta/x.cvf` for `meta/x.cm`.
pub fn values_path(path: &str) -> String {
    format!("{}.cvf", path.strip_suffix(".cm").unwrap_or(path))
}

impl Manifest {
    /// Whether some field of its configuration may get no value but the package's.
    pub fn needs_values(&self) -> bool {
        self.check_values(&Values::new()).is_err()
    }

    /// Checks the values and writes them as a `.cvf` file.
    pub fn pack_values(&self, values: &Values) -> Result<Vec<u8>, ValuesError> {
        self.check_values(values)?;
        let spec = |key| decl::ConfigValueSpec { value: values.get(key).map(wire::value_to_decl) };
        let bytes = cerise_fidl::persist(&decl::ConfigValuesData {
            values: Some(self.config.fields.keys().map(spec).collect()),
            checksum: Some(decl::ConfigChecksum::Sha256(self.config.checksum())),
        })?;
        if bytes.len() > MAX_COMPILED_BYTES { Err(ValuesError::TooLarge) } else { Ok(bytes) }
    }

    /// Reads and checks a `.cvf` file. A package that has none gives no values.
    pub fn unpack_values(&self, file: Option<&[u8]>) -> Result<Values, ValuesError> {
        let mut values = Values::new();
        if let Some(bytes) = file {
            if bytes.len() > MAX_COMPILED_BYTES {
                return Err(ValuesError::TooLarge);
            }
            let data: decl::ConfigValuesData = cerise_fidl::unpersist(bytes)?;
            let (specs, keys) = (data.values.unwrap_or_default(), self.config.fields.keys());
            let checksum = decl::ConfigChecksum::Sha256(self.config.checksum());
            if data.checksum != Some(checksum) || specs.len() != keys.len() {
                return Err(ValuesError::OtherSchema);
            }
            for (key, value) in keys.zip(specs).filter_map(|(key, spec)| Some((key, spec.value?))) {
                values.insert(key.clone(), wire::value_from_decl(value)?);
            }
        }
        self.check_values(&values)?;
        Ok(values)
    }

    fn check_values(&self, values: &Values) -> Result<(), Error> {
        values.iter().try_for_each(|(key, value)| self.config.check(key, value).map(drop))?;
        let certain = self.config_uses().filter(|(used, field)| {
            used.link.availability == Availability::Required || field.default.is_some()
        });
        let filled: BTreeSet<_> =
            certain.map(|(_, field)| &field.key).chain(values.keys()).collect();
        let missing = self.config.fields.keys().find(|key| !filled.contains(key));
        missing.map_or(Ok(()), |key| Err(Error::Missing(key.clone())))
    }
}
