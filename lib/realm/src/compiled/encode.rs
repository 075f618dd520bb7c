//! From the model to its wire types. Every default is written out.
//!
//! The manifest is valid, so it neither uses a resolver nor serves or exposes storage.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::decl;
use crate::{
    Availability, Capability, Child, Dependency, Environment, Expose, Extends, Kind, Manifest,
    Offer, OnTerminate, Program, ProgramValue, Source, Startup, Storage, Use,
};

pub(super) fn manifest(manifest: &Manifest) -> decl::Component {
    let served = manifest.capabilities.iter().map(capability);
    let capabilities: Vec<_> = served.chain(manifest.storages.iter().map(storage)).collect();
    decl::Component {
        program: manifest.program.as_ref().map(program),
        uses: list(&manifest.uses, used),
        exposes: list(&manifest.exposes, expose),
        offers: list(&manifest.offers, offer),
        capabilities: (!capabilities.is_empty()).then_some(capabilities),
        children: list(&manifest.children, child),
        environments: list(&manifest.environments, environment),
        ..Default::default()
    }
}

fn program(program: &Program) -> decl::Program {
    let entry = |(key, value): (&String, &ProgramValue)| decl::ProgramEntry {
        key: key.clone(),
        value: match value {
            ProgramValue::Text(text) => decl::ProgramValue::Text(text.clone()),
            ProgramValue::List(list) => decl::ProgramValue::List(list.clone()),
        },
    };
    decl::Program {
        runner: text(&program.runner),
        info: Some(program.info.iter().map(entry).collect()),
    }
}

fn capability(capability: &Capability) -> decl::Capability {
    let provided = decl::Provided {
        name: text(&capability.name),
        source_path: text(&capability.path),
        rights: capability.rights.map(|rights| rights.bits()),
        ..Default::default()
    };
    match capability.kind {
        Kind::Protocol => decl::Capability::Protocol(provided),
        Kind::Service => decl::Capability::Service(provided),
        Kind::Directory | Kind::Storage => decl::Capability::Directory(provided),
        Kind::Resolver => decl::Capability::Resolver(provided),
    }
}

fn storage(Storage { name, backing, subdir }: &Storage) -> decl::Capability {
    decl::Capability::Storage(decl::Storage {
        name: text(name),
        source: reference(&backing.from),
        backing_dir: text(&backing.name),
        subdir: subdir.as_ref().and_then(text),
        storage_id: Some(decl::StorageId::StaticInstanceIdOrMoniker),
    })
}

fn used(Use { link, path, dependency }: &Use) -> decl::Use {
    let used = decl::Used {
        source: reference(&link.from),
        source_name: text(&link.name),
        target_path: text(path),
        rights: link.rights.map(|rights| rights.bits()),
        subdir: link.subdir.as_ref().and_then(text),
        dependency_type: dependency_type(*dependency),
        availability: availability(link.availability),
        ..Default::default()
    };
    match link.kind {
        Kind::Protocol | Kind::Resolver => decl::Use::Protocol(used),
        Kind::Service => decl::Use::Service(used),
        Kind::Directory => decl::Use::Directory(used),
        Kind::Storage => decl::Use::Storage(used),
    }
}

fn expose(Expose { link, target_name }: &Expose) -> decl::Expose {
    let exposed = decl::Exposed {
        source: reference(&link.from),
        source_name: text(&link.name),
        target: reference(&Source::Parent),
        target_name: text(target_name),
        rights: link.rights.map(|rights| rights.bits()),
        subdir: link.subdir.as_ref().and_then(text),
        availability: availability(link.availability),
        ..Default::default()
    };
    match link.kind {
        Kind::Protocol => decl::Expose::Protocol(exposed),
        Kind::Service => decl::Expose::Service(exposed),
        Kind::Directory | Kind::Storage => decl::Expose::Directory(exposed),
        Kind::Resolver => decl::Expose::Resolver(exposed),
    }
}

fn offer(Offer { link, to, target_name, dependency }: &Offer) -> decl::Offer {
    let (source, source_name) = (reference(&link.from), text(&link.name));
    let (target, target_name) = (reference(&Source::Child(to.clone())), text(target_name));
    let (dependency_type, availability) =
        (dependency_type(*dependency), availability(link.availability));
    match link.kind {
        Kind::Protocol => decl::Offer::Protocol(decl::OfferProtocol {
            source,
            source_name,
            target,
            target_name,
            dependency_type,
            availability,
            ..Default::default()
        }),
        Kind::Service => decl::Offer::Service(decl::OfferService {
            source,
            source_name,
            target,
            target_name,
            dependency_type,
            availability,
            ..Default::default()
        }),
        Kind::Directory => decl::Offer::Directory(decl::OfferDirectory {
            source,
            source_name,
            target,
            target_name,
            rights: link.rights.map(|rights| rights.bits()),
            subdir: link.subdir.as_ref().and_then(text),
            dependency_type,
            availability,
            ..Default::default()
        }),
        Kind::Storage => decl::Offer::Storage(decl::OfferStorage {
            source_name,
            source,
            target,
            target_name,
            availability,
        }),
        Kind::Resolver => decl::Offer::Resolver(decl::Offered {
            source,
            source_name,
            target,
            target_name,
            ..Default::default()
        }),
    }
}

fn child(child: &Child) -> decl::Child {
    decl::Child {
        name: text(&child.name),
        url: text(&child.url),
        startup: Some(match child.startup {
            Startup::Lazy => decl::StartupMode::Lazy,
            Startup::Eager => decl::StartupMode::Eager,
        }),
        environment: child.environment.as_ref().and_then(text),
        on_terminate: Some(match child.on_terminate {
            OnTerminate::None => decl::OnTerminate::None,
            OnTerminate::Reboot => decl::OnTerminate::Reboot,
        }),
        ..Default::default()
    }
}

fn environment(environment: &Environment) -> decl::Environment {
    decl::Environment {
        name: text(&environment.name),
        extends: Some(match environment.extends {
            Extends::None => decl::EnvironmentExtends::None,
            Extends::Realm => decl::EnvironmentExtends::Realm,
        }),
        resolvers: list(&environment.resolvers, |resolver| decl::ResolverRegistration {
            resolver: text(&resolver.link.name),
            source: reference(&resolver.link.from),
            scheme: text(&resolver.scheme),
        }),
        ..Default::default()
    }
}

fn reference(source: &Source) -> Option<decl::Ref> {
    Some(match source {
        Source::Parent => decl::Ref::Parent(decl::ParentRef {}),
        Source::This => decl::Ref::This(decl::SelfRef {}),
        Source::Void => decl::Ref::VoidType(decl::VoidRef {}),
        Source::Child(name) => {
            decl::Ref::Child(decl::ChildRef { name: name.to_string(), collection: None })
        }
    })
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

fn text(value: &impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn list<T, W>(entries: &[T], encode: impl Fn(&T) -> W) -> Option<Vec<W>> {
    (!entries.is_empty()).then(|| entries.iter().map(encode).collect())
}
