//! Works out what a written type is, and how much room it takes.

use std::rc::Rc;

use super::Resolver;
use super::scope::{Scope, Target};
use crate::model::{Form, Id, Kind, MAX_TYPE_NESTING, Primitive, Shape, Side, Type};
use crate::problem::{Result, Span, require};
use crate::syntax::ast::{self, Body, LayoutKind};

/// A larger value could never fit in a channel message.
const MAX_INLINE_BYTES: u64 = 65535;

/// The inline part of a string, vector, table or union.
pub(super) const TWO_WORDS: Shape = Shape { size: 16, alignment: 8 };

pub(super) const UINT32: Primitive = Primitive::Unsigned { bits: 32 };

impl Resolver<'_> {
    pub fn ty(&mut self, scope: &Scope, written: &ast::Type) -> Result<Type> {
        let (name, span) = (&written.name, written.span);
        let unconstrained = match scope.look_up(&name.text) {
            Some(Target::Builtin(builtin @ ("vector" | "array" | "box"))) => {
                self.container(scope, builtin, written)?
            }
            target => {
                let ty = match target {
                    Some(Target::Declaration(id)) => Some(self.declared_type(id, name.span)?),
                    Some(Target::Builtin(builtin)) => builtin_form(builtin).map(Type::required),
                    _ => None,
                };
                let ty = ty.ok_or_else(|| scope.not_found(name, "type"))?;
                require!(
                    written.element.is_none(),
                    span,
                    "`{}` takes no parameters in `<>`",
                    name.text
                );
                ty
            }
        };
        self.constrain(scope, unconstrained, written)
    }

    fn declared_type(&mut self, id: Id, span: Span) -> Result<Type> {
        let entry = &self.entries[id];
        let name = &entry.name.text;
        match &entry.body {
            Body::Layout(_) => return Ok(Type::required(Form::Declared(id))),
            Body::Alias(_) if &*entry.library == "zx" && name == "Status" => {
                return Ok(Type::required(Form::Status));
            }
            Body::Alias(_) => {
                if let Kind::Alias(ty) = &*self.kind(id, span)? {
                    return Ok(ty.clone());
                }
            }
            Body::Protocol(_) => {
                return Err(span.problem(format!(
                    "a protocol is not a type; write `client_end:{name}` or `server_end:{name}`"
                )));
            }
            Body::Const(..) | Body::Service(_) => {}
        }
        Err(span.problem(format!("`{name}` is not a type")))
    }

    fn container(&mut self, scope: &Scope, builtin: &str, written: &ast::Type) -> Result<Type> {
        let span = written.span;
        let parameters = if builtin == "array" { "Type, count" } else { "Type" };
        let element =
            written.element.as_ref().filter(|_| written.count.is_some() == (builtin == "array"));
        let element =
            element.ok_or_else(|| span.problem(format!("write `{builtin}<{parameters}>`")))?;
        let element = self.ty(scope, element)?;
        require!(
            element.layers().count() < MAX_TYPE_NESTING,
            span,
            "types nest deeper than the limit of {MAX_TYPE_NESTING}"
        );
        if let Some(value) = &written.count {
            let count = self.integer(scope, value, UINT32)? as u32;
            require!(count > 0, value.span, "an array has at least one element");
            let array = Type::required(Form::Array { element: Rc::new(element), count });
            self.arrays.push((array.clone(), span));
            Ok(array)
        } else if builtin == "box" {
            let is_struct = self.layout_kind_of(&element) == Some(LayoutKind::Struct);
            require!(
                is_struct && !element.is_optional,
                span,
                "only a struct can be boxed; other types take `:optional`"
            );
            Ok(Type { is_optional: true, ..element })
        } else {
            Ok(Type::required(Form::Vector { element: Rc::new(element), bound: None }))
        }
    }

    pub fn layout_kind_of(&self, ty: &Type) -> Option<LayoutKind> {
        match ty.form {
            Form::Declared(id) => self.layout_kind(id),
            _ => None,
        }
    }

    pub fn is_resource(&self, ty: &Type) -> bool {
        ty.layers().any(|layer| match layer.form {
            Form::Handle { .. } | Form::Endpoint { .. } => true,
            Form::Declared(id) => {
                matches!(&self.entries[id].body, Body::Layout(layout) if layout.has_modifier("resource"))
            }
            _ => false,
        })
    }

    /// Measuring resolves whatever `ty` holds directly, and so finds types that contain themselves.
    pub fn shape(&mut self, ty: &Type, span: Span) -> Result<Shape> {
        let scalar = |size| Shape { size, alignment: size };
        Ok(match &ty.form {
            Form::Primitive(primitive) => scalar(primitive.size()),
            Form::Status | Form::Handle { .. } | Form::Endpoint { .. } => scalar(4),
            Form::String { .. } | Form::Vector { .. } => TWO_WORDS,
            Form::Array { element, count } => {
                let element = self.shape(element, span)?;
                Shape { size: inline_size(element.size * u64::from(*count), span)?, ..element }
            }
            &Form::Declared(id) => match (self.layout_kind(id), ty.is_optional) {
                (Some(LayoutKind::Struct), true) => scalar(8),
                (Some(LayoutKind::Union), true) | (Some(LayoutKind::Table), _) => TWO_WORDS,
                _ => match &*self.kind(id, span)? {
                    Kind::Bits(numbers) | Kind::Enum(numbers) => scalar(numbers.base.size()),
                    Kind::Struct(record) => record.shape,
                    _ => TWO_WORDS,
                },
            },
        })
    }
}

pub(super) fn inline_size(size: u64, span: Span) -> Result<u64> {
    require!(
        size <= MAX_INLINE_BYTES,
        span,
        "this takes {size} bytes inline, over the limit of {MAX_INLINE_BYTES}"
    );
    Ok(size)
}

fn builtin_form(name: &str) -> Option<Form> {
    let sized = |prefix| [8, 16, 32, 64].into_iter().find(|bits| name == format!("{prefix}{bits}"));
    Some(match name {
        "bool" => Form::Primitive(Primitive::Bool),
        "byte" => Form::Primitive(Primitive::Unsigned { bits: 8 }),
        "float32" => Form::Primitive(Primitive::Float { bits: 32 }),
        "float64" => Form::Primitive(Primitive::Float { bits: 64 }),
        "string" => Form::String { bound: None },
        "zx.Handle" => Form::Handle { subtype: None, rights: None },
        "client_end" => Form::Endpoint { side: Side::Client, protocol: None },
        "server_end" => Form::Endpoint { side: Side::Server, protocol: None },
        _ => Form::Primitive(match sized("uint") {
            Some(bits) => Primitive::Unsigned { bits },
            None => Primitive::Signed { bits: sized("int")? },
        }),
    })
}
