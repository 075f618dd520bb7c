//! Applies what follows a type's `:`. An alias may be given the constraints that it lacks.

use super::Resolver;
use super::scope::{Scope, Target};
use super::types::UINT32;
use crate::model::{Form, Id, Type};
use crate::problem::{Result, require};
use crate::syntax::ast::{self, Body, LayoutKind, Name, Term, Value};

impl Resolver<'_> {
    pub fn constrain(&mut self, scope: &Scope, mut ty: Type, written: &ast::Type) -> Result<Type> {
        let is_optional =
            |value: &Value| value.as_name().is_some_and(|name| scope.is_builtin(name, "optional"));
        let mut constraints = written.constraints.as_slice();
        if let [others @ .., last] = constraints
            && is_optional(last)
        {
            self.make_optional(&mut ty, last)?;
            constraints = others;
        }
        if let Some(early) = constraints.iter().find(|value| is_optional(value)) {
            return Err(early.span.problem("`optional` comes once, after the other constraints"));
        }

        match (&mut ty.form, constraints) {
            (Form::Endpoint { protocol: None, .. }, []) => {
                return Err(written
                    .span
                    .problem("an endpoint needs its protocol, as in `client_end:Echo`"));
            }
            (_, []) => {}
            (
                Form::String { bound: bound @ None } | Form::Vector { bound: bound @ None, .. },
                [value],
            ) => {
                *bound = Some(self.bound(scope, value)?);
            }
            (Form::Endpoint { protocol: protocol @ None, .. }, [value]) => {
                let [Term::Name(name)] = value.terms.as_slice() else {
                    return Err(value.span.problem("expected a protocol"));
                };
                *protocol = Some(self.protocol_named(scope, name)?);
            }
            (Form::Handle { subtype: subtype @ None, rights }, [first, more @ ..])
                if more.len() <= 1 =>
            {
                *subtype = Some(self.zx_value(scope, first, "ObjType")?);
                *rights =
                    more.first().map(|value| self.zx_value(scope, value, "Rights")).transpose()?;
            }
            (_, [.., last]) => {
                return Err(last
                    .span
                    .problem(format!("`{}` has no room for this constraint", written.name.text)));
            }
        }
        Ok(ty)
    }

    fn make_optional(&self, ty: &mut Type, constraint: &Value) -> Result<()> {
        let span = constraint.span;
        require!(!ty.is_optional, span, "this type is already optional");
        let layout = self.layout_kind_of(ty);
        require!(
            layout != Some(LayoutKind::Struct),
            span,
            "an optional struct is written `box<Name>`"
        );
        ty.is_optional = layout == Some(LayoutKind::Union)
            || matches!(
                ty.form,
                Form::String { .. }
                    | Form::Vector { .. }
                    | Form::Handle { .. }
                    | Form::Endpoint { .. }
            );
        require!(
            ty.is_optional,
            span,
            "only strings, vectors, handles, endpoints and unions can be optional"
        );
        Ok(())
    }

    fn bound(&mut self, scope: &Scope, value: &Value) -> Result<u32> {
        if value.as_name().is_some_and(|name| scope.is_builtin(name, "MAX")) {
            return Ok(u32::MAX);
        }
        Ok(self.integer(scope, value, UINT32)? as u32)
    }

    pub fn protocol_named(&self, scope: &Scope, name: &Name) -> Result<Id> {
        match scope.look_up(&name.text) {
            Some(Target::Declaration(id)) if matches!(self.entries[id].body, Body::Protocol(_)) => {
                Ok(id)
            }
            _ => Err(scope.not_found(name, "protocol")),
        }
    }

    /// A value of `zx.ObjType` or `zx.Rights`. A bare name that means nothing else is a member.
    fn zx_value(&mut self, scope: &Scope, value: &Value, type_name: &str) -> Result<u32> {
        let not_member = || value.span.problem(format!("expected a member of `zx.{type_name}`"));
        let &id = scope.zx.by_name.get(type_name).ok_or_else(not_member)?;
        let number = match value.as_name().and_then(|name| scope.look_up(name)) {
            Some(Target::Builtin(name)) => {
                self.member_named(id, name, value.span)?.ok_or_else(not_member)?
            }
            _ => self.member_of(scope, value, id)?,
        };
        Ok(number as u32)
    }
}
