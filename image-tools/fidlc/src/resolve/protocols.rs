//! The rules of protocols and services, and the ordinals of methods.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sha2::{Digest, Sha256};

use super::declare::Entry;
use super::scope::{Scope, UniqueNames};
use super::{Resolver, attributes};
use crate::model::{
    Form, Id, Kind, Method, MethodKind, Openness, Primitive, Protocol, ServiceMember, Side, Type,
};
use crate::problem::{Result, Span, require};
use crate::syntax::ast::{self, Body, LayoutKind};
use crate::syntax::{is_identifier, is_library_name};

/// Over all protocols. Composition lets a short file stand for a great many methods.
const MAX_METHODS: usize = 200_000;

/// The methods of one protocol, which differ in name and ordinal.
#[derive(Default)]
struct Methods {
    list: Vec<Rc<Method>>,
    names: UniqueNames,
    by_ordinal: BTreeMap<u64, Rc<Method>>,
}

impl Methods {
    fn add(&mut self, method: Rc<Method>, span: Span) -> Result<()> {
        let earlier = self.by_ordinal.insert(method.ordinal, method.clone());
        // A protocol that is composed along two paths brings its methods only once.
        if earlier.as_ref().is_some_and(|earlier| Rc::ptr_eq(earlier, &method)) {
            return Ok(());
        }
        self.names.insert(&method.name, span)?;
        if let Some(earlier) = earlier {
            let (name, earlier) = (&method.name, &earlier.name);
            return Err(span.problem(format!(
                "`{name}` has the same ordinal as `{earlier}`; give it another `@selector`"
            )));
        }
        self.list.push(method);
        Ok(())
    }
}

impl Resolver<'_> {
    pub fn protocol(
        &mut self,
        scope: &Scope,
        entry: &Entry,
        written: &ast::Protocol,
    ) -> Result<Kind> {
        let openness = match written.modifiers.first().map(|modifier| modifier.name.text.as_str()) {
            Some("closed") => Openness::Closed,
            Some("ajar") => Openness::Ajar,
            _ => Openness::Open,
        };
        if let Some(transport) = attributes::value(&entry.attributes, "transport") {
            require!(
                &*self.text(scope, transport)? == "Channel",
                transport.span,
                "the only transport is \"Channel\""
            );
        }
        let (mut methods, mut composed) = (Methods::default(), BTreeSet::new());
        for name in written.composed.iter().map(|composed| &composed.protocol) {
            let id = self.protocol_named(scope, name)?;
            require!(composed.insert(id), name.span, "`{}` is composed twice", name.text);
            let Kind::Protocol(other) = &*self.kind(id, name.span)? else { continue };
            require!(
                other.openness <= openness,
                name.span,
                "`{}` is more open than the protocol that composes it",
                name.text
            );
            self.method_count += other.methods.len();
            require!(
                self.method_count <= MAX_METHODS,
                name.span,
                "protocols compose more than the limit of {MAX_METHODS} methods"
            );
            other.methods.iter().try_for_each(|method| methods.add(method.clone(), name.span))?;
        }
        for method in &written.methods {
            methods.add(Rc::new(self.method(scope, entry, openness, method)?), method.name.span)?;
        }
        let discoverable_name = self.discoverable_name(scope, entry)?;
        Ok(Kind::Protocol(Protocol { openness, discoverable_name, methods: methods.list }))
    }

    fn discoverable_name(&mut self, scope: &Scope, entry: &Entry) -> Result<Option<String>> {
        let Some(attribute) = attributes::find(&entry.attributes, "discoverable") else {
            return Ok(None);
        };
        let is_name = |argument: &&ast::Argument| {
            argument.name.as_ref().is_some_and(|name| name.text == "name")
        };
        let Some(ast::Argument { value, .. }) = attribute.arguments.iter().find(is_name) else {
            return Ok(Some(format!("{}.{}", entry.library, entry.name.text)));
        };
        let name = self.text(scope, value)?;
        let is_valid = name
            .rsplit_once('.')
            .is_some_and(|(library, protocol)| is_library_name(library) && is_identifier(protocol));
        require!(is_valid, value.span, "a discoverable name looks like `some.library.Protocol`");
        Ok(Some(name.to_string()))
    }

    fn method(
        &mut self,
        scope: &Scope,
        protocol: &Entry,
        openness: Openness,
        written: &ast::Method,
    ) -> Result<Method> {
        let (name, span) = (&written.name.text, written.name.span);
        let is_flexible = written.modifiers.iter().all(|modifier| modifier.name.text != "strict");
        let (needed, advice) = match written.kind {
            MethodKind::TwoWay => (Openness::Open, "`open`"),
            _ => (Openness::Ajar, "`ajar` or `open`"),
        };
        require!(
            !is_flexible || openness >= needed,
            span,
            "`{name}` is flexible, the default; mark it `strict` or make the protocol {advice}"
        );
        let ordinal = ordinal_of(&self.selector(scope, protocol, written)?);
        require!(ordinal != 0, span, "the ordinal of `{name}` is 0; give it another `@selector`");
        Ok(Method {
            name: name.clone(),
            doc: attributes::doc(&written.attributes),
            kind: written.kind,
            is_flexible,
            ordinal,
            request: written.request.as_ref().map(|ty| self.payload(scope, ty)).transpose()?,
            response: written.response.as_ref().map(|ty| self.payload(scope, ty)).transpose()?,
            error: written.error.as_ref().map(|ty| self.error_type(scope, ty)).transpose()?,
        })
    }

    /// The text that is hashed to give the ordinal.
    fn selector(
        &mut self,
        scope: &Scope,
        protocol: &Entry,
        method: &ast::Method,
    ) -> Result<String> {
        let in_full =
            |method: &str| format!("{}/{}.{method}", protocol.library, protocol.name.text);
        let Some(value) = attributes::value(&method.attributes, "selector") else {
            require!(
                &*protocol.library != "fuchsia.io",
                method.name.span,
                "every method of `fuchsia.io` needs a `@selector`"
            );
            return Ok(in_full(&method.name.text));
        };
        let selector = self.text(scope, value)?;
        if is_identifier(&selector) {
            return Ok(in_full(&selector));
        }
        let is_full = selector.split_once('/').is_some_and(|(library, rest)| {
            is_library_name(library)
                && rest.split_once('.').is_some_and(|(protocol, method)| {
                    is_identifier(protocol) && is_identifier(method)
                })
        });
        require!(
            is_full,
            value.span,
            "a selector looks like `Method` or `some.library/Protocol.Method`"
        );
        Ok(selector.to_string())
    }

    fn payload(&mut self, scope: &Scope, written: &ast::Type) -> Result<Id> {
        if let Type { form: Form::Declared(id), is_optional: false } = self.ty(scope, written)?
            && let Body::Layout(layout) = &self.entries[id].body
            && !matches!(layout.kind, LayoutKind::Bits | LayoutKind::Enum)
        {
            let is_empty_struct = layout.kind == LayoutKind::Struct && layout.members.is_empty();
            require!(!is_empty_struct, written.span, "write `()` rather than an empty struct");
            return Ok(id);
        }
        Err(written.span.problem("a payload is a struct, table or union, and not optional"))
    }

    fn error_type(&mut self, scope: &Scope, written: &ast::Type) -> Result<Type> {
        let ty = self.ty(scope, written)?;
        let base = match ty.form {
            Form::Declared(id) => match &*self.kind(id, written.span)? {
                Kind::Enum(numbers) => Some(numbers.base),
                _ => None,
            },
            _ => ty.as_primitive(),
        };
        let is_valid =
            matches!(base, Some(Primitive::Signed { bits: 32 } | Primitive::Unsigned { bits: 32 }));
        require!(
            is_valid,
            written.span,
            "an error is an int32, a uint32 or an enum of one of them"
        );
        Ok(ty)
    }

    pub fn service(&mut self, scope: &Scope, written: &[ast::Member]) -> Result<Kind> {
        let mut members = Vec::new();
        for ast::Member { attributes, name, ty, value, .. } in written {
            let ty = ty.as_ref().map(|ty| self.ty(scope, ty)).transpose()?;
            let (
                Some(Type {
                    form: Form::Endpoint { side: Side::Client, protocol: Some(protocol) },
                    is_optional: false,
                }),
                None,
            ) = (ty, value)
            else {
                return Err(name
                    .span
                    .problem("a member of a service is a `client_end`, and not optional"));
            };
            members.push(ServiceMember {
                name: name.text.clone(),
                doc: attributes::doc(attributes),
                protocol,
            });
        }
        Ok(Kind::Service(members))
    }
}

fn ordinal_of(selector: &str) -> u64 {
    let [a, b, c, d, e, f, g, h, ..]: [u8; 32] = Sha256::digest(selector).into();
    u64::from_le_bytes([a, b, c, d, e, f, g, h]) & (u64::MAX >> 1)
}
