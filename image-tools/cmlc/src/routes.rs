//! Reads `use`, `offer` and `expose` entries, splitting lists and filling in defaults. A key
//! that a kind does not have is left in the entry, which refuses it when it is finished.

use cerise_realm::{
    Availability, Dependency, Expose, ExposeTarget, Kind, Link, Name, Offer, Path, Source, Target,
    Use,
};

use crate::draft::{Draft, DraftExpose, DraftOffer, IfAbsent};
use crate::json::{Json, Object, Span};
use crate::subject::{self, Subject, reference};
use crate::{Result, config};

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
const EVENT_STREAM_PATH: &str = "/svc/fuchsia.component.EventStream";

/// A source, and the dictionaries within it.
type Origin = (Source, Vec<Name>);

pub(crate) fn used(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    rename_legacy_event(entry)?;
    let subject = Subject::take(entry)?;
    let kind = subject.kind;
    let from = if kind == Kind::Storage { None } else { entry.take("from") };
    let from = from.as_ref().map_or(Ok((Source::Parent, Vec::new())), subject::source)?;
    let has_availability = !matches!(kind, Kind::Runner | Kind::EventStream);
    let availability = if has_availability { availability(entry)? } else { None };
    let link = links(kind, entry, availability)?;
    let dependency = entry.keyword("dependency", &DEPENDENCIES)?;
    let written_filter = if kind == Kind::EventStream { entry.take("filter") } else { None };
    let filter = written_filter.map(filter).transpose()?.unwrap_or_default();
    let config = (kind == Kind::Config).then(|| config::used(entry)).transpose()?;
    for (name, path, span) in placed(&subject, entry)? {
        let (link, filter, config) = (link(&name, &from), filter.clone(), config.clone());
        draft.uses.push(Use { link, path, dependency, filter, config }, &span)?;
    }
    Ok(())
}

pub(crate) fn offer(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let subject = Subject::take(entry)?;
    let (sources, availability, if_no_source) = sources(entry, subject.kind)?;
    let link = links(subject.kind, entry, availability)?;
    let targets = entry.require("to")?.one_or_more()?;
    let targets = targets.iter().map(target).collect::<Result<Vec<_>>>()?;
    let dependency = subject.kind.may_be_weak().then(|| entry.keyword("dependency", &DEPENDENCIES));
    let dependency = dependency.transpose()?.unwrap_or_default();
    let if_no_target = entry.keyword("target_availability", &IF_ABSENT)?;
    for (name, target_name, span) in subject.with_target_names(entry)? {
        for (from, to) in sources.iter().flat_map(|from| targets.iter().map(move |to| (from, to))) {
            let is_to_all = to.is_none();
            let to = to.clone().unwrap_or_else(|| Target::Collection(name.clone()));
            let target_name = target_name.clone();
            let offer = Offer { target_name, dependency, ..Offer::new(link(&name, from), to) };
            draft
                .offers
                .push(DraftOffer { offer, is_to_all, if_no_source, if_no_target }, &span)?;
        }
    }
    Ok(())
}

pub(crate) fn expose(entry: &mut Object, draft: &mut Draft) -> Result<()> {
    let subject = Subject::take(entry)?;
    let (sources, availability, if_no_source) = sources(entry, subject.kind)?;
    let link = links(subject.kind, entry, availability)?;
    let targets = [("parent", ExposeTarget::Parent), ("framework", ExposeTarget::Framework)];
    let to = entry.keyword("to", &targets)?;
    for (name, target_name, span) in subject.with_target_names(entry)? {
        for from in &sources {
            let expose = Expose { link: link(&name, from), to, target_name: target_name.clone() };
            draft.exposes.push(DraftExpose { expose, if_no_source }, &span)?;
        }
    }
    Ok(())
}

/// Reads what the entry's links share, and gives the link for any of its names and sources.
fn links(
    kind: Kind,
    entry: &mut Object,
    availability: Option<Availability>,
) -> Result<impl Fn(&Name, &Origin) -> Link + use<>> {
    let rights = entry.take("rights").map(subject::rights).transpose()?;
    let subdir = entry.parse("subdir")?;
    let scope = entry.take("scope").map(Json::one_or_more).transpose()?.unwrap_or_default();
    let scope = scope.iter().map(member).collect::<Result<Vec<_>>>()?;
    Ok(move |name: &Name, (from, dictionary): &Origin| Link {
        dictionary: dictionary.clone(),
        rights,
        subdir: Option::clone(&subdir),
        scope: scope.clone(),
        availability: availability.unwrap_or_default(),
        ..Link::new(kind, name.clone(), from.clone())
    })
}

/// The `from` of an offer or expose, its availability, and whether a child in it may be absent.
fn sources(
    entry: &mut Object,
    kind: Kind,
) -> Result<(Vec<Origin>, Option<Availability>, IfAbsent)> {
    let from = entry.require("from")?.one_or_more()?;
    if let Some(second) = from.get(1).filter(|_| kind != Kind::Service) {
        return Err(second.span.error("only a service can have several sources"));
    }
    let availability = availability(entry)?;
    let if_absent = match (entry.keyword("source_availability", &IF_ABSENT)?, availability) {
        (IfAbsent::Tolerate, Some(stated)) if stated != Availability::Optional => {
            IfAbsent::Contradict
        }
        (if_absent, _) => if_absent,
    };
    Ok((from.iter().map(subject::source).collect::<Result<_>>()?, availability, if_absent))
}

fn availability(entry: &mut Object) -> Result<Option<Availability>> {
    entry.keyword("availability", &AVAILABILITIES.map(|it| (it.keyword(), Some(it))))
}

/// Each name of a use, with its place in the namespace.
fn placed(subject: &Subject, entry: &mut Object) -> Result<Vec<(Name, Option<Path>, Span)>> {
    let path = match subject.kind {
        Kind::Runner | Kind::Resolver | Kind::Config => {
            subject.only(&format!("the use of a {}", subject.kind))?;
            None
        }
        Kind::EventStream => entry.parse("path")?.or(EVENT_STREAM_PATH.parse().ok()),
        _ => {
            let placed = subject.with_paths(entry)?.into_iter();
            return Ok(placed.map(|(name, path, span)| (name, Some(path), span)).collect());
        }
    };
    Ok(subject
        .names
        .iter()
        .map(|(name, span)| (name.clone(), path.clone(), span.clone()))
        .collect())
}

/// `event`, with its `modes`, is the older spelling of `event_stream`.
fn rename_legacy_event(entry: &mut Object) -> Result<()> {
    let Some((span, names)) = entry.members.remove("event") else { return Ok(()) };
    entry.list("modes")?.iter().try_for_each(|mode| mode.keyword(&[("async", ())]))?;
    match entry.members.insert(Kind::EventStream.keyword().into(), (span, names)) {
        Some((span, _)) => Err(span.error("an entry has `event` or `event_stream`, not both")),
        None => Ok(()),
    }
}

/// A filter is free-form, and only its `name` has an effect.
fn filter(json: Json) -> Result<Vec<Name>> {
    let names = json.object()?.take("name").map(Json::one_or_more).transpose()?;
    names.iter().flatten().map(Json::parse).collect()
}

/// `None` stands for `all`.
fn target(json: &Json) -> Result<Option<Target>> {
    match json.text()?.strip_prefix("self/") {
        Some(name) => name
            .parse()
            .map(|it| Some(Target::Dictionary(it)))
            .map_err(|rule| json.span.error(rule)),
        None if json.text()? == "all" => Ok(None),
        None => member(json).map(Some),
    }
}

fn member(json: &Json) -> Result<Target> {
    reference(json).map(|name| Target::Child(name.into()))
}
