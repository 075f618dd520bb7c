//! From wire types, in which any field may be absent or malformed, to the model.

mod routes;

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::str::FromStr;

use routes::{expose, rights, used};
pub(crate) use routes::{offer, source, target};

use super::{CompiledError, decl, wire};
use crate::{
    AllowedOffers, Capability, Child, ChildName, Collection, Delivery, Durability, Environment,
    Extends, Kind, Link, Manifest, Name, OnTerminate, Program, ProgramValue, Properties, Provision,
    Registration, Startup, Storage, StorageId, SyntaxError,
};

pub(super) type Result<T> = core::result::Result<T, CompiledError>;

const UNKNOWN_KIND: CompiledError = CompiledError::Unknown("a kind of capability");

pub(super) fn manifest(component: decl::Component) -> Result<Manifest> {
    Ok(Manifest {
        program: component.program.map(program).transpose()?,
        capabilities: list(component.capabilities, capability)?,
        uses: list(component.uses, used)?,
        offers: list(component.offers, |it| offer(it, None))?,
        exposes: list(component.exposes, expose)?,
        children: list(component.children, |it| child(it, None))?,
        collections: list(component.collections, collection)?,
        environments: list(component.environments, environment)?,
        facets: properties(component.facets)?,
        config: component.config.map(wire::schema_from_decl).transpose()?.unwrap_or_default(),
    })
}

fn program(program: decl::Program) -> Result<Program> {
    Ok(Program {
        runner: parse_optional("runner", program.runner)?,
        info: properties(program.info)?,
    })
}

fn properties(entries: Option<Vec<decl::ProgramEntry>>) -> Result<Properties> {
    keyed(list(entries, |decl::ProgramEntry { key, value }| match value {
        decl::ProgramValue::Text(text) => Ok((key, ProgramValue::Text(text))),
        decl::ProgramValue::List(list) => Ok((key, ProgramValue::List(list))),
        decl::ProgramValue::Unrecognized { .. } => Err(CompiledError::Unknown("a program value")),
    })?)
}

fn capability(declared: decl::Capability) -> Result<Capability> {
    let path = |provided: &decl::Provided| parse("source_path", provided.source_path.clone());
    let (provision, name) = match declared {
        decl::Capability::Protocol(it) => {
            let delivery = match it.delivery {
                None | Some(decl::DeliveryType::Immediate) => Delivery::Immediate,
                Some(decl::DeliveryType::OnReadable) => Delivery::OnReadable,
            };
            (Provision::Protocol(path(&it)?, delivery), it.name)
        }
        decl::Capability::Service(it) => (Provision::Service(path(&it)?), it.name),
        decl::Capability::Directory(it) => {
            (Provision::Directory(path(&it)?, required("rights", rights(it.rights)?)?), it.name)
        }
        decl::Capability::Runner(it) => (Provision::Runner(path(&it)?), it.name),
        decl::Capability::Resolver(it) => (Provision::Resolver(path(&it)?), it.name),
        decl::Capability::EventStream(it) => (Provision::EventStream, it.name),
        decl::Capability::Dictionary(it) => {
            (Provision::Dictionary(parse_optional("source_path", it.source_path)?), it.name)
        }
        decl::Capability::Config(it) => {
            (Provision::Config(wire::value_from_decl(required("value", it.value)?)?), it.name)
        }
        decl::Capability::Storage(it) => {
            let id = match required("storage_id", it.storage_id)? {
                decl::StorageId::StaticInstanceId => StorageId::StableId,
                decl::StorageId::StaticInstanceIdOrMoniker => StorageId::StableIdOrMoniker,
            };
            let (from, backing_dir) = (source(it.source)?, parse("backing_dir", it.backing_dir)?);
            let subdir = parse_optional("subdir", it.subdir)?;
            (Provision::Storage(Storage::new(from, backing_dir, subdir, id)), it.name)
        }
        decl::Capability::Unrecognized { .. } => return Err(UNKNOWN_KIND),
    };
    Ok(Capability { name: parse("name", name)?, provision })
}

pub(crate) fn child(child: decl::Child, collection: Option<&str>) -> Result<Child> {
    let name = ChildName::new(collection, &required("name", child.name)?);
    Ok(Child {
        name: name.map_err(|error| CompiledError::Syntax("name", error))?,
        url: parse("url", child.url)?,
        startup: match required("startup", child.startup)? {
            decl::StartupMode::Lazy => Startup::Lazy,
            decl::StartupMode::Eager => Startup::Eager,
        },
        on_terminate: match child.on_terminate {
            None | Some(decl::OnTerminate::None) => OnTerminate::None,
            Some(decl::OnTerminate::Reboot) => OnTerminate::Reboot,
        },
        environment: parse_optional("environment", child.environment)?,
        config_overrides: wire::values_from_decl(child.config_overrides.unwrap_or_default())?,
    })
}

fn collection(collection: decl::Collection) -> Result<Collection> {
    Ok(Collection {
        name: parse("name", collection.name)?,
        durability: match required("durability", collection.durability)? {
            decl::Durability::Transient => Durability::Transient,
            decl::Durability::SingleRun => Durability::SingleRun,
        },
        environment: parse_optional("environment", collection.environment)?,
        allowed_offers: match collection.allowed_offers {
            None | Some(decl::AllowedOffers::StaticOnly) => AllowedOffers::StaticOnly,
            Some(decl::AllowedOffers::StaticAndDynamic) => AllowedOffers::StaticAndDynamic,
        },
        allow_long_names: collection.allow_long_names.unwrap_or(false),
        persistent_storage: collection.persistent_storage,
    })
}

fn environment(environment: decl::Environment) -> Result<Environment> {
    Ok(Environment {
        name: parse("name", environment.name)?,
        extends: match environment.extends {
            None | Some(decl::EnvironmentExtends::None) => Extends::None,
            Some(decl::EnvironmentExtends::Realm) => Extends::Realm,
        },
        runners: list(environment.runners, |it| registration(Kind::Runner, it))?,
        resolvers: list(environment.resolvers, |it| {
            let link =
                Link::new(Kind::Resolver, parse("resolver", it.resolver)?, source(it.source)?);
            Ok(Registration { link, key: parse("scheme", it.scheme)? })
        })?,
        debug: list(environment.debug_capabilities, |it| registration(Kind::Protocol, it))?,
        stop_timeout_ms: environment.stop_timeout_ms,
    })
}

fn registration(kind: Kind, entry: decl::Registration) -> Result<Registration<Name>> {
    let link = Link::new(kind, parse("source_name", entry.source_name)?, source(entry.source)?);
    Ok(Registration { link, key: parse("target_name", entry.target_name)? })
}

pub(super) fn required<T>(field: &'static str, value: Option<T>) -> Result<T> {
    value.ok_or(CompiledError::Missing(field))
}

fn parse<T: FromStr<Err = SyntaxError>>(field: &'static str, text: Option<String>) -> Result<T> {
    required(field, parse_optional(field, text)?)
}

fn parse_optional<T: FromStr<Err = SyntaxError>>(
    field: &'static str,
    text: Option<String>,
) -> Result<Option<T>> {
    text.map(|text| text.parse().map_err(|error| CompiledError::Syntax(field, error))).transpose()
}

pub(super) fn list<W, T>(
    entries: Option<Vec<W>>,
    decode: impl Fn(W) -> Result<T>,
) -> Result<Vec<T>> {
    entries.into_iter().flatten().map(decode).collect()
}

pub(super) fn keyed<K: Ord + ToString, V>(entries: Vec<(K, V)>) -> Result<BTreeMap<K, V>> {
    let mut map = BTreeMap::new();
    for (key, value) in entries {
        if map.contains_key(&key) {
            return Err(CompiledError::RepeatedKey(key.to_string()));
        }
        map.insert(key, value);
    }
    Ok(map)
}
