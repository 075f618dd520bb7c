//! Flattens a library into a list of named declarations.
//!
//! Inline layouts get their names here. Elements and modifiers that do not exist at the API level
//! are dropped first, so that a replacement does not clash with what it replaces.

use std::rc::Rc;

use super::attributes::{self, Place, check_modifiers};
use super::availability::{ApiLevel, Availability, Subject};
use super::scope::UniqueNames;
use crate::case::upper_camel;
use crate::problem::{Result, require};
use crate::syntax::ast::{
    Attribute, Body, Declaration, InlineLayout, Layout, LayoutKind, Member, Modifier, Name,
    Protocol, Type,
};
use crate::syntax::is_identifier;

const STRICTNESS: &[&str] = &["strict", "flexible"];
const OPENNESS: &[&str] = &["open", "ajar", "closed"];
const RESOURCE: &[&str] = &["resource"];

pub(super) struct Entry {
    pub library: Rc<str>,
    pub name: Name,
    pub attributes: Vec<Attribute>,
    pub body: Body,
}

pub(super) struct Declarer {
    pub library: Rc<str>,
    pub level: ApiLevel,
    pub entries: Vec<Entry>,
}

impl Declarer {
    pub fn declaration(&mut self, declaration: Declaration, parent: Availability) -> Result<()> {
        let place =
            if let Body::Protocol(_) = declaration.body { Place::Protocol } else { Place::Other };
        match self.admit(&declaration.attributes, place, parent)? {
            Some(availability) => self.add(declaration, availability),
            None => Ok(()),
        }
    }

    /// Checks an element's attributes. Returns its availability, if it exists at the level.
    fn admit(
        &self,
        attributes: &[Attribute],
        place: Place,
        parent: Availability,
    ) -> Result<Option<Availability>> {
        attributes::check(attributes, place)?;
        Ok(Some(parent.of_child(attributes, Subject::Element)?)
            .filter(|own| own.includes(self.level)))
    }

    fn add(&mut self, declaration: Declaration, availability: Availability) -> Result<()> {
        let Declaration { attributes, name, mut body } = declaration;
        match &mut body {
            Body::Const(ty, _) | Body::Alias(ty) => refuse_inline(ty)?,
            Body::Layout(layout) => self.layout(layout, availability)?,
            Body::Protocol(protocol) => self.protocol(&name.text, protocol, availability)?,
            Body::Service(members) => self.members(members, Place::Other, availability)?,
        }
        self.entries.push(Entry { library: self.library.clone(), name, attributes, body });
        Ok(())
    }

    fn layout(&mut self, layout: &mut Layout, availability: Availability) -> Result<()> {
        let groups: &[_] = match layout.kind {
            LayoutKind::Bits | LayoutKind::Enum => &[STRICTNESS],
            LayoutKind::Struct | LayoutKind::Table => &[RESOURCE],
            LayoutKind::Union => &[STRICTNESS, RESOURCE],
        };
        self.modifiers(&mut layout.modifiers, groups, availability)?;
        if let Some(base) = &layout.base {
            let is_number = matches!(layout.kind, LayoutKind::Bits | LayoutKind::Enum);
            require!(is_number, base.span, "only bits and enums have a base type");
            refuse_inline(base)?;
        }
        self.members(&mut layout.members, Place::Member(layout.kind), availability)
    }

    fn members(
        &mut self,
        members: &mut Vec<Member>,
        place: Place,
        parent: Availability,
    ) -> Result<()> {
        let mut names = UniqueNames::default();
        for mut member in std::mem::take(members) {
            let Some(availability) = self.admit(&member.attributes, place, parent)? else {
                continue;
            };
            names.insert(&member.name.text, member.name.span)?;
            self.name_inline(member.ty.as_mut(), || upper_camel(&member.name.text), availability)?;
            members.push(member);
        }
        Ok(())
    }

    fn protocol(
        &mut self,
        name: &str,
        protocol: &mut Protocol,
        parent: Availability,
    ) -> Result<()> {
        self.modifiers(&mut protocol.modifiers, &[OPENNESS], parent)?;
        for composed in std::mem::take(&mut protocol.composed) {
            if self.admit(&composed.attributes, Place::Other, parent)?.is_some() {
                protocol.composed.push(composed);
            }
        }
        let mut names = UniqueNames::default();
        for mut method in std::mem::take(&mut protocol.methods) {
            let Some(availability) = self.admit(&method.attributes, Place::Method, parent)? else {
                continue;
            };
            names.insert(&method.name.text, method.name.span)?;
            self.modifiers(&mut method.modifiers, &[STRICTNESS], availability)?;
            let stem = upper_camel(name) + &upper_camel(&method.name.text);
            self.name_inline(method.request.as_mut(), || format!("{stem}Request"), availability)?;
            self.name_inline(method.response.as_mut(), || format!("{stem}Response"), availability)?;
            self.name_inline(method.error.as_mut(), || format!("{stem}Error"), availability)?;
            protocol.methods.push(method);
        }
        Ok(())
    }

    fn modifiers(
        &self,
        modifiers: &mut Vec<Modifier>,
        groups: &[&[&str]],
        parent: Availability,
    ) -> Result<()> {
        for modifier in std::mem::take(modifiers) {
            if parent
                .narrowed(&modifier.versions, Subject::Modifier, modifier.name.span)?
                .includes(self.level)
            {
                modifiers.push(modifier);
            }
        }
        check_modifiers(modifiers, groups)
    }

    /// Turns an inline layout in `ty` into a declaration, and leaves its name behind.
    fn name_inline(
        &mut self,
        ty: Option<&mut Type>,
        default_name: impl FnOnce() -> String,
        availability: Availability,
    ) -> Result<()> {
        let Some(ty) = ty else { return Ok(()) };
        let Some(inline) = ty.inline.take() else {
            return self.name_inline(ty.element.as_deref_mut(), default_name, availability);
        };
        let InlineLayout { attributes, layout } = *inline;
        attributes::check(&attributes, Place::InlineLayout)?;
        if let Some(available) = attributes::find(&attributes, "available") {
            return Err(available
                .name
                .span
                .problem("put `@available` on the member or method instead"));
        }
        ty.name.text = match attributes::value(&attributes, "generated_name") {
            None => default_name(),
            Some(value) => {
                let name = value.as_text().filter(|name| is_identifier(name));
                name.ok_or_else(|| value.span.problem("expected an identifier in quotes"))?
                    .to_owned()
            }
        };
        self.add(
            Declaration { attributes, name: ty.name.clone(), body: Body::Layout(layout) },
            availability,
        )
    }
}

fn refuse_inline(ty: &Type) -> Result<()> {
    require!(
        ty.inline.is_none(),
        ty.name.span,
        "an inline layout has no name here; declare it with `type`"
    );
    ty.element.as_deref().map_or(Ok(()), refuse_inline)
}
