//! Uses, offers and exposes.

use alloc::string::String;
use alloc::vec::Vec;

use super::{Result, UNKNOWN_KIND, list, parse, parse_optional, required};
use crate::compiled::{decl, wire};
use crate::{
    Availability, ChildName, CompiledError, ConfigUse, Dependency, Expose, ExposeTarget,
    InstanceFilter, Kind, Link, Name, Offer, Rights, Source, Target, Use,
};

/// The tables differ in their ordinals, but give a link's fields the same names.
macro_rules! link {
    ($kind:expr, $table:ident $(, $field:ident)*) => {{
        #[allow(clippy::needless_update, reason = "some tables have every extra")]
        let extras = Extras { $($field: $table.$field,)* ..Extras::default() };
        extras.link($kind, $table.source, $table.source_name, $table.availability)?
    }};
}

/// What only some kinds of link have.
#[derive(Default)]
struct Extras {
    source_dictionary: Option<String>,
    rights: Option<u64>,
    subdir: Option<String>,
    scope: Option<Vec<decl::Ref>>,
}

pub(super) fn used(used: decl::Use) -> Result<Use> {
    let (kind, mut used) = match used {
        decl::Use::Protocol(used) => (Kind::Protocol, used),
        decl::Use::Service(used) => (Kind::Service, used),
        decl::Use::Directory(used) => (Kind::Directory, used),
        decl::Use::Storage(used) => (Kind::Storage, used),
        decl::Use::EventStream(used) => (Kind::EventStream, used),
        decl::Use::Runner(used) => (Kind::Runner, used),
        decl::Use::Config(used) => (Kind::Config, used),
        decl::Use::Dictionary(used) => (Kind::Dictionary, used),
        decl::Use::Unrecognized { .. } => return Err(UNKNOWN_KIND),
    };
    if kind == Kind::Storage {
        used.source.get_or_insert(decl::Ref::Parent(decl::ParentRef {}));
    }
    let config = match used.config_key {
        None => None,
        Some(key) => Some(ConfigUse {
            key: key.parse()?,
            value_type: wire::type_from_decl(required("config_type", used.config_type)?)?,
            default: used.config_default.map(wire::value_from_decl).transpose()?,
        }),
    };
    Ok(Use {
        link: link!(kind, used, source_dictionary, rights, subdir, scope),
        path: parse_optional("target_path", used.target_path)?,
        dependency: dependency(used.dependency_type),
        filter: names("filter", used.filter)?,
        config,
    })
}

pub(super) fn expose(expose: decl::Expose) -> Result<Expose> {
    let (kind, exposed) = match expose {
        decl::Expose::Protocol(exposed) => (Kind::Protocol, exposed),
        decl::Expose::Service(exposed) => (Kind::Service, exposed),
        decl::Expose::Directory(exposed) => (Kind::Directory, exposed),
        decl::Expose::Runner(exposed) => (Kind::Runner, exposed),
        decl::Expose::Resolver(exposed) => (Kind::Resolver, exposed),
        decl::Expose::EventStream(exposed) => (Kind::EventStream, exposed),
        decl::Expose::Dictionary(exposed) => (Kind::Dictionary, exposed),
        decl::Expose::Config(exposed) => (Kind::Config, exposed),
        decl::Expose::Unrecognized { .. } => return Err(UNKNOWN_KIND),
    };
    Ok(Expose {
        link: link!(kind, exposed, source_dictionary, rights, subdir, scope),
        to: match required("target", exposed.target)? {
            decl::Ref::Parent(_) => ExposeTarget::Parent,
            decl::Ref::Framework(_) => ExposeTarget::Framework,
            _ => return Err(CompiledError::Unknown("a target for an expose")),
        },
        target_name: parse("target_name", exposed.target_name)?,
    })
}

/// A dynamic offer names no target, because it is for the child that it comes with.
pub(crate) fn offer(offer: decl::Offer, dynamic_target: Option<&Target>) -> Result<Offer> {
    let plain = |kind, o: decl::Offered| -> Result<_> {
        Ok((link!(kind, o, source_dictionary, scope), o.target, o.target_name, o.dependency_type))
    };
    let mut instances = InstanceFilter::default();
    let (link, to, target_name, dependency_type) = match offer {
        decl::Offer::Protocol(o) => (
            link!(Kind::Protocol, o, source_dictionary),
            o.target,
            o.target_name,
            o.dependency_type,
        ),
        decl::Offer::Service(o) => {
            if o.source_instance_filter.as_ref().is_some_and(Vec::is_empty) {
                return Err(CompiledError::Missing("source_instance_filter"));
            }
            instances.allowed = names("source_instance_filter", o.source_instance_filter)?;
            instances.renamed = list(o.renamed_instances, |it| {
                let name = |text| parse("renamed_instances", Some(text));
                Ok((name(it.source_name)?, name(it.target_name)?))
            })?;
            (link!(Kind::Service, o, source_dictionary), o.target, o.target_name, o.dependency_type)
        }
        decl::Offer::Directory(o) => {
            let link = link!(Kind::Directory, o, source_dictionary, rights, subdir);
            (link, o.target, o.target_name, o.dependency_type)
        }
        decl::Offer::Storage(o) => (link!(Kind::Storage, o), o.target, o.target_name, None),
        decl::Offer::Runner(o) => plain(Kind::Runner, o)?,
        decl::Offer::Resolver(o) => plain(Kind::Resolver, o)?,
        decl::Offer::EventStream(o) => plain(Kind::EventStream, o)?,
        decl::Offer::Dictionary(o) => plain(Kind::Dictionary, o)?,
        decl::Offer::Config(o) => plain(Kind::Config, o)?,
        decl::Offer::Unrecognized { .. } => return Err(UNKNOWN_KIND),
    };
    let to = match (to, dynamic_target) {
        (Some(_), Some(_)) => return Err(CompiledError::Unexpected("target")),
        (None, Some(to)) => to.clone(),
        (to, None) => target(required("target", to)?)?,
    };
    let target_name = parse("target_name", target_name)?;
    Ok(Offer { link, to, target_name, dependency: dependency(dependency_type), instances })
}

impl Extras {
    fn link(
        self,
        kind: Kind,
        from: Option<decl::Ref>,
        name: Option<String>,
        availability: Option<decl::Availability>,
    ) -> Result<Link> {
        let dictionary = self.source_dictionary.filter(|path| path != ".");
        let dictionary = dictionary.map(|path| path.split('/').map(String::from).collect());
        Ok(Link {
            kind,
            name: parse("source_name", name)?,
            from: source(from)?,
            dictionary: names("source_dictionary", dictionary)?,
            rights: rights(self.rights)?,
            subdir: parse_optional("subdir", self.subdir)?,
            scope: list(self.scope, target)?,
            availability: match availability {
                None | Some(decl::Availability::Required) => Availability::Required,
                Some(decl::Availability::Optional) => Availability::Optional,
                Some(decl::Availability::Transitional) => Availability::Transitional,
                Some(decl::Availability::SameAsTarget) => Availability::SameAsTarget,
            },
        })
    }
}

pub(crate) fn source(reference: Option<decl::Ref>) -> Result<Source> {
    Ok(match required("source", reference)? {
        decl::Ref::Parent(_) => Source::Parent,
        decl::Ref::This(_) => Source::This,
        decl::Ref::Framework(_) => Source::Framework,
        decl::Ref::Debug(_) => Source::Debug,
        decl::Ref::VoidType(_) => Source::Void,
        named => match target(named)? {
            Target::Child(name) => Source::Child(name),
            Target::Collection(name) => Source::Collection(name),
            Target::Dictionary(name) => Source::Storage(name),
        },
    })
}

pub(crate) fn target(reference: decl::Ref) -> Result<Target> {
    match reference {
        decl::Ref::Child(decl::ChildRef { name, collection }) => {
            let name = ChildName::new(collection.as_deref(), &name);
            name.map(Target::Child).map_err(|error| CompiledError::Syntax("child", error))
        }
        decl::Ref::Collection(it) => parse("collection", Some(it.name)).map(Target::Collection),
        decl::Ref::Capability(it) => parse("capability", Some(it.name)).map(Target::Dictionary),
        _ => Err(CompiledError::Unknown("a kind of reference")),
    }
}

pub(super) fn rights(bits: Option<u64>) -> Result<Option<Rights>> {
    bits.map(|bits| Rights::from_bits(bits).ok_or(CompiledError::Unknown("a right"))).transpose()
}

fn names(field: &'static str, texts: Option<Vec<String>>) -> Result<Vec<Name>> {
    list(texts, |text| parse(field, Some(text)))
}

fn dependency(dependency: Option<decl::DependencyType>) -> Dependency {
    match dependency {
        None | Some(decl::DependencyType::Strong) => Dependency::Strong,
        Some(decl::DependencyType::Weak) => Dependency::Weak,
    }
}
