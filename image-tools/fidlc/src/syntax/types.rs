//! Parses types, and the layouts that may stand in for one.

use super::ast::{InlineLayout, Layout, LayoutKind, Member, Name, Type};
use super::cursor::Parser;
use super::lexer::Token;
use crate::model::MAX_TYPE_NESTING;
use crate::problem::{Result, require};

pub(super) fn layout_kind(word: &str) -> Option<LayoutKind> {
    Some(match word {
        "bits" => LayoutKind::Bits,
        "enum" => LayoutKind::Enum,
        "struct" => LayoutKind::Struct,
        "table" => LayoutKind::Table,
        "union" => LayoutKind::Union,
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn ty(&mut self) -> Result<Type> {
        let start = self.span();
        self.nesting += 1;
        require!(
            self.nesting <= MAX_TYPE_NESTING,
            start,
            "types nest deeper than the limit of {MAX_TYPE_NESTING}"
        );
        let attributes = self.attributes()?;
        let (name, inline) = if !attributes.is_empty() || self.at_layout() {
            let name = Name { text: String::new(), span: self.span() };
            (name, Some(Box::new(InlineLayout { attributes, layout: self.layout()? })))
        } else {
            (self.dotted("a type")?, None)
        };
        let (mut element, mut count) = (None, None);
        if self.take("<") {
            element = Some(Box::new(self.ty()?));
            count = self.take(",").then(|| self.value()).transpose()?;
            self.expect(">")?;
        }
        let mut constraints = Vec::new();
        if self.take(":") {
            if self.take("<") {
                constraints = self.list(Self::value)?;
                self.expect(">")?;
            } else {
                constraints.push(self.value()?);
            }
        }
        self.nesting -= 1;
        Ok(Type { name, inline, element, count, constraints, span: start.to(self.previous_span()) })
    }

    /// A type may be named `enum`, so only the `{` tells `enum : uint8 {` from `enum:optional`.
    fn at_layout(&self) -> bool {
        let mut ahead = 1;
        if self.sees(ahead, ":") {
            ahead += 2;
            while self.sees(ahead, ".") {
                ahead += 2;
            }
        }
        self.at_modifier()
            || (self.word(0).and_then(layout_kind).is_some() && self.sees(ahead, "{"))
    }

    pub fn layout(&mut self) -> Result<Layout> {
        let modifiers = self.modifiers()?;
        let kind = self.word(0).and_then(layout_kind);
        let kind =
            kind.ok_or_else(|| self.expected("`struct`, `table`, `union`, `enum` or `bits`"))?;
        self.advance();
        let base = self.take(":").then(|| self.ty()).transpose()?;
        Ok(Layout { modifiers, kind, base, members: self.members(kind)? })
    }

    pub fn members(&mut self, kind: LayoutKind) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        self.block(|parser| parser.member(kind).map(|member| members.push(member)))?;
        Ok(members)
    }

    fn member(&mut self, kind: LayoutKind) -> Result<Member> {
        let attributes = self.attributes()?;
        let mut ordinal = None;
        if matches!(kind, LayoutKind::Table | LayoutKind::Union) {
            let &Token::Integer(number) = self.peek(0) else {
                return Err(self.expected("an ordinal, as in `1: name type;`"));
            };
            ordinal = Some((number, self.span()));
            self.advance();
            self.expect(":")?;
            require!(
                !(self.sees(0, "reserved") && self.sees(1, ";")),
                self.span(),
                "ordinals are not reserved; leave this one out"
            );
        }
        let name = self.identifier("the name of a member")?;
        let (ty, value) = if matches!(kind, LayoutKind::Bits | LayoutKind::Enum) {
            self.expect("=")?;
            (None, Some(self.value()?))
        } else {
            let ty = self.ty()?;
            let has_default = kind == LayoutKind::Struct && self.take("=");
            (Some(ty), has_default.then(|| self.value()).transpose()?)
        };
        Ok(Member { attributes, ordinal, name, ty, value })
    }
}
