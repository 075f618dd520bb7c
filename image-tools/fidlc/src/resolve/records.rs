//! The rules and layout of structs, tables and unions.

use std::collections::BTreeMap;

use super::declare::Entry;
use super::scope::Scope;
use super::types::{TWO_WORDS, inline_size};
use super::{Resolver, attributes};
use crate::model::{Kind, Member, Record, Shape, Type};
use crate::problem::{Result, Span, require};
use crate::syntax::ast::{self, Layout, LayoutKind};

/// A table that outgrows its ordinals continues in another table, held by the last of them.
const LAST_TABLE_ORDINAL: i128 = 64;

impl Resolver<'_> {
    pub fn record(&mut self, scope: &Scope, entry: &Entry, layout: &Layout) -> Result<Kind> {
        let is_resource = layout.has_modifier("resource");
        let mut members = Vec::new();
        let mut so_far = Shape { size: 0, alignment: 1 };
        let mut name_of_ordinal = BTreeMap::new();
        for member in &layout.members {
            let Some(written) = &member.ty else { continue };
            let (name, ty) = (&member.name.text, self.ty(scope, written)?);
            require!(
                is_resource || !self.is_resource(&ty),
                member.name.span,
                "`{name}` may hold a handle, so `{}` must be marked `resource`",
                entry.name.text
            );
            let place = if let Some((ordinal, span)) = member.ordinal {
                if let Some(earlier) = name_of_ordinal.insert(ordinal, name) {
                    return Err(
                        span.problem(format!("`{earlier}` already has the ordinal {ordinal}"))
                    );
                }
                require!(
                    !ty.is_optional,
                    written.span,
                    "a member of a table or union cannot be optional"
                );
                self.ordinal(layout.kind, ordinal, &ty, span)?
            } else {
                self.check_default(scope, member, &ty)?;
                let shape = self.shape(&ty, written.span)?;
                let offset = so_far.size.next_multiple_of(shape.alignment);
                so_far = Shape {
                    size: offset + shape.size,
                    alignment: so_far.alignment.max(shape.alignment),
                };
                offset
            };
            members.push(Member {
                name: name.clone(),
                doc: attributes::doc(&member.attributes),
                ty,
                place,
            });
        }

        let record = Record {
            is_resource,
            is_strict: layout.has_modifier("strict"),
            shape: TWO_WORDS,
            members,
        };
        Ok(match layout.kind {
            LayoutKind::Table => Kind::Table(record),
            LayoutKind::Union => Kind::Union(record),
            _ => {
                let size = inline_size(
                    so_far.size.max(1).next_multiple_of(so_far.alignment),
                    entry.name.span,
                )?;
                Kind::Struct(Record { shape: Shape { size, ..so_far }, ..record })
            }
        })
    }

    fn ordinal(&mut self, kind: LayoutKind, ordinal: i128, ty: &Type, span: Span) -> Result<u64> {
        let last = if kind == LayoutKind::Table { LAST_TABLE_ORDINAL } else { u32::MAX.into() };
        require!((1..=last).contains(&ordinal), span, "ordinals here run from 1 to {last}");
        if kind == LayoutKind::Union {
            self.shape(ty, span)?;
        } else if ordinal == LAST_TABLE_ORDINAL {
            let is_table = self.layout_kind_of(ty) == Some(LayoutKind::Table);
            require!(
                is_table,
                span,
                "member {LAST_TABLE_ORDINAL} must be a table, to leave room for more"
            );
        }
        Ok(ordinal as u64)
    }

    /// A default must fit its member, although bindings make no use of it.
    fn check_default(&mut self, scope: &Scope, member: &ast::Member, ty: &Type) -> Result<()> {
        let Some(value) = &member.value else { return Ok(()) };
        require!(
            attributes::find(&member.attributes, "allow_deprecated_struct_defaults").is_some(),
            value.span,
            "defaults are deprecated; remove this one or mark the member `@allow_deprecated_struct_defaults`"
        );
        self.typed_value(scope, value, ty, value.span).map(drop)
    }
}
