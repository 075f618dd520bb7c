//! What a route carries, and its two ends.

use alloc::string::String;

use cerise_fidl::{Discoverable, Service};
use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_fidl_realm_builder as wire;
use cerise_realm::Rights;

/// One end of a route, as the realm that holds the route sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ref {
    /// For the outermost realm, the test.
    Parent,
    Itself,
    Framework,
    Void,
    Child(String),
    Collection(String),
    /// A dictionary or storage that the realm declares.
    Capability(String),
}

/// For what has no constructor here, convert a `fuchsia.component.test.Capability`.
#[derive(Clone, Debug)]
pub struct Capability(pub(crate) wire::Capability);

/// Sets a field of those of the wire's tables that are listed.
macro_rules! set {
    ($self:ident, $field:ident = $value:expr, $($kind:ident)+) => {{
        match &mut $self.0 {
            $(wire::Capability::$kind(table) => table.$field = Some($value),)+
            _ => {}
        }
        $self
    }};
}

macro_rules! named {
    ($kind:ident, $name:expr) => {
        Self(wire::Capability::$kind(wire::$kind {
            name: Some($name.into()),
            ..Default::default()
        }))
    };
}

impl Capability {
    pub fn protocol<P: Discoverable>() -> Self {
        Self::protocol_named(P::PROTOCOL_NAME)
    }

    pub fn protocol_named(name: &str) -> Self {
        named!(Protocol, name)
    }

    pub fn service<S: Service>() -> Self {
        named!(Service, S::SERVICE_NAME)
    }

    /// A mock serves or finds it at `/NAME`.
    pub fn directory(name: &str, rights: Rights) -> Self {
        let mut directory = named!(Directory, name).at(&["/", name].concat());
        set!(directory, rights = rights.bits(), Directory)
    }

    /// A mock finds it at `/NAME`.
    pub fn storage(name: &str) -> Self {
        named!(Storage, name).at(&["/", name].concat())
    }

    pub fn event_stream(name: &str) -> Self {
        named!(EventStream, name)
    }

    pub fn config(name: &str) -> Self {
        named!(Config, name)
    }

    pub fn dictionary(name: &str) -> Self {
        named!(Dictionary, name)
    }

    /// What the targets call it.
    #[must_use]
    pub fn renamed(mut self, name: &str) -> Self {
        set!(self, as_ = name.into(), Protocol Directory Storage Service EventStream Config Dictionary Resolver Runner)
    }

    /// Where a mock serves or finds it.
    #[must_use]
    pub fn at(mut self, path: &str) -> Self {
        set!(self, path = path.into(), Protocol Directory Storage Service EventStream Resolver Runner)
    }

    /// Narrows a directory.
    #[must_use]
    pub fn subdir(mut self, path: &str) -> Self {
        set!(self, subdir = path.into(), Directory)
    }

    #[must_use]
    pub fn weak(mut self) -> Self {
        set!(self, type_ = decl::DependencyType::Weak, Protocol Directory Dictionary)
    }

    #[must_use]
    pub fn optional(mut self) -> Self {
        set!(self, availability = decl::Availability::Optional, Protocol Directory Storage Service Config Dictionary)
    }
}

impl From<wire::Capability> for Capability {
    fn from(capability: wire::Capability) -> Self {
        Self(capability)
    }
}

impl From<&Ref> for decl::Ref {
    fn from(reference: &Ref) -> Self {
        match reference.clone() {
            Ref::Parent => Self::Parent(decl::ParentRef {}),
            Ref::Itself => Self::This(decl::SelfRef {}),
            Ref::Framework => Self::Framework(decl::FrameworkRef {}),
            Ref::Void => Self::VoidType(decl::VoidRef {}),
            Ref::Child(name) => Self::Child(decl::ChildRef { name, collection: None }),
            Ref::Collection(name) => Self::Collection(decl::CollectionRef { name }),
            Ref::Capability(name) => Self::Capability(decl::CapabilityRef { name }),
        }
    }
}
