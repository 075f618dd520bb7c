//! Reads one file's sections, and the entries that declare things.

use cerise_realm::{
    AllowedOffers, Capability, Child, Collection, Delivery, Durability, Environment, Extends, Kind,
    Link, Name, OnTerminate, Provision, Registration, Startup, Storage, StorageId,
};

use crate::draft::{Draft, DraftEnvironment};
use crate::json::{Json, Object};
use crate::subject::{self, Subject, reference};
use crate::{Result, config, routes};

type ReadEntry = fn(&mut Object, &mut Draft) -> Result<()>;

const SECTIONS: [(&str, ReadEntry); 7] = [
    ("children", child),
    ("collections", collection),
    ("environments", environment),
    ("capabilities", capability),
    ("use", routes::used),
    ("offer", routes::offer),
    ("expose", routes::expose),
];

pub(crate) fn document(mut document: Object) -> Result<Draft> {
    let mut object = |key| document.take(key).map(Json::object).transpose();
    let mut draft = Draft {
        program: object("program")?,
        facets: object("facets")?,
        config: object("config")?.map(config::schema).transpose()?.unwrap_or_default(),
        ..Draft::default()
    };
    for (section, read_entry) in SECTIONS {
        for entry in document.list(section)? {
            let mut entry = entry.object()?;
            read_entry(&mut entry, &mut draft)?;
            entry.finish()?;
        }
    }
    document.finish()?;
    Ok(draft)
}

fn child(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let startups = [("lazy", Startup::Lazy), ("eager", Startup::Eager)];
    let endings = [("none", OnTerminate::None), ("reboot", OnTerminate::Reboot)];
    let name = entry.require("name")?;
    let child = Child {
        startup: entry.keyword("startup", &startups)?,
        on_terminate: entry.keyword("on_terminate", &endings)?,
        environment: entry.take("environment").as_ref().map(reference).transpose()?,
        ..Child::new(name.parse::<Name>()?.into(), entry.require("url")?.parse()?)
    };
    draft.children.push(child, &name.span)
}

fn collection(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let durabilities =
        [("transient", Durability::Transient), ("single_run", Durability::SingleRun)];
    let offers = [
        ("static_only", AllowedOffers::StaticOnly),
        ("static_and_dynamic", AllowedOffers::StaticAndDynamic),
    ];
    let name = entry.require("name")?;
    let collection = Collection {
        name: name.parse()?,
        durability: entry.require("durability")?.keyword(&durabilities)?,
        environment: entry.take("environment").as_ref().map(reference).transpose()?,
        allowed_offers: entry.keyword("allowed_offers", &offers)?,
        allow_long_names: entry.flag("allow_long_names")?.unwrap_or(false),
        persistent_storage: entry.flag("persistent_storage")?,
    };
    draft.collections.push(collection, &name.span)
}

fn environment(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let name = entry.require("name")?;
    let extensions = [("realm", Some(Extends::Realm)), ("none", Some(Extends::None))];
    let renamed = |entry: &mut Object, own: &Name| Ok(entry.parse("as")?.unwrap_or(own.clone()));
    let environment = Environment {
        name: name.parse()?,
        extends: Extends::None,
        runners: registrations(entry.list("runners")?, Kind::Runner, renamed)?,
        resolvers: registrations(entry.list("resolvers")?, Kind::Resolver, |entry, _| {
            entry.require("scheme")?.parse()
        })?,
        debug: registrations(entry.list("debug")?, Kind::Protocol, renamed)?,
        stop_timeout_ms: entry.number("__stop_timeout_ms")?,
    };
    let extends = entry.keyword("extends", &extensions)?;
    draft.environments.push(DraftEnvironment { environment, extends }, &name.span)
}

fn registrations<K>(
    entries: Vec<Json>,
    kind: Kind,
    key: impl Fn(&mut Object, &Name) -> Result<K>,
) -> Result<Vec<Registration<K>>> {
    let mut registrations = Vec::new();
    for entry in entries {
        let mut entry = entry.object()?;
        let subject = Subject::take_of(&mut entry, &[kind])?;
        if entry.members.contains_key("as") || kind != Kind::Protocol {
            subject.only("this registration")?;
        }
        let from = subject::plain_source(&entry.require("from")?)?;
        for (name, _) in &subject.names {
            let link = Link::new(kind, name.clone(), from.clone());
            registrations.push(Registration { link, key: key(&mut entry, name)? });
        }
        entry.finish()?;
    }
    Ok(registrations)
}

fn capability(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let subject = Subject::take(entry)?;
    let deliveries = [("immediate", Delivery::Immediate), ("on_readable", Delivery::OnReadable)];
    let provision = match subject.kind {
        Kind::Protocol | Kind::Service => {
            let is_protocol = subject.kind == Kind::Protocol;
            let delivery =
                is_protocol.then(|| entry.keyword("delivery", &deliveries)).transpose()?;
            for (name, path, span) in subject.with_paths(entry)? {
                let provision = match delivery {
                    Some(delivery) => Provision::Protocol(path, delivery),
                    None => Provision::Service(path),
                };
                draft.capabilities.push(Capability { name, provision }, &span)?;
            }
            return Ok(());
        }
        Kind::Directory => {
            let rights = subject::rights(entry.require("rights")?)?;
            Provision::Directory(entry.require("path")?.parse()?, rights)
        }
        Kind::Storage => Provision::Storage(storage(entry)?),
        Kind::Runner => Provision::Runner(entry.require("path")?.parse()?),
        Kind::Resolver => Provision::Resolver(entry.require("path")?.parse()?),
        Kind::Dictionary => Provision::Dictionary(entry.parse("path")?),
        Kind::Config => Provision::Config(config::provided(entry)?),
        Kind::EventStream => Provision::EventStream,
    };
    if subject.kind != Kind::EventStream {
        subject.only(&format!("a {} capability", subject.kind))?;
    }
    subject.names.into_iter().try_for_each(|(name, span)| {
        draft.capabilities.push(Capability { name, provision: provision.clone() }, &span)
    })
}

fn storage(entry: &mut Object) -> Result<Storage> {
    let ids = [
        ("static_instance_id", StorageId::StableId),
        ("static_instance_id_or_moniker", StorageId::StableIdOrMoniker),
    ];
    Ok(Storage::new(
        subject::plain_source(&entry.require("from")?)?,
        entry.require("backing_dir")?.parse()?,
        entry.parse("subdir")?,
        entry.require("storage_id")?.keyword(&ids)?,
    ))
}
