//! The API levels at which an element exists.

use crate::problem::{Result, Span, require};
use crate::syntax::ast::{Argument, Attribute, Term, Value};

/// A version of a library, as `@available` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ApiLevel {
    Numbered(u32),
    Next,
    Head,
}

/// What carries the versions, which decides the arguments that it may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Library,
    Element,
    Modifier,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Availability {
    added: Option<ApiLevel>,
    removed: Option<ApiLevel>,
}

impl Availability {
    pub fn includes(self, level: ApiLevel) -> bool {
        self.added.is_none_or(|added| added <= level) && self.removed.is_none_or(|end| level < end)
    }

    /// The availability of a child of `self` that has these attributes.
    pub fn of_child(self, attributes: &[Attribute], subject: Subject) -> Result<Self> {
        let Some(Attribute { name, arguments }) = super::attributes::find(attributes, "available")
        else {
            return Ok(self);
        };
        require!(!arguments.is_empty(), name.span, "`@available` needs a level, as in `added=1`");
        self.narrowed(arguments, subject, name.span)
    }

    pub fn narrowed(self, arguments: &[Argument], subject: Subject, span: Span) -> Result<Self> {
        let (mut added, mut deprecated, mut removed) = (None, None, None);
        let mut is_renamed = false;
        for Argument { name, value } in arguments {
            let span = name.as_ref().map_or(value.span, |name| name.span);
            let slot = match (name.as_ref().map_or("", |name| &name.text), subject) {
                ("added", _) => &mut added,
                ("deprecated", Subject::Library | Subject::Element) => &mut deprecated,
                ("removed", _) | ("replaced", Subject::Element) => &mut removed,
                (word @ "renamed", Subject::Element)
                | (word @ "platform", Subject::Library)
                | (word @ "note", Subject::Library | Subject::Element) => {
                    require!(value.as_text().is_some(), value.span, "`{word}` takes a string");
                    is_renamed |= word == "renamed";
                    continue;
                }
                _ => {
                    return Err(
                        span.problem(format!("the arguments here are {}", allowed(subject)))
                    );
                }
            };
            require!(
                slot.is_none(),
                span,
                "an element is added, deprecated and removed or replaced only once"
            );
            *slot = Some(level(value)?);
        }
        require!(!is_renamed || removed.is_some(), span, "`renamed` needs `removed` or `replaced`");

        let is_inside_parent = added.is_none_or(|added| self.includes(added))
            && removed.zip(self.removed).is_none_or(|(own, parents)| own <= parents);
        require!(is_inside_parent, span, "an element cannot exist before or after its parent");
        let narrowed = Self { added: added.or(self.added), removed: removed.or(self.removed) };
        let is_ordered = deprecated.or(narrowed.added).is_none_or(|level| narrowed.includes(level));
        require!(is_ordered, span, "the levels must satisfy added <= deprecated < removed");
        Ok(narrowed)
    }
}

fn allowed(subject: Subject) -> &'static str {
    match subject {
        Subject::Library => "`added`, `deprecated`, `removed`, `note` and `platform`",
        Subject::Element => "`added`, `deprecated`, `removed`, `replaced`, `renamed` and `note`",
        Subject::Modifier => "`added` and `removed`",
    }
}

fn level(value: &Value) -> Result<ApiLevel> {
    match (value.as_name(), value.terms.as_slice()) {
        (Some("NEXT"), _) => Ok(ApiLevel::Next),
        (Some("HEAD"), _) => Ok(ApiLevel::Head),
        (_, &[Term::Integer(number @ 1..=0x7FFF_FFFF)]) => Ok(ApiLevel::Numbered(number as u32)),
        _ => Err(value.span.problem("a level is 1 to 2147483647, `NEXT` or `HEAD`")),
    }
}
