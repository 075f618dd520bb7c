//! Works out the configuration of one run from everything that has a say in it.

use alloc::vec::Vec;

use cerise_config::{Config, Key, Values};

use crate::{
    Availability, ConfigUse, InstanceId, Manifest, Provider, RouteError, Tree, Use, ValuesError,
};

#[derive(Debug, thiserror::Error)]
pub enum ConfigureError {
    /// If it is [`RouteError::Unresolved`], resolve that instance and ask again.
    #[error(transparent)]
    Route(#[from] RouteError),
    #[error(transparent)]
    Packaged(#[from] ValuesError),
    #[error(transparent)]
    Value(#[from] cerise_config::Error),
    #[error("the parent sets `{0}`, which needs `mutability: [\"parent\"]`")]
    NotMutable(Key),
    #[error("the value for `{0}` is in a dictionary that exists only at run time")]
    NotStatic(Key),
}

impl Tree {
    /// From weakest to strongest: the `packaged` `.cvf` file, the parent's overrides, routed values
    /// and `overrides`. `None` if the component has no configuration.
    pub fn configure(
        &self,
        id: InstanceId,
        packaged: Option<&[u8]>,
        overrides: &Values,
    ) -> Result<Option<Config>, ConfigureError> {
        let manifest = self.manifest_of(id)?;
        let schema = &manifest.config;
        let from_parent: Vec<_> =
            self[id].declaration().iter().flat_map(|child| &child.config_overrides).collect();
        if schema.is_empty() && from_parent.is_empty() {
            return Ok(None);
        }

        let mut values = manifest.unpack_values(packaged)?;
        for (_, field) in manifest.config_uses() {
            values.extend(field.default.clone().map(|default| (field.key.clone(), default)));
        }
        for (key, value) in from_parent {
            if !schema.check(key, value)?.is_mutable_by_parent {
                return Err(ConfigureError::NotMutable(key.clone()));
            }
            values.insert(key.clone(), value.clone());
        }
        for (used, ConfigUse { key, .. }) in manifest.config_uses() {
            match self.route(id, used).map(|route| route.provider) {
                Ok(Provider::Config { value, .. }) => drop(values.insert(key.clone(), value)),
                Ok(_) => return Err(ConfigureError::NotStatic(key.clone())),
                Err(RouteError::Broken(broken))
                    if broken.is_intended()
                        || used.link.availability == Availability::Transitional => {}
                Err(error) => return Err(error.into()),
            }
        }
        values.extend(overrides.clone());
        Ok(Some(Config::new(schema, values)?))
    }
}

impl Manifest {
    pub(crate) fn config_uses(&self) -> impl Iterator<Item = (&Use, &ConfigUse)> {
        self.uses.iter().filter_map(|used| Some((used, used.config.as_ref()?)))
    }
}
