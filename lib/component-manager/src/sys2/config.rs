//! `fuchsia.sys2.ConfigOverride`.

use alloc::vec::Vec;

use cerise_config::{Key, Values};
use cerise_fidl_component::fuchsia_component_decl::ConfigOverride;
use cerise_fidl_sys2::{
    ConfigOverrideError as Error, ConfigOverrideRequest as Request, ConfigOverrideRequestStream,
};
use cerise_realm::wire;

use super::{Scope, Served};

impl Scope {
    pub(crate) async fn serve_overrides(self, mut requests: ConfigOverrideRequestStream) -> Served {
        while let Some(request) = requests.next().await {
            match request? {
                Request::SetStructuredConfig { moniker, fields, responder } => {
                    responder.send(self.set_overrides(&moniker, fields))?;
                }
                Request::UnsetStructuredConfig { moniker, responder } => {
                    responder.send(self.unset_overrides(&moniker))?;
                }
                Request::Unrecognized { .. } => {}
            }
        }
        Ok(())
    }

    fn set_overrides(&self, moniker: &str, fields: Vec<ConfigOverride>) -> Result<(), Error> {
        let (component, manifest) = self.look_up_resolved(moniker, Error::InstanceNotResolved)?;
        if manifest.config.is_empty() {
            return Err(Error::NoConfig);
        }
        let mut values = Values::new();
        for ConfigOverride { key, value } in fields {
            let key = key.and_then(|key| key.parse::<Key>().ok());
            let key = key.filter(|key| manifest.config.fields.contains_key(key));
            let key = key.ok_or(Error::KeyNotFound)?;
            let value = value.and_then(|value| wire::value_from_decl(value).ok());
            let value = value.filter(|value| manifest.config.check(&key, value).is_ok());
            values.insert(key, value.ok_or(Error::InvalidValue)?);
        }
        let mut overrides = self.realm.manager.config_overrides.borrow_mut();
        overrides.entry(component.moniker.clone()).or_default().extend(values);
        Ok(())
    }

    fn unset_overrides(&self, moniker: &str) -> Result<(), Error> {
        let only = (!moniker.is_empty()).then(|| self.look_up(moniker)).transpose()?;
        self.realm.manager.config_overrides.borrow_mut().retain(|moniker, _| match &only {
            Some(component) => *moniker != component.moniker,
            None => self.name_of(moniker).is_none(),
        });
        Ok(())
    }
}
