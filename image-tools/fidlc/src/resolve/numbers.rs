//! The rules of bits and enums.

use std::collections::BTreeMap;

use super::scope::Scope;
use super::types::UINT32;
use super::{Resolver, attributes};
use crate::model::{Kind, Number, Numbers, Primitive};
use crate::problem::{Result, require};
use crate::syntax::ast::{Layout, LayoutKind};

impl Resolver<'_> {
    pub fn numbers(&mut self, scope: &Scope, layout: &Layout) -> Result<Kind> {
        let is_bits = layout.kind == LayoutKind::Bits;
        let base = self.base(scope, layout)?;
        let is_strict = layout.has_modifier("strict");
        let mut numbers =
            Numbers { base, is_strict, members: Vec::new(), index_of: BTreeMap::new() };
        let (mut name_of_value, mut has_unknown) = (BTreeMap::new(), false);
        for member in &layout.members {
            let Some(written) = &member.value else { continue };
            let (name, value) = (&member.name.text, self.integer(scope, written, base)?);
            require!(
                !is_bits || value.count_ones() == 1,
                written.span,
                "a member of bits is exactly one bit"
            );
            if let Some(earlier) = name_of_value.insert(value, name) {
                return Err(written
                    .span
                    .problem(format!("`{earlier}` already has the value {value}")));
            }
            let unknown = attributes::find(&member.attributes, "unknown");
            if let Some(attribute) = unknown {
                require!(!has_unknown, attribute.name.span, "only one member can be `@unknown`");
                has_unknown = true;
            }
            numbers.index_of.insert(name.clone(), numbers.members.len());
            numbers.members.push(Number {
                name: name.clone(),
                doc: attributes::doc(&member.attributes),
                value,
                stands_for_unknown: unknown.is_some(),
            });
        }
        Ok(if is_bits { Kind::Bits(numbers) } else { Kind::Enum(numbers) })
    }

    fn base(&mut self, scope: &Scope, layout: &Layout) -> Result<Primitive> {
        let Some(written) = &layout.base else { return Ok(UINT32) };
        match (self.ty(scope, written)?.as_primitive(), layout.kind) {
            (Some(base @ Primitive::Unsigned { .. }), _)
            | (Some(base @ Primitive::Signed { .. }), LayoutKind::Enum) => Ok(base),
            (_, LayoutKind::Enum) => {
                Err(written.span.problem("the base of an enum is an integer type"))
            }
            _ => Err(written.span.problem("the base of bits is an unsigned integer type")),
        }
    }
}
