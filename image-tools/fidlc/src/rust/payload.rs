//! A payload as callers see it: a struct is spread into parameters, anything else is one.

use super::{Generator, names};
use crate::model::{Form, Id, Kind, Type};

pub(super) struct Payload {
    parameters: Vec<Parameter>,
    /// The type that it decodes to, if there is a payload at all.
    pub wire: Option<String>,
    pub inline_bytes: u64,
}

struct Parameter {
    name: String,
    owned: String,
    argument: String,
    /// A statement that encodes the argument.
    encode: String,
    /// An expression that takes it from the decoded payload, `_p`.
    access: String,
}

impl Generator<'_> {
    pub fn payload(&self, id: Option<Id>) -> Payload {
        let Some(id) = id else {
            return Payload { parameters: Vec::new(), wire: None, inline_bytes: 0 };
        };
        let kind = &*self.model.declarations[id].kind;
        let parameters = if let Kind::Struct(record) = kind {
            let members = record.members.iter();
            members
                .map(|member| {
                    let access = format!("_p.{}", names::field(&member.name));
                    self.parameter(names::parameter(&member.name), &member.ty, member.place, access)
                })
                .collect()
        } else {
            let ty = Type::required(Form::Declared(id));
            vec![self.parameter("payload".into(), &ty, 0, "_p".into())]
        };
        let inline_bytes = kind.as_record().map_or(0, |record| record.shape.size);
        Payload { parameters, wire: Some(self.path(id)), inline_bytes }
    }

    fn parameter(&self, name: String, ty: &Type, offset: u64, access: String) -> Parameter {
        let encode = if self.is_resource(ty) {
            format!("_e.give::<{}>(_at + {offset}, {name})?; ", self.wire(ty))
        } else {
            let borrow = if self.is_scalar(ty) { "&" } else { "" };
            let wire = self.wire_when_present(ty);
            let put = format!("_e.put::<{wire}>(_at + {offset}, {borrow}{name})?; ");
            if ty.is_optional {
                format!("if let _f::Some({name}) = {name} {{ {put}}} ")
            } else {
                put
            }
        };
        Parameter { name, owned: self.owned(ty), argument: self.argument(ty), encode, access }
    }
}

impl Payload {
    /// `a: &str, b: u8, `
    pub fn arguments(&self) -> String {
        self.each(|each| format!("{}: {}, ", each.name, each.argument))
    }

    /// `a: String, b: u8, `
    pub fn fields(&self) -> String {
        self.each(|each| format!("{}: {}, ", each.name, each.owned))
    }

    /// `a: _p.a, b: _p.b, `
    pub fn field_values(&self) -> String {
        self.each(|each| format!("{}: {}, ", each.name, each.access))
    }

    pub fn name_tuple(&self) -> String {
        self.tuple(|each| &each.name)
    }

    pub fn argument_tuple(&self) -> String {
        self.tuple(|each| &each.argument)
    }

    pub fn owned_tuple(&self) -> String {
        self.tuple(|each| &each.owned)
    }

    pub fn value_tuple(&self) -> String {
        self.tuple(|each| &each.access)
    }

    /// A closure that encodes the arguments.
    pub fn encoder(&self) -> String {
        format!("|_e, _at| {{ {}_f::Ok(()) }}", self.each(|each| each.encode.clone()))
    }

    /// An expression for the message body that holds the arguments.
    pub fn body(&self) -> String {
        match self.wire {
            Some(_) => format!("_f::Body::new({}, {})", self.inline_bytes, self.encoder()),
            None => "_f::Body::empty()".into(),
        }
    }

    /// An expression that decodes the message `_m`, whose whole body is this payload.
    pub fn decoder(&self) -> String {
        match &self.wire {
            Some(wire) => format!("_m.decode::<{wire}>()"),
            None => "_m.decode_empty()".into(),
        }
    }

    fn each(&self, text: impl Fn(&Parameter) -> String) -> String {
        self.parameters.iter().map(text).collect()
    }

    /// `()`, the only part, or `(a, b)`.
    fn tuple(&self, part: impl Fn(&Parameter) -> &String) -> String {
        match self.parameters.as_slice() {
            [only] => part(only).clone(),
            _ => format!("({})", self.each(|each| format!("{}, ", part(each)))),
        }
    }
}
