//! Turns a merged draft into a manifest, and points at the entry that keeps it from being valid.

use std::collections::{BTreeMap, BTreeSet};

use cerise_config::{Field, Schema};
use cerise_realm::{
    Availability, Environment, Expose, Extends, Invalid, Kind, Link, Manifest, Offer, Place,
    Source, Target, Use,
};

use crate::Result;
use crate::draft::{Draft, DraftEnvironment, DraftExpose, DraftOffer, IfAbsent, Section};
use crate::json::Span;
use crate::properties::{self, FreeForm};

/// What each `#name` can turn out to be.
struct References {
    members: BTreeMap<String, Target>,
    storages: BTreeMap<String, Source>,
}

impl Draft {
    pub fn finish(self) -> Result<Manifest> {
        let references = References::of(&self);
        let offers = references.offers(self.offers)?;
        let exposes = self.exposes.try_map(|DraftExpose { expose, if_no_source }, span| {
            Ok(Expose { link: references.link(expose.link, if_no_source, span)?, ..expose })
        })?;
        let uses = self.uses.try_map(|used, span| {
            Ok(Use { link: references.link(used.link, IfAbsent::Refuse, span)?, ..used })
        })?;
        let environments = self.environments.try_map(environment)?;
        let program_span = self.program.as_ref().map(|it| it.span.clone());
        let facets_span = self.facets.as_ref().map(|it| it.span.clone());
        let facets = self.facets.map(|it| FreeForm::Facets.flatten(it)).transpose()?;
        let manifest = Manifest {
            program: self.program.map(properties::program).transpose()?,
            facets: facets.unwrap_or_default(),
            config: schema(self.config, &uses)?,
            capabilities: self.capabilities.entries,
            uses: uses.entries,
            offers: offers.entries,
            exposes: exposes.entries,
            children: self.children.entries,
            collections: self.collections.entries,
            environments: environments.entries,
        };
        let Err(Invalid { place, rule }) = manifest.validate() else { return Ok(manifest) };
        let span = match place {
            Place::Program => program_span.as_ref(),
            Place::Facets => facets_span.as_ref(),
            Place::Capability(index) => self.capabilities.spans.get(index),
            Place::Use(index) => uses.spans.get(index),
            Place::Offer(index) => offers.spans.get(index),
            Place::Expose(index) => exposes.spans.get(index),
            Place::Child(index) => self.children.spans.get(index),
            Place::Collection(index) => self.collections.spans.get(index),
            Place::Environment(index) => environments.spans.get(index),
        };
        Err(span.map_or_else(|| crate::json::Error(rule.to_string()), |span| span.error(&rule)))
    }
}

fn environment(draft: DraftEnvironment, span: &Span) -> Result<Environment> {
    if draft.extends == Some(Extends::None) && draft.environment.stop_timeout_ms.is_none() {
        return Err(span.error("`extends: \"none\"` needs `__stop_timeout_ms`"));
    }
    Ok(Environment { extends: draft.extends.unwrap_or_default(), ..draft.environment })
}

/// The fields of `config`, and one more for each use that fills a key which is not among them.
fn schema(declared: Section<(cerise_config::Key, Field)>, uses: &Section<Use>) -> Result<Schema> {
    let mut fields = BTreeMap::new();
    for ((key, field), span) in declared.into_pairs() {
        if fields.insert(key.clone(), field).is_some() {
            return Err(span.error(format!("another file defines `{key}` differently")));
        }
    }
    for (used, span) in uses.entries.iter().zip(&uses.spans) {
        let Some(filled) = used.config.as_ref().filter(|it| !fields.contains_key(&it.key)) else {
            continue;
        };
        if used.link.availability != Availability::Required && filled.default.is_none() {
            let key = &filled.key;
            return Err(span.error(format!(
                "a use that is not required needs a `default`, or a field `{key}` in `config`"
            )));
        }
        let field = Field { value_type: filled.value_type, is_mutable_by_parent: false };
        fields.insert(filled.key.clone(), field);
    }
    Ok(Schema { fields })
}

impl References {
    fn of(draft: &Draft) -> Self {
        let children = draft.children.entries.iter();
        let children = children.map(|it| (it.name.to_string(), Target::Child(it.name.clone())));
        let collections = draft.collections.entries.iter();
        let collections =
            collections.map(|it| (it.name.to_string(), Target::Collection(it.name.clone())));
        let storages =
            draft.capabilities.entries.iter().filter(|it| it.provision.kind() == Kind::Storage);
        Self {
            members: children.chain(collections).collect(),
            storages: storages
                .map(|it| (it.name.to_string(), Source::Storage(it.name.clone())))
                .collect(),
        }
    }

    /// `None` if it names nothing.
    fn target(&self, written: &Target) -> Option<Target> {
        match written {
            Target::Child(name) => self.members.get(name.name()).cloned(),
            dictionary => Some(dictionary.clone()),
        }
    }

    fn link(&self, mut link: Link, if_absent: IfAbsent, span: &Span) -> Result<Link> {
        link.scope = link.scope.into_iter().map(|it| self.target(&it).unwrap_or(it)).collect();
        let Source::Child(name) = &link.from else { return Ok(link) };
        match (self.members.get(name.name()), self.storages.get(name.name()), if_absent) {
            (Some(Target::Collection(name)), ..) => link.from = Source::Collection(name.clone()),
            (None, Some(storage), _) => link.from = storage.clone(),
            (Some(_), ..) | (None, None, IfAbsent::Refuse) => {}
            (None, None, IfAbsent::Tolerate) => {
                (link.from, link.availability) = (Source::Void, Availability::Optional);
                link.dictionary.clear();
            }
            (None, None, IfAbsent::Contradict) => {
                let rule = "so this comes from `void`, and its availability can only be `optional`";
                return Err(span.error(format!("there is no child `#{name}`, {rule}")));
            }
        }
        Ok(link)
    }

    fn offers(&self, drafts: Section<DraftOffer>) -> Result<Section<Offer>> {
        // Offers to one target go first, since each stands in for an offer to all that it repeats.
        let (to_all, to_one): (Vec<_>, Vec<_>) =
            drafts.into_pairs().partition(|(it, _)| it.is_to_all);
        let (mut offers, mut named) = (Section::default(), BTreeMap::new());
        for (DraftOffer { offer, if_no_source, if_no_target, .. }, span) in to_one {
            let to = match self.target(&offer.to) {
                None if if_no_target == IfAbsent::Tolerate => continue,
                to => to.unwrap_or(offer.to),
            };
            let link = self.link(offer.link, if_no_source, &span)?;
            named.insert((to.clone(), offer.target_name.clone()), (origin(&link), span.clone()));
            offers.push(Offer { link, to, ..offer }, &span)?;
        }

        let mut to_everyone = BTreeSet::new();
        for (DraftOffer { offer, if_no_source, .. }, span) in to_all {
            let link = self.link(offer.link.clone(), if_no_source, &span)?;
            let (name, from) = (&offer.target_name, link.from.to_string());
            if !to_everyone.insert(name.clone()) && link.kind != Kind::Service {
                return Err(span.error(format!("`{name}` is offered to `all` twice")));
            }
            for to in self.members.values().filter(|to| to.to_string() != from) {
                match named.get(&(to.clone(), name.clone())) {
                    None => offers.push(
                        Offer { link: link.clone(), to: to.clone(), ..offer.clone() },
                        &span,
                    )?,
                    Some((other, _)) if *other == origin(&link) => {}
                    Some((_, span)) => {
                        let rule = format!("`{to}` is offered `{name}` twice: `all` get {link}");
                        return Err(span.error(rule));
                    }
                }
            }
        }
        Ok(offers)
    }
}

/// Which capability a link means, without what it asks of it.
fn origin(link: &Link) -> Link {
    Link {
        dictionary: link.dictionary.clone(),
        ..Link::new(link.kind, link.name.clone(), link.from.clone())
    }
}
