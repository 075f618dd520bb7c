//! A realm's members, and the environments that they run in.

use alloc::vec::Vec;

use cerise_config::Values;

use crate::{ChildName, Link, Name, Scheme, Url};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Child {
    pub name: ChildName,
    pub url: Url,
    pub startup: Startup,
    pub on_terminate: OnTerminate,
    /// Without one, the child shares its parent's.
    pub environment: Option<Name>,
    pub config_overrides: Values,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Startup {
    /// At the first connection.
    #[default]
    Lazy,
    /// With its parent.
    Eager,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnTerminate {
    #[default]
    None,
    /// Anything but a clean exit restarts the device.
    Reboot,
}

/// Holds children that are created at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Collection {
    pub name: Name,
    pub durability: Durability,
    pub environment: Option<Name>,
    pub allowed_offers: AllowedOffers,
    pub allow_long_names: bool,
    /// If `None`, the nearest enclosing collection that says decides.
    pub persistent_storage: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// A member lasts until it is destroyed or its parent stops.
    Transient,
    /// A member starts when it is created, and is destroyed when it stops.
    SingleRun,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AllowedOffers {
    #[default]
    StaticOnly,
    StaticAndDynamic,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Environment {
    pub name: Name,
    pub extends: Extends,
    pub runners: Vec<Registration<Name>>,
    pub resolvers: Vec<Registration<Scheme>>,
    /// Protocols that members may use from `debug`.
    pub debug: Vec<Registration<Name>>,
    /// How long a member has to stop before it is killed.
    pub stop_timeout_ms: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extends {
    #[default]
    None,
    /// What is not registered here is sought in the declaring component's environment.
    Realm,
}

/// Makes a capability known in an environment, under a name or for a URL scheme.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Registration<K> {
    pub link: Link,
    pub key: K,
}

impl Child {
    /// A lazy child in its parent's environment.
    pub fn new(name: ChildName, url: Url) -> Self {
        Self {
            name,
            url,
            startup: Startup::Lazy,
            on_terminate: OnTerminate::None,
            environment: None,
            config_overrides: Values::new(),
        }
    }
}

impl Environment {
    pub(crate) fn links(&self) -> impl Iterator<Item = &Link> {
        let named = self.runners.iter().chain(&self.debug).map(|it| &it.link);
        named.chain(self.resolvers.iter().map(|it| &it.link))
    }
}
