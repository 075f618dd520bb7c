//! The configuration values that a test gives a component in place of its package's.

use alloc::vec::Vec;

use cerise_config::{Key, Values};
use cerise_fidl_component::fuchsia_component_decl::ConfigValueSpec;
use cerise_realm::wire;

use crate::draft::Node;
use crate::refusal::{Code, Result, refusal, require};

impl Node {
    pub fn take_packaged_values(&mut self) -> Result {
        // With no file, or that of another schema, `Build` finds the values missing.
        let packaged = self.manifest.unpack_values(self.packaged_values.as_deref());
        self.values = Some(packaged.unwrap_or_default());
        Ok(())
    }

    pub fn forget_values(&mut self) -> Result {
        self.values = Some(Values::new());
        Ok(())
    }

    pub fn set_value(&mut self, key: &str, ConfigValueSpec { value }: ConfigValueSpec) -> Result {
        let (schema, path) = (&self.manifest.config, &self.path);
        let values = self.values.as_mut().ok_or_else(|| {
            refusal(Code::ConfigOverrideUnsupported, format_args!("/{path} is not made mutable"))
        })?;
        require(!schema.is_empty(), Code::NoConfigSchema, format_args!("/{path} has no `config`"))?;
        let field = key.parse::<Key>().ok().filter(|key| schema.fields.contains_key(key));
        let field = field.ok_or_else(|| {
            refusal(Code::NoSuchConfigField, format_args!("/{path} has no field {key:?}"))
        })?;
        let invalid = |cause: &dyn core::fmt::Display| refusal(Code::ConfigValueInvalid, cause);
        let value = value.ok_or_else(|| invalid(&"the value is missing"))?;
        let value = wire::value_from_decl(value).map_err(|cause| invalid(&cause))?;
        schema.check(&field, &value).map_err(|cause| invalid(&cause))?;
        values.insert(field, value);
        Ok(())
    }

    /// What its resolver hands over.
    pub fn values_file(&self) -> Result<Option<Vec<u8>>> {
        let Some(values) = self.values.as_ref().filter(|_| !self.manifest.config.is_empty()) else {
            return Ok(self.packaged_values.as_deref().map(Vec::from));
        };
        self.manifest.pack_values(values).map(Some).map_err(|cause| {
            refusal(Code::InvalidComponentDecl, format_args!("/{}: {cause}", self.path))
        })
    }
}
