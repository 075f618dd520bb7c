//! A manifest in the making: its entries, where each was written, and what cannot be settled
//! until every shard is in.

use std::collections::BTreeSet;

use cerise_realm::{
    Availability, Capability, Child, Environment, Expose, Invalid, Link, Manifest, Name, Offer,
    Place, Source, Storage, Use,
};

use crate::Result;
use crate::json::Span;
use crate::program::DraftProgram;

/// Lists multiply, so a small file can stand for more entries than a `.cm` file holds.
const MAX_ENTRIES: usize = 8192;

#[derive(Default)]
pub(crate) struct Draft {
    pub program: Option<DraftProgram>,
    pub capabilities: Section<Capability>,
    pub storages: Section<Storage>,
    pub uses: Section<Use>,
    pub offers: Section<DraftOffer>,
    pub exposes: Section<DraftExpose>,
    pub children: Section<Child>,
    pub environments: Section<Environment>,
}

pub(crate) struct Section<T> {
    pub entries: Vec<T>,
    spans: Vec<Span>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct DraftOffer {
    pub link: Link,
    /// `None` stands for every child but the source.
    pub to: Option<Name>,
    pub target_name: Name,
    pub dependency: cerise_realm::Dependency,
    pub if_no_source: IfAbsent,
    pub if_no_target: IfAbsent,
}

#[derive(Clone, PartialEq)]
pub(crate) struct DraftExpose {
    pub expose: Expose,
    pub if_no_source: IfAbsent,
}

/// What becomes of a route whose child no shard declares.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum IfAbsent {
    #[default]
    Refuse,
    Tolerate,
}

impl<T> Default for Section<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), spans: Vec::new() }
    }
}

impl<T> Section<T> {
    pub fn push(&mut self, entry: T, span: &Span) -> Result<()> {
        if self.entries.len() >= MAX_ENTRIES {
            return Err(span.error(format!("a section holds at most {MAX_ENTRIES} entries")));
        }
        self.entries.push(entry);
        self.spans.push(span.clone());
        Ok(())
    }

    pub fn into_pairs(self) -> impl Iterator<Item = (T, Span)> {
        self.entries.into_iter().zip(self.spans)
    }
}

impl Draft {
    pub fn finish(self) -> Result<Manifest> {
        let children: BTreeSet<&Name> = self.children.entries.iter().map(|c| &c.name).collect();
        let offers = settle_offers(self.offers, &children)?;
        let mut exposes = Section::default();
        for (DraftExpose { mut expose, if_no_source }, span) in self.exposes.into_pairs() {
            settle_source(&mut expose.link, if_no_source, &children);
            exposes.push(expose, &span)?;
        }
        let manifest = Manifest {
            program: self.program.map(DraftProgram::finish).transpose()?,
            capabilities: self.capabilities.entries,
            storages: self.storages.entries,
            uses: self.uses.entries,
            offers: offers.entries,
            exposes: exposes.entries,
            children: self.children.entries,
            environments: self.environments.entries,
        };
        let Err(Invalid { place, rule }) = manifest.validate() else { return Ok(manifest) };
        let span = match place {
            Place::Capability(index) => self.capabilities.spans.get(index),
            Place::Storage(index) => self.storages.spans.get(index),
            Place::Use(index) => self.uses.spans.get(index),
            Place::Offer(index) => offers.spans.get(index),
            Place::Expose(index) => exposes.spans.get(index),
            Place::Child(index) => self.children.spans.get(index),
            Place::Environment(index) => self.environments.spans.get(index),
        };
        Err(match (span, &rule) {
            (Some(span), cerise_realm::Rule::Aggregate(_)) => span.unsupported(AGGREGATES),
            (Some(span), _) => span.error(rule),
            (None, _) => crate::Error::Rejected(rule.to_string()),
        })
    }
}

pub(crate) const AGGREGATES: &str = "a service with several sources";

fn settle_offers(
    drafts: Section<DraftOffer>,
    children: &BTreeSet<&Name>,
) -> Result<Section<Offer>> {
    // Offers to one child go first, so that an offer to all can skip its exact repeats.
    let (to_one, to_all): (Vec<_>, Vec<_>) = drafts.into_pairs().partition(|(o, _)| o.to.is_some());
    let mut offers = Section::default();
    let mut named_offers = 0;
    for (mut draft, span) in to_one.into_iter().chain(to_all) {
        settle_source(&mut draft.link, draft.if_no_source, children);
        let offer = |to: &Name| Offer {
            link: draft.link.clone(),
            to: to.clone(),
            target_name: draft.target_name.clone(),
            dependency: draft.dependency,
        };
        match &draft.to {
            Some(to) if draft.if_no_target == IfAbsent::Tolerate && !children.contains(to) => {}
            Some(to) => {
                offers.push(offer(to), &span)?;
                named_offers += 1;
            }
            None => {
                for offer in children.iter().copied().map(offer) {
                    let is_repeat = offers.entries.iter().take(named_offers).any(|o| *o == offer);
                    if !is_repeat && offer.link.from != Source::Child(offer.to.clone()) {
                        offers.push(offer, &span)?;
                    }
                }
            }
        }
    }
    Ok(offers)
}

fn settle_source(link: &mut Link, if_absent: IfAbsent, children: &BTreeSet<&Name>) {
    let is_absent = matches!(&link.from, Source::Child(child) if !children.contains(child));
    if is_absent && if_absent == IfAbsent::Tolerate {
        link.from = Source::Void;
        link.availability = Availability::Optional;
    }
}
