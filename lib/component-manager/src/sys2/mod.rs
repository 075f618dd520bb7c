//! `fuchsia.sys2`: how tools examine and control a realm from outside its manifests.

mod config;
mod directories;
mod iterators;
mod lifecycle;
mod query;
mod routes;
mod storage;
mod system;

use alloc::rc::Rc;
use alloc::string::String;

use cerise_fidl_sys2 as fidl;
use cerise_realm::{Manifest, Moniker};

use crate::Component;
use crate::events::relative_text;

type Served = Result<(), cerise_fidl::Error>;

/// What the variable parts of one reply may add up to.
const REPLY_BYTES: usize = 60 << 10;

/// One connection's view of the tree. No moniker leads out of it.
pub(crate) struct Scope {
    pub realm: Rc<Component>,
    /// It holds the other end, and pays for whatever it opens.
    pub user: Rc<Component>,
}

/// Why a moniker names nothing.
enum Miss {
    BadMoniker,
    NotFound,
}

impl Scope {
    /// Among the instances that are known now.
    fn look_up(&self, moniker: &str) -> Result<Rc<Component>, Miss> {
        let relative: Moniker = moniker.parse().or(Err(Miss::BadMoniker))?;
        let found = relative.names().iter().try_fold(self.realm.clone(), |it, name| it.child(name));
        found.filter(|found| !found.is_gone()).ok_or(Miss::NotFound)
    }

    /// Resolves those on the way. Below one that does not resolve there is nothing.
    async fn reach(&self, moniker: &str) -> Result<Rc<Component>, Miss> {
        let relative: Moniker = moniker.parse().or(Err(Miss::BadMoniker))?;
        let found = self.realm.find(&relative).await;
        let found = found.inspect_err(|cause| log::warn!("cannot reach {relative}: {cause}"));
        found.ok().flatten().ok_or(Miss::NotFound)
    }

    fn look_up_resolved<E: From<Miss>>(
        &self,
        moniker: &str,
        unresolved: E,
    ) -> Result<(Rc<Component>, Rc<Manifest>), E> {
        let component = self.look_up(moniker)?;
        let manifest = component.manifest().ok_or(unresolved)?;
        Ok((component, manifest))
    }

    /// As `a/b`, or `.` for the realm itself. `None` if it is outside.
    fn name_of(&self, moniker: &Moniker) -> Option<String> {
        moniker.relative_to(&self.realm.moniker).as_ref().map(relative_text)
    }
}

/// Nearly every method has an error type of its own, and each has these two cases.
macro_rules! misses {
    ($($error:ty => $bad_moniker:ident),+ $(,)?) => {$(
        impl From<Miss> for $error {
            fn from(miss: Miss) -> Self {
                match miss {
                    Miss::BadMoniker => Self::$bad_moniker,
                    Miss::NotFound => Self::InstanceNotFound,
                }
            }
        }
    )+};
}

misses! {
    cerise_fidl_realm::fuchsia_component::Error => InvalidArguments,
    fidl::ConfigOverrideError => BadMoniker,
    fidl::ConnectToStorageAdminError => BadMoniker,
    fidl::ConstructNamespaceError => BadMoniker,
    fidl::CreateError => BadMoniker,
    fidl::DestroyError => BadMoniker,
    fidl::GetDeclarationError => BadMoniker,
    fidl::GetInstanceError => BadMoniker,
    fidl::GetStructuredConfigError => BadMoniker,
    fidl::OpenError => BadMoniker,
    fidl::ResolveError => BadMoniker,
    fidl::RouteValidatorError => InvalidArguments,
    fidl::StartError => BadMoniker,
    fidl::StopError => BadMoniker,
    fidl::UnresolveError => BadMoniker,
}
