//! From wire types, in which any field may be absent or malformed, to the model.

use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

use super::{CompiledError, decl};
use crate::{
    Availability, Capability, Child, Dependency, Environment, Expose, Extends, Kind, Link,
    Manifest, Offer, OnTerminate, Program, ProgramValue, Registration, Rights, Source, Startup,
    Storage, SyntaxError, Use,
};

type Result<T> = core::result::Result<T, CompiledError>;

const UNKNOWN_KIND: CompiledError = CompiledError::Unknown("a kind of capability");

pub(super) fn manifest(component: decl::Component) -> Result<Manifest> {
    let (mut capabilities, mut storages) = (Vec::new(), Vec::new());
    for declared in component.capabilities.into_iter().flatten() {
        match declared {
            decl::Capability::Protocol(c) => capabilities.push(capability(Kind::Protocol, c)?),
            decl::Capability::Service(c) => capabilities.push(capability(Kind::Service, c)?),
            decl::Capability::Directory(c) => capabilities.push(capability(Kind::Directory, c)?),
            decl::Capability::Resolver(c) => capabilities.push(capability(Kind::Resolver, c)?),
            decl::Capability::Storage(declared) => storages.push(storage(declared)?),
            _ => return Err(UNKNOWN_KIND),
        }
    }
    Ok(Manifest {
        program: component.program.map(program).transpose()?,
        capabilities,
        storages,
        uses: list(component.uses, used)?,
        offers: list(component.offers, offer)?,
        exposes: list(component.exposes, expose)?,
        children: list(component.children, child)?,
        environments: list(component.environments, environment)?,
    })
}

fn program(program: decl::Program) -> Result<Program> {
    let entries = list(program.info, |decl::ProgramEntry { key, value }| match value {
        decl::ProgramValue::Text(text) => Ok((key, ProgramValue::Text(text))),
        decl::ProgramValue::List(list) => Ok((key, ProgramValue::List(list))),
        decl::ProgramValue::Unrecognized { .. } => Err(CompiledError::Unknown("a program value")),
    })?;
    Ok(Program { runner: parse("runner", program.runner)?, info: entries.into_iter().collect() })
}

fn storage(storage: decl::Storage) -> Result<Storage> {
    let decl::StorageId::StaticInstanceIdOrMoniker =
        storage.storage_id.ok_or(CompiledError::Missing("storage_id"))?
    else {
        return Err(UNKNOWN_KIND);
    };
    Ok(Storage::new(
        parse("name", storage.name)?,
        reference("source", storage.source)?,
        parse("backing_dir", storage.backing_dir)?,
        parse_optional("subdir", storage.subdir)?,
    ))
}

fn capability(kind: Kind, provided: decl::Provided) -> Result<Capability> {
    Ok(Capability {
        kind,
        name: parse("name", provided.name)?,
        path: parse("source_path", provided.source_path)?,
        rights: rights(provided.rights)?,
    })
}

fn used(used: decl::Use) -> Result<Use> {
    let (kind, used) = match used {
        decl::Use::Protocol(used) => (Kind::Protocol, used),
        decl::Use::Service(used) => (Kind::Service, used),
        decl::Use::Directory(used) => (Kind::Directory, used),
        decl::Use::Storage(used) => (Kind::Storage, used),
        _ => return Err(UNKNOWN_KIND),
    };
    let link = link(kind, used.source, used.source_name, used.availability)?;
    Ok(Use {
        link: narrowed(link, used.rights, used.subdir)?,
        path: parse("target_path", used.target_path)?,
        dependency: dependency(used.dependency_type),
    })
}

fn expose(expose: decl::Expose) -> Result<Expose> {
    let (kind, exposed) = match expose {
        decl::Expose::Protocol(exposed) => (Kind::Protocol, exposed),
        decl::Expose::Service(exposed) => (Kind::Service, exposed),
        decl::Expose::Directory(exposed) => (Kind::Directory, exposed),
        decl::Expose::Resolver(exposed) => (Kind::Resolver, exposed),
        _ => return Err(UNKNOWN_KIND),
    };
    if reference("target", exposed.target)? != Source::Parent {
        return Err(CompiledError::Unknown("a target for an expose"));
    }
    let link = link(kind, exposed.source, exposed.source_name, exposed.availability)?;
    Ok(Expose {
        link: narrowed(link, exposed.rights, exposed.subdir)?,
        target_name: parse("target_name", exposed.target_name)?,
    })
}

fn offer(offer: decl::Offer) -> Result<Offer> {
    let (link, target, target_name, dependency_type) = match offer {
        decl::Offer::Protocol(o) => {
            let link = link(Kind::Protocol, o.source, o.source_name, o.availability)?;
            (link, o.target, o.target_name, o.dependency_type)
        }
        decl::Offer::Service(o) => {
            let link = link(Kind::Service, o.source, o.source_name, o.availability)?;
            (link, o.target, o.target_name, o.dependency_type)
        }
        decl::Offer::Directory(o) => {
            let link = link(Kind::Directory, o.source, o.source_name, o.availability)?;
            (narrowed(link, o.rights, o.subdir)?, o.target, o.target_name, o.dependency_type)
        }
        decl::Offer::Storage(o) => {
            let link = link(Kind::Storage, o.source, o.source_name, o.availability)?;
            (link, o.target, o.target_name, None)
        }
        decl::Offer::Resolver(o) => {
            (link(Kind::Resolver, o.source, o.source_name, None)?, o.target, o.target_name, None)
        }
        _ => return Err(UNKNOWN_KIND),
    };
    let Source::Child(to) = reference("target", target)? else {
        return Err(CompiledError::Unknown("a target for an offer"));
    };
    let target_name = parse("target_name", target_name)?;
    Ok(Offer { link, to, target_name, dependency: dependency(dependency_type) })
}

fn child(child: decl::Child) -> Result<Child> {
    Ok(Child {
        name: parse("name", child.name)?,
        url: parse("url", child.url)?,
        startup: match child.startup.ok_or(CompiledError::Missing("startup"))? {
            decl::StartupMode::Lazy => Startup::Lazy,
            decl::StartupMode::Eager => Startup::Eager,
        },
        on_terminate: match child.on_terminate {
            None | Some(decl::OnTerminate::None) => OnTerminate::None,
            Some(decl::OnTerminate::Reboot) => OnTerminate::Reboot,
        },
        environment: parse_optional("environment", child.environment)?,
    })
}

fn environment(environment: decl::Environment) -> Result<Environment> {
    Ok(Environment {
        name: parse("name", environment.name)?,
        extends: match environment.extends {
            None | Some(decl::EnvironmentExtends::None) => Extends::None,
            Some(decl::EnvironmentExtends::Realm) => Extends::Realm,
        },
        resolvers: list(environment.resolvers, |entry| {
            let link = link(Kind::Resolver, entry.source, entry.resolver, None)?;
            Ok(Registration { link, scheme: parse("scheme", entry.scheme)? })
        })?,
    })
}

fn link(
    kind: Kind,
    source: Option<decl::Ref>,
    name: Option<String>,
    availability: Option<decl::Availability>,
) -> Result<Link> {
    let availability = match availability {
        None | Some(decl::Availability::Required) => Availability::Required,
        Some(decl::Availability::Optional) => Availability::Optional,
        Some(decl::Availability::Transitional) => Availability::Transitional,
        Some(decl::Availability::SameAsTarget) => Availability::SameAsTarget,
    };
    let link = Link::new(kind, parse("source_name", name)?, reference("source", source)?);
    Ok(Link { availability, ..link })
}

fn narrowed(link: Link, bits: Option<u64>, subdir: Option<String>) -> Result<Link> {
    Ok(Link { rights: rights(bits)?, subdir: parse_optional("subdir", subdir)?, ..link })
}

fn rights(bits: Option<u64>) -> Result<Option<Rights>> {
    bits.map(|bits| Rights::from_bits(bits).ok_or(CompiledError::Unknown("a right"))).transpose()
}

fn reference(field: &'static str, reference: Option<decl::Ref>) -> Result<Source> {
    match reference.ok_or(CompiledError::Missing(field))? {
        decl::Ref::Parent(_) => Ok(Source::Parent),
        decl::Ref::This(_) => Ok(Source::This),
        decl::Ref::VoidType(_) => Ok(Source::Void),
        decl::Ref::Child(decl::ChildRef { name, collection: None }) => {
            parse(field, Some(name)).map(Source::Child)
        }
        _ => Err(CompiledError::Unknown("a kind of reference")),
    }
}

fn dependency(dependency: Option<decl::DependencyType>) -> Dependency {
    match dependency {
        None | Some(decl::DependencyType::Strong) => Dependency::Strong,
        Some(decl::DependencyType::Weak) => Dependency::Weak,
    }
}

fn parse<T: FromStr<Err = SyntaxError>>(field: &'static str, text: Option<String>) -> Result<T> {
    parse_optional(field, text)?.ok_or(CompiledError::Missing(field))
}

fn parse_optional<T: FromStr<Err = SyntaxError>>(
    field: &'static str,
    text: Option<String>,
) -> Result<Option<T>> {
    text.map(|text| text.parse().map_err(|error| CompiledError::Syntax(field, error))).transpose()
}

fn list<W, T>(entries: Option<Vec<W>>, decode: impl Fn(W) -> Result<T>) -> Result<Vec<T>> {
    entries.into_iter().flatten().map(decode).collect()
}
