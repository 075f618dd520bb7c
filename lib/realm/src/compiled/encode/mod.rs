//! From a valid manifest to its wire types. Every default is written out.

mod routes;

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use routes::{expose, offer, source, used};

use super::{decl, wire};
use crate::{
    AllowedOffers, Capability, Child, Collection, Delivery, Durability, Environment, Extends,
    Manifest, Name, OnTerminate, ProgramValue, Properties, Provision, Registration, Startup,
    Storage, StorageId,
};

pub(super) fn manifest(manifest: &Manifest) -> decl::Component {
    decl::Component {
        program: manifest.program.as_ref().map(|program| decl::Program {
            runner: program.runner.as_ref().and_then(text),
            info: Some(properties(&program.info)),
        }),
        uses: list(&manifest.uses, used),
        exposes: list(&manifest.exposes, expose),
        offers: list(&manifest.offers, offer),
        capabilities: list(&manifest.capabilities, capability),
        children: list(&manifest.children, child),
        collections: list(&manifest.collections, collection),
        environments: list(&manifest.environments, environment),
        facets: (!manifest.facets.is_empty()).then(|| properties(&manifest.facets)),
        config: (!manifest.config.is_empty()).then(|| wire::schema_to_decl(&manifest.config)),
    }
}

fn properties(properties: &Properties) -> Vec<decl::ProgramEntry> {
    let entry = |(key, value): (&String, &ProgramValue)| decl::ProgramEntry {
        key: key.clone(),
        value: match value {
            ProgramValue::Text(text) => decl::ProgramValue::Text(text.clone()),
            ProgramValue::List(list) => decl::ProgramValue::List(list.clone()),
        },
    };
    properties.iter().map(entry).collect()
}

fn capability(Capability { name, provision }: &Capability) -> decl::Capability {
    let provided = decl::Provided {
        name: text(name),
        source_path: provision.path().and_then(text),
        rights: provision.rights().map(|rights| rights.bits()),
        delivery: matches!(provision, Provision::Protocol(_, Delivery::OnReadable))
            .then_some(decl::DeliveryType::OnReadable),
    };
    match provision {
        Provision::Protocol(..) => decl::Capability::Protocol(provided),
        Provision::Service(_) => decl::Capability::Service(provided),
        Provision::Directory(..) => decl::Capability::Directory(provided),
        Provision::Runner(_) => decl::Capability::Runner(provided),
        Provision::Resolver(_) => decl::Capability::Resolver(provided),
        Provision::EventStream => decl::Capability::EventStream(provided),
        Provision::Dictionary(_) => decl::Capability::Dictionary(provided),
        Provision::Config(value) => decl::Capability::Config(decl::Configuration {
            name: provided.name,
            value: Some(wire::value_to_decl(value)),
        }),
        Provision::Storage(Storage { backing, subdir, id }) => {
            decl::Capability::Storage(decl::Storage {
                name: provided.name,
                source: source(&backing.from),
                backing_dir: text(&backing.name),
                subdir: subdir.as_ref().and_then(text),
                storage_id: Some(match id {
                    StorageId::StableId => decl::StorageId::StaticInstanceId,
                    StorageId::StableIdOrMoniker => decl::StorageId::StaticInstanceIdOrMoniker,
                }),
            })
        }
    }
}

fn child(child: &Child) -> decl::Child {
    let overrides = &child.config_overrides;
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
        config_overrides: (!overrides.is_empty()).then(|| wire::values_to_decl(overrides)),
    }
}

fn collection(collection: &Collection) -> decl::Collection {
    decl::Collection {
        name: text(&collection.name),
        durability: Some(match collection.durability {
            Durability::Transient => decl::Durability::Transient,
            Durability::SingleRun => decl::Durability::SingleRun,
        }),
        environment: collection.environment.as_ref().and_then(text),
        allowed_offers: Some(match collection.allowed_offers {
            AllowedOffers::StaticOnly => decl::AllowedOffers::StaticOnly,
            AllowedOffers::StaticAndDynamic => decl::AllowedOffers::StaticAndDynamic,
        }),
        allow_long_names: Some(collection.allow_long_names),
        persistent_storage: collection.persistent_storage,
    }
}

fn environment(environment: &Environment) -> decl::Environment {
    let registration = |Registration { link, key }: &Registration<Name>| decl::Registration {
        source_name: text(&link.name),
        source: source(&link.from),
        target_name: text(key),
    };
    decl::Environment {
        name: text(&environment.name),
        extends: Some(match environment.extends {
            Extends::None => decl::EnvironmentExtends::None,
            Extends::Realm => decl::EnvironmentExtends::Realm,
        }),
        runners: list(&environment.runners, registration),
        resolvers: list(&environment.resolvers, |resolver| decl::ResolverRegistration {
            resolver: text(&resolver.link.name),
            source: source(&resolver.link.from),
            scheme: text(&resolver.key),
        }),
        debug_capabilities: list(&environment.debug, registration),
        stop_timeout_ms: environment.stop_timeout_ms,
    }
}

fn text(value: &impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn list<T, W>(entries: &[T], encode: impl Fn(&T) -> W) -> Option<Vec<W>> {
    (!entries.is_empty()).then(|| entries.iter().map(encode).collect())
}
