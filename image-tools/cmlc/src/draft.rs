//! A manifest in the making: its entries, where each was written, and what cannot be settled
//! until every shard is in. Until then, each `#name` is taken for a child.

use cerise_config::{Field, Key};
use cerise_realm::{Capability, Child, Collection, Environment, Expose, Extends, Offer, Use};

use crate::Result;
use crate::json::{Object, Span};

/// Lists multiply, so a small file can stand for more entries than a `.cm` file holds.
const MAX_ENTRIES: usize = 8192;

#[derive(Default)]
pub(crate) struct Draft {
    pub program: Option<Object>,
    pub facets: Option<Object>,
    pub config: Section<(Key, Field)>,
    pub capabilities: Section<Capability>,
    pub uses: Section<Use>,
    pub offers: Section<DraftOffer>,
    pub exposes: Section<DraftExpose>,
    pub children: Section<Child>,
    pub collections: Section<Collection>,
    pub environments: Section<DraftEnvironment>,
}

pub(crate) struct Section<T> {
    pub entries: Vec<T>,
    pub spans: Vec<Span>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct DraftOffer {
    pub offer: Offer,
    /// It is for every child and collection but its source, whatever `offer.to` says.
    pub is_to_all: bool,
    pub if_no_source: IfAbsent,
    pub if_no_target: IfAbsent,
}

#[derive(Clone, PartialEq)]
pub(crate) struct DraftExpose {
    pub expose: Expose,
    pub if_no_source: IfAbsent,
}

pub(crate) struct DraftEnvironment {
    pub environment: Environment,
    /// `None` while no file has said.
    pub extends: Option<Extends>,
}

/// What becomes of a route whose child no shard declares.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum IfAbsent {
    #[default]
    Refuse,
    Tolerate,
    /// The entry allows for it, but also states an availability that `void` cannot give.
    Contradict,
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

    pub fn try_map<U>(self, settle: impl Fn(T, &Span) -> Result<U>) -> Result<Section<U>> {
        let entries = self.entries.into_iter().zip(&self.spans).map(|(it, span)| settle(it, span));
        Ok(Section { entries: entries.collect::<Result<_>>()?, spans: self.spans })
    }
}
