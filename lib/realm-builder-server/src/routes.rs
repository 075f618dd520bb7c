//! Turns a route into the offers, exposes and uses that make it.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

use cerise_fidl_component::fuchsia_component_decl::{self as decl, Ref};
use cerise_fidl_realm_builder::Capability as Wire;
use cerise_realm::{
    Availability, Capability, Delivery, Dependency, Expose, ExposeTarget, Kind, Link, Manifest,
    Name, Offer, Path, Provision, Rights, Source, Subdir, Target, Use, draft,
};

use crate::draft::{Edit, NodeId, Role};
use crate::editor::Editor;
use crate::refusal::{Code, Result, refusal, require};

const EVENT_STREAM_PATH: &str = "/svc/fuchsia.component.EventStream";

/// What a route carries.
pub(crate) struct Cargo {
    pub link: Link,
    target_name: Name,
    dependency: Dependency,
    /// Where a local child serves or finds it.
    pub path: Option<Path>,
    filter: Vec<Name>,
}

/// Any field of any of the wire's tables.
#[derive(Default)]
struct Fields {
    name: Option<String>,
    as_: Option<String>,
    type_: Option<decl::DependencyType>,
    path: Option<String>,
    availability: Option<decl::Availability>,
    subdir: Option<String>,
    rights: Option<u64>,
    filter: Option<Vec<String>>,
    scope: Option<Vec<Ref>>,
}

impl Editor {
    pub fn add_route(&self, wires: Vec<Wire>, from: Ref, dictionary: &str, to: Vec<Ref>) -> Result {
        self.draft.edit(|edit| {
            require(!wires.is_empty(), Code::CapabilitiesEmpty, "a route needs a capability")?;
            require(!to.is_empty(), Code::TargetsEmpty, "a route needs a target")?;
            require(
                !to.contains(&from),
                Code::SourceAndTargetMatch,
                "a route leads to its source",
            )?;
            let source =
                draft::source_from_decl(from).map_err(|it| refusal(Code::NoSuchSource, it))?;
            let names = dictionary.split('/').filter(|_| dictionary != ".");
            let dictionary: Vec<Name> =
                names.map(str::parse).collect::<core::result::Result<_, _>>()?;
            wires.into_iter().try_for_each(|wire| {
                let mut cargo = Cargo::from_wire(wire, source.clone())?;
                cargo.link.dictionary = dictionary.clone();
                cargo.route(edit, self.id, &to)
            })
        })
    }
}

impl Cargo {
    pub fn new(link: Link) -> Self {
        let (target_name, dependency) = (link.name.clone(), Dependency::Strong);
        Self { link, target_name, dependency, path: None, filter: Vec::new() }
    }

    fn from_wire(wire: Wire, from: Source) -> Result<Self> {
        macro_rules! fields {
            ($kind:ident, $it:ident: $($field:ident),+) => {
                (Kind::$kind, Fields { name: $it.name, as_: $it.as_, $($field: $it.$field,)+ ..Fields::default() })
            };
        }
        let (kind, fields) = match wire {
            Wire::Protocol(it) => fields!(Protocol, it: type_, path, availability),
            Wire::Directory(it) => {
                fields!(Directory, it: type_, subdir, rights, path, availability)
            }
            Wire::Storage(it) => fields!(Storage, it: path, availability),
            Wire::Service(it) => fields!(Service, it: path, availability),
            Wire::EventStream(it) => fields!(EventStream, it: path, filter, scope),
            Wire::Config(it) => fields!(Config, it: availability),
            Wire::Dictionary(it) => fields!(Dictionary, it: type_, availability),
            Wire::Resolver(it) => fields!(Resolver, it: path),
            Wire::Runner(it) => fields!(Runner, it: path),
            Wire::Unrecognized { .. } => return Err(invalid("its kind is unknown")),
        };
        let name: Name = parse(fields.name)?.ok_or_else(|| invalid("it has no name"))?;
        let rights = fields
            .rights
            .map(|bits| Rights::from_bits(bits).ok_or_else(|| invalid("a right is unknown")));
        let scope = fields
            .scope
            .into_iter()
            .flatten()
            .map(|it| draft::target_from_decl(it).map_err(invalid));
        let link = Link {
            rights: rights.transpose()?,
            subdir: parse::<Subdir>(fields.subdir)?,
            scope: scope.collect::<Result<_>>()?,
            availability: match fields.availability {
                None if from == Source::Void => Availability::Optional,
                None | Some(decl::Availability::Required) => Availability::Required,
                Some(decl::Availability::Optional) => Availability::Optional,
                Some(decl::Availability::Transitional) => Availability::Transitional,
                Some(decl::Availability::SameAsTarget) => Availability::SameAsTarget,
            },
            ..Link::new(kind, name.clone(), from)
        };
        let is_weak = fields.type_ == Some(decl::DependencyType::Weak);
        let filter = fields.filter.into_iter().flatten().map(|it| it.parse().map_err(invalid));
        Ok(Self {
            link,
            target_name: parse(fields.as_)?.unwrap_or(name),
            dependency: if is_weak { Dependency::Weak } else { Dependency::Strong },
            path: parse(fields.path)?,
            filter: filter.collect::<Result<_>>()?,
        })
    }

    pub fn route(&self, edit: &mut Edit<'_>, realm: NodeId, to: &[Ref]) -> Result {
        if let Source::Child(name) = &self.link.from {
            let node = edit.node(realm)?;
            require(
                node.has_child(name),
                Code::NoSuchSource,
                format_args!("there is no child {name}"),
            )?;
            if let Some(source) = node.held_child(name) {
                self.provide_from(edit, source)?;
            }
        }
        to.iter().try_for_each(|target| self.route_to(edit, realm, target))
    }

    fn route_to(&self, edit: &mut Edit<'_>, realm: NodeId, to: &Ref) -> Result {
        let node = edit.node(realm)?;
        let (link, target_name) = (self.link.clone(), self.target_name.clone());
        let to = match to {
            Ref::Parent(_) => {
                let expose = Expose { link, to: ExposeTarget::Parent, target_name };
                add_once(&mut node.manifest.exposes, expose);
                return Ok(());
            }
            Ref::This(_) => {
                let used = Use { dependency: self.dependency, ..self.used(link)? };
                add_once(&mut node.manifest.uses, used);
                return Ok(());
            }
            named => draft::target_from_decl(named.clone())
                .map_err(|it| refusal(Code::NoSuchTarget, it))?,
        };
        let (exists, held) = match &to {
            Target::Child(name) => (node.has_child(name), node.held_child(name)),
            Target::Collection(name) => (node.manifest.collection(name).is_some(), None),
            Target::Dictionary(name) => (node.manifest.capability(name).is_some(), None),
        };
        require(exists, Code::NoSuchTarget, format_args!("there is no {to}"))?;
        let offer = Offer { target_name, dependency: self.dependency, ..Offer::new(link, to) };
        add_once(&mut node.manifest.offers, offer);
        held.map_or(Ok(()), |target| self.deliver_to(edit, target))
    }

    /// A component that the test or the builder runs has no manifest but what routes write.
    fn provide_from(&self, edit: &mut Edit<'_>, source: NodeId) -> Result {
        let node = edit.node(source)?;
        let Link { kind, name, rights, dictionary, .. } = &self.link;
        if matches!(node.role, Role::Ordinary) || !dictionary.is_empty() {
            return Ok(());
        }
        let path = self.path_for(name)?;
        let provision = match kind {
            Kind::Protocol => Provision::Protocol(path, Delivery::Immediate),
            Kind::Service => Provision::Service(path),
            Kind::Runner => Provision::Runner(path),
            Kind::Resolver => Provision::Resolver(path),
            Kind::Dictionary => Provision::Dictionary(Some(path)),
            Kind::Directory => {
                Provision::Directory(path, rights.ok_or_else(|| invalid("it needs `rights`"))?)
            }
            _ => return Err(invalid(format_args!("a local child cannot provide {kind} {name}"))),
        };
        provide(&mut node.manifest, name, provision);
        Ok(())
    }

    fn deliver_to(&self, edit: &mut Edit<'_>, target: NodeId) -> Result {
        let node = edit.node(target)?;
        let Link { kind, rights, availability, .. } = self.link;
        if matches!(node.role, Role::Ordinary)
            || matches!(kind, Kind::Config | Kind::Resolver | Kind::Runner)
        {
            return Ok(());
        }
        let needs = "a local child needs an availability other than SAME_AS_TARGET";
        require(availability != Availability::SameAsTarget, Code::CapabilityInvalid, needs)?;
        let link = Link {
            rights,
            availability,
            ..Link::new(kind, self.target_name.clone(), Source::Parent)
        };
        add_once(&mut node.manifest.uses, self.used(link)?);
        Ok(())
    }

    fn used(&self, link: Link) -> Result<Use> {
        let has_rights = link.kind != Kind::Directory || link.rights.is_some();
        require(has_rights, Code::CapabilityInvalid, format_args!("{link} needs `rights`"))?;
        let path = match link.kind {
            Kind::Dictionary => format!("/{}", self.target_name).parse()?,
            _ => self.path_for(&self.target_name)?,
        };
        Ok(Use { filter: self.filter.clone(), ..Use::new(link, Some(path)) })
    }

    fn path_for(&self, name: &Name) -> Result<Path> {
        match (&self.path, self.link.kind) {
            (Some(path), _) => Ok(path.clone()),
            (_, Kind::Directory | Kind::Storage) => {
                Err(invalid(format_args!("{name} needs a `path`")))
            }
            (_, Kind::EventStream) => Ok(EVENT_STREAM_PATH.parse()?),
            _ => Ok(format!("/svc/{name}").parse()?),
        }
    }
}

/// Declares a capability, unless that is done, and exposes it.
pub(crate) fn provide(manifest: &mut Manifest, name: &Name, provision: Provision) {
    let link = Link::new(provision.kind(), name.clone(), Source::This);
    if manifest.capability(name).is_none() {
        manifest.capabilities.push(Capability { name: name.clone(), provision });
    }
    add_once(
        &mut manifest.exposes,
        Expose { link, to: ExposeTarget::Parent, target_name: name.clone() },
    );
}

pub(crate) fn add_once<T: PartialEq>(list: &mut Vec<T>, entry: T) {
    if !list.contains(&entry) {
        list.push(entry);
    }
}

fn parse<T: FromStr<Err: core::fmt::Display>>(text: Option<String>) -> Result<Option<T>> {
    text.map(|text| text.parse().map_err(invalid)).transpose()
}

fn invalid(cause: impl core::fmt::Display) -> crate::refusal::Refusal {
    refusal(Code::CapabilityInvalid, format_args!("a route's capability is wrong: {cause}"))
}
