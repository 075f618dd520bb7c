//! Examines and controls the components of a device, through `fuchsia.sys2` alone.
//!
//! What comes from the device is quoted as it is: escape it before it reaches a terminal.

mod capability;
mod copy;
mod details;
mod files;
mod instances;
mod lifecycle;
mod listing;
mod routes;
mod storage;

use anyhow::Result;
use cerise_device::Device;
use cerise_fidl_sys2::{
    LifecycleControllerMarker, LifecycleControllerProxy, RealmQueryMarker, RealmQueryProxy,
    RouteValidatorMarker, RouteValidatorProxy,
};
pub use cerise_realm::Moniker;
pub use lifecycle::{NewInstance, Setting};
pub use listing::{Filter, Orientation};
pub use routes::RouteFilter;
pub use storage::{Storage, StoragePath};

/// An answer, for people and for programs.
pub struct Report {
    pub text: String,
    pub json: serde_json::Value,
}

/// Is told of each step as it begins.
pub type Progress<'a> = &'a dyn Fn(&str);

pub struct Tools {
    query: RealmQueryProxy,
    lifecycle: LifecycleControllerProxy,
    validator: RouteValidatorProxy,
}

impl Tools {
    pub fn new(device: &Device) -> Result<Self> {
        Ok(Self {
            query: device.connect::<RealmQueryMarker>()?,
            lifecycle: device.connect::<LifecycleControllerMarker>()?,
            validator: device.connect::<RouteValidatorMarker>()?,
        })
    }
}

fn internal(error: impl std::fmt::Debug) -> anyhow::Error {
    anyhow::anyhow!("the component manager answers {error:?}; `cerise log dump` says why")
}

fn lines<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}
