//! Reads `use`, `offer` and `expose` entries, splitting lists and filling in defaults.

use cerise_realm::{Availability, Dependency, Expose, Kind, Link, Name, Path, Rights, Source, Use};

use crate::Result;
use crate::draft::{AGGREGATES, Draft, DraftExpose, DraftOffer, IfAbsent};
use crate::json::{Json, Object, Span, Value, one_of};

const KINDS: [Kind; 5] =
    [Kind::Protocol, Kind::Service, Kind::Directory, Kind::Storage, Kind::Resolver];
const AVAILABILITIES: [Availability; 4] = [
    Availability::Required,
    Availability::Optional,
    Availability::Transitional,
    Availability::SameAsTarget,
];
const DEPENDENCIES: [(&str, Dependency); 2] =
    [("strong", Dependency::Strong), ("weak", Dependency::Weak)];
const IF_ABSENT: [(&str, IfAbsent); 2] =
    [("required", IfAbsent::Refuse), ("unknown", IfAbsent::Tolerate)];

/// The capabilities that an entry is about.
pub(crate) struct Subject {
    pub kind: Kind,
    names: Vec<(Name, Span)>,
    entry_span: Span,
}

impl Subject {
    pub fn take(entry: &mut Object) -> Result<Self> {
        entry.refuse(&["runner", "dictionary", "config", "event_stream", "event"])?;
        let entry_span = entry.span.clone();
        let mut present = KINDS.into_iter().filter_map(|k| Some((k, entry.take(k.keyword())?)));
        let (Some((kind, names)), None) = (present.next(), present.next()) else {
            let kinds = one_of(&KINDS.map(|kind| (kind.keyword(), kind)));
            return Err(entry_span.error(format!("an entry has exactly {kinds}")));
        };
        let names = names.one_or_more()?.into_iter().map(|name| Ok((name.parse()?, name.span)));
        Ok(Self { kind, names: names.collect::<Result<_>>()?, entry_span })
    }

    /// The one name, in an entry where `what` rules out several.
    pub fn only(&self, what: &str) -> Result<&(Name, Span)> {
        match self.names.as_slice() {
            [only] => Ok(only),
            _ => Err(self.entry_span.error(format!("{what} goes with one name, not several"))),
        }
    }

    /// Each name with the entry's `path`, which is under `/svc` for a protocol or service.
    pub fn with_paths(&self, entry: &mut Object) -> Result<Vec<(Name, Path, Span)>> {
        let has_default = matches!(self.kind, Kind::Protocol | Kind::Service);
        let path = if has_default { entry.take("path") } else { Some(entry.require("path")?) };
        if let Some(path) = path {
            let (name, span) = self.only("`path`")?;
            return Ok(vec![(name.clone(), path.parse()?, span.clone())]);
        }
        let in_svc = |(name, span): &(Name, Span)| {
            let path = format!("/svc/{name}").parse().map_err(|rule| span.error(rule))?;
            Ok((name.clone(), path, span.clone()))
        };
        self.names.iter().map(in_svc).collect()
    }

    /// Each name with the one that the next hop knows it by.
    fn with_target_names(&self, entry: &mut Object) -> Result<Vec<(Name, Name, Span)>> {
        let renamed: Option<Name> = entry.parse("as")?;
        if renamed.is_some() {
            self.only("`as`")?;
        }
        let pair = |(name, span): &(Name, Span)| {
            (name.clone(), renamed.as_ref().unwrap_or(name).clone(), span.clone())
        };
        Ok(self.names.iter().map(pair).collect())
    }

    /// Reads what the entry's links share, and gives the link for any of its names.
    fn links(&self, entry: &mut Object, from: Source) -> Result<impl Fn(&Name) -> Link + use<>> {
        let (kind, rights, subdir) = (self.kind, rights(entry)?, entry.parse("subdir")?);
        let availability =
            entry.keyword("availability", &AVAILABILITIES.map(|a| (a.keyword(), a)))?;
        Ok(move |name: &Name| Link {
            rights,
            subdir: Option::clone(&subdir),
            availability,
            ..Link::new(kind, name.clone(), from.clone())
        })
    }
}

pub(crate) fn used(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    entry.refuse(&["numbered_handle"])?;
    let subject = Subject::take(entry)?;
    // Storage always comes from the parent, so its `from` is left over to be refused.
    let from = if subject.kind == Kind::Storage { None } else { entry.take("from") };
    let link = subject.links(entry, from.as_ref().map_or(Ok(Source::Parent), source)?)?;
    let dependency = entry.keyword("dependency", &DEPENDENCIES)?;
    for (name, path, span) in subject.with_paths(entry)? {
        draft.uses.push(Use { link: link(&name), path, dependency }, &span)?;
    }
    Ok(())
}

pub(crate) fn offer(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let subject = Subject::take(entry)?;
    let (from, if_no_source) = optional_source(entry, subject.kind)?;
    let link = subject.links(entry, from)?;
    let targets = entry.require("to")?.one_or_more()?;
    let targets = targets.iter().map(target).collect::<Result<Vec<_>>>()?;
    let dependency = entry.keyword("dependency", &DEPENDENCIES)?;
    let if_no_target = entry.keyword("target_availability", &IF_ABSENT)?;
    for (name, target_name, span) in subject.with_target_names(entry)? {
        for to in &targets {
            let (link, to, target_name) = (link(&name), to.clone(), target_name.clone());
            let offer =
                DraftOffer { link, to, target_name, dependency, if_no_source, if_no_target };
            draft.offers.push(offer, &span)?;
        }
    }
    Ok(())
}

pub(crate) fn expose(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let subject = Subject::take(entry)?;
    let (from, if_no_source) = optional_source(entry, subject.kind)?;
    let link = subject.links(entry, from)?;
    if let Some(to) = entry.take("to")
        && to.keyword(&[("parent", false), ("framework", true)])?
    {
        return Err(to.span.unsupported("exposing to `framework`"));
    }
    for (name, target_name, span) in subject.with_target_names(entry)? {
        let expose = Expose { link: link(&name), target_name };
        draft.exposes.push(DraftExpose { expose, if_no_source }, &span)?;
    }
    Ok(())
}

/// The `from` of an offer or expose, and whether that child may be absent.
fn optional_source(entry: &mut Object, kind: Kind) -> Result<(Source, IfAbsent)> {
    let from = entry.require("from")?;
    if kind == Kind::Service && matches!(from.value, Value::List(_)) {
        return Err(from.span.unsupported(AGGREGATES));
    }
    Ok((source(&from)?, entry.keyword("source_availability", &IF_ABSENT)?))
}

pub(crate) fn source(json: &Json) -> Result<Source> {
    match json.text()? {
        "parent" => Ok(Source::Parent),
        "self" => Ok(Source::This),
        "void" => Ok(Source::Void),
        word @ ("framework" | "debug") => {
            Err(json.span.unsupported(format!("the source `{word}`")))
        }
        path if path.contains('/') => Err(json.span.unsupported("dictionaries")),
        child if child.starts_with('#') => reference(json).map(Source::Child),
        _ => Err(json.span.error("expected one of `parent`, `self`, `void`, `#child`")),
    }
}

fn target(json: &Json) -> Result<Option<Name>> {
    match json.text()? {
        "all" => Ok(None),
        path if path.starts_with("self/") => Err(json.span.unsupported("dictionaries")),
        _ => reference(json).map(Some),
    }
}

pub(crate) fn reference(json: &Json) -> Result<Name> {
    let name = json.text()?.strip_prefix('#');
    let name = name.ok_or_else(|| json.span.error("expected a reference, such as `#name`"))?;
    name.parse().map_err(|rule| json.span.error(rule))
}

pub(crate) fn rights(entry: &mut Object) -> Result<Option<Rights>> {
    let Some(list) = entry.take("rights") else { return Ok(None) };
    if !matches!(list.value, Value::List(_)) {
        return Err(list.span.error("expected a list, such as `[\"r*\"]`"));
    }
    let mut rights = Rights::empty();
    for word in list.one_or_more()? {
        let more = word.keyword(Rights::words())?;
        if rights.intersects(more) {
            return Err(word.span.error(format!("the list already grants `{}`", rights & more)));
        }
        rights |= more;
    }
    Ok(Some(rights))
}
