//! Uses, offers and exposes. The manifest is valid, so it neither uses a resolver nor exposes storage.

use alloc::string::{String, ToString};

use super::{list, text};
use crate::compiled::{decl, wire};
use crate::{
    Availability, ChildName, Dependency, Expose, ExposeTarget, Kind, Link, Name, Offer, Source,
    Target, Use,
};

/// The tables differ in their ordinals, but give a link's fields the same names.
macro_rules! table {
    ($type:ident of $link:ident { $($fields:tt)* }) => {
        decl::$type {
            source: source(&$link.from),
            source_name: text(&$link.name),
            availability: availability($link.availability),
            $($fields)*
        }
    };
}

pub(super) fn used(Use { link, path, dependency, filter, config }: &Use) -> decl::Use {
    let config = config.as_ref();
    let used = table!(Used of link {
        target_path: path.as_ref().and_then(text),
        rights: link.rights.map(|rights| rights.bits()),
        subdir: link.subdir.as_ref().and_then(text),
        dependency_type: dependency_type(*dependency),
        source_dictionary: dictionary(link),
        scope: list(&link.scope, target),
        filter: list(filter, Name::to_string),
        config_key: config.and_then(|it| text(&it.key)),
        config_type: config.map(|it| wire::type_to_decl(it.value_type)),
        config_default: config.and_then(|it| it.default.as_ref()).map(wire::value_to_decl),
    });
    match link.kind {
        Kind::Protocol | Kind::Resolver => decl::Use::Protocol(used),
        Kind::Service => decl::Use::Service(used),
        Kind::Directory => decl::Use::Directory(used),
        Kind::Storage => decl::Use::Storage(used),
        Kind::Runner => decl::Use::Runner(used),
        Kind::EventStream => decl::Use::EventStream(used),
        Kind::Dictionary => decl::Use::Dictionary(used),
        Kind::Config => decl::Use::Config(used),
    }
}

pub(super) fn expose(Expose { link, to, target_name }: &Expose) -> decl::Expose {
    let to = match to {
        ExposeTarget::Parent => Source::Parent,
        ExposeTarget::Framework => Source::Framework,
    };
    let exposed = table!(Exposed of link {
        target: source(&to),
        target_name: text(target_name),
        rights: link.rights.map(|rights| rights.bits()),
        subdir: link.subdir.as_ref().and_then(text),
        source_dictionary: dictionary(link),
        scope: list(&link.scope, target),
    });
    match link.kind {
        Kind::Protocol => decl::Expose::Protocol(exposed),
        Kind::Service => decl::Expose::Service(exposed),
        Kind::Directory | Kind::Storage => decl::Expose::Directory(exposed),
        Kind::Runner => decl::Expose::Runner(exposed),
        Kind::Resolver => decl::Expose::Resolver(exposed),
        Kind::EventStream => decl::Expose::EventStream(exposed),
        Kind::Dictionary => decl::Expose::Dictionary(exposed),
        Kind::Config => decl::Expose::Config(exposed),
    }
}

pub(super) fn offer(Offer { link, to, target_name, dependency, instances }: &Offer) -> decl::Offer {
    let scope = list(&link.scope, target);
    let (target, target_name) = (Some(target(to)), text(target_name));
    let (dependency_type, source_dictionary) = (dependency_type(*dependency), dictionary(link));
    let variant = match link.kind {
        Kind::Protocol => {
            return decl::Offer::Protocol(table!(OfferProtocol of link {
                target, target_name, dependency_type, source_dictionary,
            }));
        }
        Kind::Service => {
            let mapping = |(old, new): &(Name, Name)| decl::NameMapping {
                source_name: old.to_string(),
                target_name: new.to_string(),
            };
            return decl::Offer::Service(table!(OfferService of link {
                target, target_name, dependency_type, source_dictionary,
                source_instance_filter: list(&instances.allowed, Name::to_string),
                renamed_instances: list(&instances.renamed, mapping),
            }));
        }
        Kind::Directory => {
            return decl::Offer::Directory(table!(OfferDirectory of link {
                target, target_name, dependency_type, source_dictionary,
                rights: link.rights.map(|rights| rights.bits()),
                subdir: link.subdir.as_ref().and_then(text),
            }));
        }
        Kind::Storage => {
            return decl::Offer::Storage(table!(OfferStorage of link { target, target_name }));
        }
        Kind::Runner => decl::Offer::Runner,
        Kind::Resolver => decl::Offer::Resolver,
        Kind::EventStream => decl::Offer::EventStream,
        Kind::Dictionary => decl::Offer::Dictionary,
        Kind::Config => decl::Offer::Config,
    };
    variant(
        table!(Offered of link { target, target_name, dependency_type, source_dictionary, scope }),
    )
}

pub(super) fn source(source: &Source) -> Option<decl::Ref> {
    Some(match source {
        Source::Parent => decl::Ref::Parent(decl::ParentRef {}),
        Source::This => decl::Ref::This(decl::SelfRef {}),
        Source::Framework => decl::Ref::Framework(decl::FrameworkRef {}),
        Source::Debug => decl::Ref::Debug(decl::DebugRef {}),
        Source::Void => decl::Ref::VoidType(decl::VoidRef {}),
        Source::Child(name) => child(name),
        Source::Collection(name) => collection(name),
        Source::Storage(name) => capability(name),
    })
}

fn target(target: &Target) -> decl::Ref {
    match target {
        Target::Child(name) => child(name),
        Target::Collection(name) => collection(name),
        Target::Dictionary(name) => capability(name),
    }
}

fn child(name: &ChildName) -> decl::Ref {
    let collection = name.collection().and_then(text);
    decl::Ref::Child(decl::ChildRef { name: name.name().into(), collection })
}

fn collection(name: &Name) -> decl::Ref {
    decl::Ref::Collection(decl::CollectionRef { name: name.to_string() })
}

fn capability(name: &Name) -> decl::Ref {
    decl::Ref::Capability(decl::CapabilityRef { name: name.to_string() })
}

fn dictionary(link: &Link) -> Option<String> {
    list(&link.dictionary, Name::to_string).map(|names| names.join("/"))
}

fn availability(availability: Availability) -> Option<decl::Availability> {
    Some(match availability {
        Availability::Required => decl::Availability::Required,
        Availability::Optional => decl::Availability::Optional,
        Availability::Transitional => decl::Availability::Transitional,
        Availability::SameAsTarget => decl::Availability::SameAsTarget,
    })
}

fn dependency_type(dependency: Dependency) -> Option<decl::DependencyType> {
    Some(match dependency {
        Dependency::Strong => decl::DependencyType::Strong,
        Dependency::Weak => decl::DependencyType::Weak,
    })
}
