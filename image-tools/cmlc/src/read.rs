//! Reads one file's sections, and the entries that declare things.

use cerise_realm::{
    Capability, Child, Environment, Extends, Kind, Link, OnTerminate, Registration, Startup,
    Storage,
};

use crate::Result;
use crate::draft::Draft;
use crate::json::{Json, Object};
use crate::program::DraftProgram;
use crate::routes::{self, Subject};

type ReadEntry = fn(&mut Object, &mut Draft) -> Result<()>;

const SECTIONS: [(&str, ReadEntry); 6] = [
    ("children", child),
    ("environments", environment),
    ("capabilities", capability),
    ("use", routes::used),
    ("offer", routes::offer),
    ("expose", routes::expose),
];

pub(crate) fn document(mut document: Object) -> Result<Draft> {
    document.refuse(&["collections", "config", "facets"])?;
    let program = document.take("program").map(Json::object).transpose()?;
    let mut draft =
        Draft { program: program.map(DraftProgram::read).transpose()?, ..Draft::default() };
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
        name: name.parse()?,
        url: entry.require("url")?.parse()?,
        startup: entry.keyword("startup", &startups)?,
        on_terminate: entry.keyword("on_terminate", &endings)?,
        environment: entry.take("environment").as_ref().map(routes::reference).transpose()?,
    };
    draft.children.push(child, &name.span)
}

fn environment(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    entry.refuse(&["runners", "debug", "__stop_timeout_ms"])?;
    let name = entry.require("name")?;
    let extends = match entry.take("extends") {
        None => Extends::None,
        Some(word) => word
            .keyword(&[("realm", Some(Extends::Realm)), ("none", None)])?
            .ok_or_else(|| word.span.error("`extends: \"none\"` needs `__stop_timeout_ms`"))?,
    };
    let resolvers =
        entry.list("resolvers")?.into_iter().map(registration).collect::<Result<_>>()?;
    draft.environments.push(Environment { name: name.parse()?, extends, resolvers }, &name.span)
}

fn registration(entry: Json) -> Result<Registration> {
    let mut entry = entry.object()?;
    let name = entry.require("resolver")?.parse()?;
    let link = Link::new(Kind::Resolver, name, routes::source(&entry.require("from")?)?);
    let scheme = entry.require("scheme")?.parse()?;
    entry.finish()?;
    Ok(Registration { link, scheme })
}

fn capability(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    entry.refuse(&["delivery"])?;
    let subject = Subject::take(entry)?;
    if subject.kind == Kind::Storage {
        return storage(&subject, entry, draft);
    }
    let rights = routes::rights(entry)?;
    for (name, path, span) in subject.with_paths(entry)? {
        draft.capabilities.push(Capability { kind: subject.kind, name, path, rights }, &span)?;
    }
    Ok(())
}

fn storage(subject: &Subject, entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let (name, span) = subject.only("a storage capability")?;
    let from = routes::source(&entry.require("from")?)?;
    let backing_dir = entry.require("backing_dir")?.parse()?;
    let id = entry.require("storage_id")?;
    if id.keyword(&[("static_instance_id_or_moniker", false), ("static_instance_id", true)])? {
        return Err(id.span.unsupported("`static_instance_id`"));
    }
    draft.storages.push(Storage::new(name.clone(), from, backing_dir, entry.parse("subdir")?), span)
}
