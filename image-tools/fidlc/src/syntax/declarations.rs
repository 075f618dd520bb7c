//! Parses a file, its declarations and the entries of a protocol.

use super::ast::{
    Attribute, Body, Composed, Declaration, File, Import, LayoutKind, Method, MethodKind, Name,
    Protocol, Type,
};
use super::cursor::Parser;
use super::lexer::Token;
use super::types::layout_kind;
use crate::problem::{Result, require};

impl Parser<'_> {
    pub fn file(&mut self) -> Result<File> {
        let attributes = self.attributes()?;
        self.expect("library")?;
        let library = self.library_name()?;
        self.semicolon()?;
        let mut imports = Vec::new();
        while self.take("using") {
            let library = self.library_name()?;
            let alias = self.take("as").then(|| self.identifier("a name")).transpose()?;
            imports.push(Import { library, alias });
            self.semicolon()?;
        }
        let mut declarations = Vec::new();
        while *self.peek(0) != Token::End {
            declarations.push(self.declaration()?);
            self.semicolon()?;
        }
        Ok(File { attributes, library, imports, declarations })
    }

    fn library_name(&mut self) -> Result<Name> {
        let name = self.dotted("the name of a library")?;
        require!(
            super::is_library_name(&name.text),
            name.span,
            "a library's name has only lower-case letters, digits and dots"
        );
        Ok(name)
    }

    fn declaration(&mut self) -> Result<Declaration> {
        let mut attributes = self.attributes()?;
        let modifiers = self.modifiers()?;
        let keyword = self.word(0).unwrap_or_default();
        let span = self.span();
        require!(layout_kind(keyword).is_none(), span, "write `type Name = {keyword} {{ ... }};`");
        require!(
            keyword != "using",
            span,
            "`using` goes before every declaration, without attributes"
        );
        if !modifiers.is_empty() && keyword != "protocol" {
            return Err(self.expected("`protocol`"));
        }
        if !["const", "alias", "type", "protocol", "service"].contains(&keyword) {
            return Err(self.expected("`const`, `alias`, `type`, `protocol` or `service`"));
        }
        self.advance();
        let name = self.identifier("a name")?;
        let body = match keyword {
            "const" => {
                let ty = self.ty()?;
                self.expect("=")?;
                Body::Const(ty, self.value()?)
            }
            "alias" => {
                self.expect("=")?;
                Body::Alias(self.ty()?)
            }
            "type" => {
                self.expect("=")?;
                attributes.extend(self.attributes()?);
                Body::Layout(self.layout()?)
            }
            "protocol" => {
                let mut protocol =
                    Protocol { modifiers, composed: Vec::new(), methods: Vec::new() };
                self.block(|parser| parser.protocol_entry(&mut protocol))?;
                Body::Protocol(protocol)
            }
            _ => Body::Service(self.members(LayoutKind::Struct)?),
        };
        Ok(Declaration { attributes, name, body })
    }

    fn protocol_entry(&mut self, protocol: &mut Protocol) -> Result<()> {
        let attributes = self.attributes()?;
        if self.word(1).is_some() && self.take("compose") {
            protocol.composed.push(Composed { attributes, protocol: self.dotted("a protocol")? });
        } else {
            protocol.methods.push(self.method(attributes)?);
        }
        Ok(())
    }

    fn method(&mut self, attributes: Vec<Attribute>) -> Result<Method> {
        let modifiers = self.modifiers()?;
        let mut kind = if self.take("->") { MethodKind::Event } else { MethodKind::OneWay };
        let name = self.identifier("the name of a method")?;
        let request = self.payload()?;
        let mut response = None;
        if kind == MethodKind::OneWay && self.take("->") {
            kind = MethodKind::TwoWay;
            response = self.payload()?;
        }
        let mut error = None;
        if self.take("error") {
            require!(
                kind == MethodKind::TwoWay,
                self.previous_span(),
                "only a two-way method has an error"
            );
            error = Some(self.ty()?);
        }
        Ok(Method { attributes, modifiers, kind, name, request, response, error })
    }

    fn payload(&mut self) -> Result<Option<Type>> {
        self.expect("(")?;
        let ty = (!self.sees(0, ")")).then(|| self.ty()).transpose()?;
        require!(
            self.word(0).is_none(),
            self.span(),
            "parameters go in a struct, as in `Method(struct {{ name type; }})`"
        );
        self.expect(")")?;
        Ok(ty)
    }
}
