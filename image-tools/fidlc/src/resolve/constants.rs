//! Evaluates values, and fits them to types.

use std::rc::Rc;

use super::Resolver;
use super::scope::{Scope, Target};
use crate::model::{Constant, Form, Id, Kind, Primitive, Type};
use crate::problem::{Result, Span, require};
use crate::syntax::ast::{self, Body, LayoutKind, Name, Term, Value};

impl Resolver<'_> {
    pub fn constant_declaration(
        &mut self,
        scope: &Scope,
        ty: &ast::Type,
        value: &Value,
    ) -> Result<Kind> {
        let resolved = self.ty(scope, ty)?;
        let constant = self.typed_value(scope, value, &resolved, ty.span)?;
        Ok(Kind::Const(resolved, constant))
    }

    pub fn typed_value(
        &mut self,
        scope: &Scope,
        value: &Value,
        ty: &Type,
        type_span: Span,
    ) -> Result<Constant> {
        let span = value.span;
        match (&ty.form, ty.as_primitive()) {
            (_, Some(Primitive::Bool)) => match self.evaluate(scope, value)? {
                boolean @ Constant::Bool(_) => Ok(boolean),
                _ => Err(span.problem("expected `true` or `false`")),
            },
            (_, Some(Primitive::Float { bits })) => {
                let float = match self.evaluate(scope, value)? {
                    Constant::Float(float) => float,
                    Constant::Integer(integer) => integer as f64,
                    _ => return Err(span.problem("expected a number")),
                };
                let fits = if bits == 32 { (float as f32).is_finite() } else { float.is_finite() };
                require!(fits, span, "this number does not fit in a float{bits}");
                Ok(Constant::Float(float))
            }
            (_, Some(integer)) => self.integer(scope, value, integer).map(Constant::Integer),
            (Form::String { bound }, _) if !ty.is_optional => {
                let text = self.text(scope, value)?;
                let bound = bound.unwrap_or(u32::MAX);
                require!(
                    text.len() <= bound as usize,
                    span,
                    "this string is longer than its bound of {bound} bytes"
                );
                Ok(Constant::Text(text))
            }
            (&Form::Declared(id), _)
                if matches!(self.layout_kind(id), Some(LayoutKind::Bits | LayoutKind::Enum)) =>
            {
                self.member_of(scope, value, id).map(|number| Constant::Member(id, number))
            }
            _ => Err(type_span
                .problem("a constant is a bool, number, string, bits or enum, and not optional")),
        }
    }

    pub fn integer(&mut self, scope: &Scope, value: &Value, ty: Primitive) -> Result<i128> {
        let (Constant::Integer(integer) | Constant::Member(_, integer), Some(range)) =
            (self.evaluate(scope, value)?, ty.range())
        else {
            return Err(value.span.problem("expected an integer"));
        };
        let (low, high) = (range.start(), range.end());
        require!(
            range.contains(&integer),
            value.span,
            "{integer} is outside the range {low} to {high}"
        );
        Ok(integer)
    }

    pub fn text(&mut self, scope: &Scope, value: &Value) -> Result<Rc<str>> {
        match self.evaluate(scope, value)? {
            Constant::Text(text) => Ok(text),
            _ => Err(value.span.problem("expected a string")),
        }
    }

    /// A value of the enum or bits type `id`.
    pub fn member_of(&mut self, scope: &Scope, value: &Value, id: Id) -> Result<i128> {
        match self.evaluate(scope, value)? {
            Constant::Member(parent, number) if parent == id => Ok(number),
            _ => Err(value
                .span
                .problem(format!("expected a member of `{}`", self.entries[id].name.text))),
        }
    }

    /// The value of the member `name`, if `id` is an enum or bits type that has one.
    pub fn member_named(&mut self, id: Id, name: &str, span: Span) -> Result<Option<i128>> {
        if !matches!(self.layout_kind(id), Some(LayoutKind::Bits | LayoutKind::Enum)) {
            return Ok(None);
        }
        Ok(match &*self.kind(id, span)? {
            Kind::Bits(numbers) | Kind::Enum(numbers) => numbers
                .index_of
                .get(name)
                .and_then(|&index| numbers.members.get(index))
                .map(|member| member.value),
            _ => None,
        })
    }

    fn evaluate(&mut self, scope: &Scope, value: &Value) -> Result<Constant> {
        let mut combined = None;
        for term in &value.terms {
            let next = match term {
                Term::Integer(integer) => Constant::Integer(*integer),
                Term::Float(float) => Constant::Float(*float),
                Term::Text(text) => Constant::Text(text.as_str().into()),
                Term::Name(name) => self.named_constant(scope, name)?,
            };
            combined = Some(match combined {
                None => next,
                Some(earlier) => self.union_of(earlier, next, value.span)?,
            });
        }
        combined.ok_or_else(|| value.span.problem("expected a value"))
    }

    fn union_of(&self, left: Constant, right: Constant, span: Span) -> Result<Constant> {
        use Constant::{Integer, Member};
        let is_bits = |id| self.layout_kind(id) == Some(LayoutKind::Bits);
        match (left, right) {
            (Integer(left), Integer(right)) => Ok(Integer(left | right)),
            (Member(id, left), Member(other, right)) if id == other && is_bits(id) => {
                Ok(Member(id, left | right))
            }
            (Member(id, left), Integer(right)) | (Integer(left), Member(id, right))
                if is_bits(id) =>
            {
                Ok(Integer(left | right))
            }
            _ => Err(span.problem("`|` joins integers, or members of one bits type")),
        }
    }

    fn named_constant(&mut self, scope: &Scope, name: &Name) -> Result<Constant> {
        let found = match scope.look_up(&name.text) {
            Some(Target::Builtin("true")) => Some(Constant::Bool(true)),
            Some(Target::Builtin("false")) => Some(Constant::Bool(false)),
            Some(Target::Member(id, member)) => {
                self.member_named(id, member, name.span)?.map(|number| Constant::Member(id, number))
            }
            Some(Target::Declaration(id)) if matches!(self.entries[id].body, Body::Const(..)) => {
                match &*self.kind(id, name.span)? {
                    Kind::Const(_, constant) => Some(constant.clone()),
                    _ => None,
                }
            }
            _ => None,
        };
        found.ok_or_else(|| scope.not_found(name, "constant"))
    }
}
