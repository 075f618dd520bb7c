//! The three Rust types behind a FIDL type: the value that is owned, the argument that is passed,
//! and the marker that tells the runtime its wire form.

use super::{Generator, names};
use crate::case::upper_camel;
use crate::model::{Form, Id, Kind, Primitive, Side, Type};

const ANY_OBJECT_TYPE: u32 = 0;
const CHANNEL_OBJECT_TYPE: u32 = 4;
const SAME_RIGHTS: u32 = 0x8000_0000;
/// Transfer, read, write, signal, signal the peer, wait and inspect.
const ENDPOINT_RIGHTS: u32 = 0xF00E;

pub(super) fn primitive(primitive: Primitive) -> String {
    match primitive {
        Primitive::Bool => "bool".into(),
        Primitive::Signed { bits } => format!("i{bits}"),
        Primitive::Unsigned { bits } => format!("u{bits}"),
        Primitive::Float { bits } => format!("f{bits}"),
    }
}

fn handle(object_type: Option<u32>) -> &'static str {
    match object_type {
        Some(1) => "_f::KernelProcess",
        Some(3) => "_f::Vmo",
        Some(CHANNEL_OBJECT_TYPE) => "_f::Channel",
        Some(5) => "_f::Event",
        Some(14) => "_f::KernelSocket",
        Some(15) => "_f::KernelResource",
        Some(16) => "_f::EventPair",
        Some(17) => "_f::KernelJob",
        _ => "_f::Handle",
    }
}

impl Generator<'_> {
    /// The path of a declared type, or of a protocol's marker.
    pub fn path(&self, id: Id) -> String {
        let declaration = &self.model.declarations[id];
        let name = match *declaration.kind {
            Kind::Protocol(_) => upper_camel(&declaration.name) + "Marker",
            _ => names::of_type(&declaration.name),
        };
        let module = names::module(&declaration.library);
        match self.imported.get(&*declaration.library) {
            _ if module == "zx" => format!("_f::{name}"),
            Some(crate_name) => format!("::{crate_name}::{module}::{name}"),
            None => format!("super::{module}::{name}"),
        }
    }

    pub fn owned(&self, ty: &Type) -> String {
        let required = self.owned_form(&ty.form);
        match ty.form {
            _ if !ty.is_optional => required,
            Form::Declared(_) => format!("_f::Option<_f::Box<{required}>>"),
            _ => format!("_f::Option<{required}>"),
        }
    }

    fn owned_form(&self, form: &Form) -> String {
        match form {
            &Form::Primitive(each) => primitive(each),
            Form::Status => "_f::Status".into(),
            Form::String { .. } => "_f::String".into(),
            Form::Vector { element, .. } => format!("_f::Vec<{}>", self.owned(element)),
            Form::Array { element, count } => format!("[{}; {count}]", self.owned(element)),
            &Form::Handle { subtype, .. } => handle(subtype).into(),
            Form::Endpoint { side, protocol } => {
                let end = if *side == Side::Client { "ClientEnd" } else { "ServerEnd" };
                format!("_f::{end}<{}>", protocol.map(|id| self.path(id)).unwrap_or_default())
            }
            &Form::Declared(id) => self.path(id),
        }
    }

    pub fn argument(&self, ty: &Type) -> String {
        let borrowed = match &ty.form {
            _ if self.is_resource(ty) || self.is_scalar(ty) => return self.owned(ty),
            Form::String { .. } => "&str".into(),
            Form::Vector { element, .. } => format!("&[{}]", self.owned(element)),
            form => format!("&{}", self.owned_form(form)),
        };
        if ty.is_optional { format!("_f::Option<{borrowed}>") } else { borrowed }
    }

    pub fn wire(&self, ty: &Type) -> String {
        let present = self.wire_when_present(ty);
        if ty.is_optional { format!("_f::Optional<{present}>") } else { present }
    }

    pub fn wire_when_present(&self, ty: &Type) -> String {
        let limit = |bound: &Option<u32>| bound.unwrap_or(u32::MAX);
        let owned = || self.owned_form(&ty.form);
        match &ty.form {
            Form::String { bound } => format!("_f::Text<{}>", limit(bound)),
            Form::Vector { element, bound } => {
                format!("_f::Vector<{}, {}>", self.wire(element), limit(bound))
            }
            Form::Array { element, count } => format!("_f::Array<{}, {count}>", self.wire(element)),
            Form::Handle { subtype, rights } => {
                let (subtype, rights) =
                    (subtype.unwrap_or(ANY_OBJECT_TYPE), rights.unwrap_or(SAME_RIGHTS));
                format!("_f::Object<{}, {subtype}, {rights:#x}>", owned())
            }
            Form::Endpoint { .. } => {
                format!("_f::Object<{}, {CHANNEL_OBJECT_TYPE}, {ENDPOINT_RIGHTS:#x}>", owned())
            }
            &Form::Declared(id) if ty.is_optional => match *self.model.declarations[id].kind {
                Kind::Struct(_) => format!("_f::Boxed<{}>", owned()),
                _ => format!("_f::Indirect<{}>", owned()),
            },
            Form::Primitive(_) | Form::Status | Form::Declared(_) => owned(),
        }
    }

    pub fn is_resource(&self, ty: &Type) -> bool {
        ty.layers().any(|layer| match layer.form {
            Form::Handle { .. } | Form::Endpoint { .. } => true,
            Form::Declared(id) => self.model.declarations[id]
                .kind
                .as_record()
                .is_some_and(|record| record.is_resource),
            _ => false,
        })
    }

    /// Whether the type is a number or stands for one, and so is passed by value.
    pub fn is_scalar(&self, ty: &Type) -> bool {
        match ty.form {
            Form::Declared(id) => self.model.declarations[id].kind.as_record().is_none(),
            _ => ty.as_primitive().is_some(),
        }
    }

    /// The encoder's verb for the type, and how a place is passed to it: a resource is given away.
    pub fn encoding(&self, ty: &Type) -> (&'static str, &'static str) {
        if self.is_resource(ty) { ("give", "") } else { ("put", "&") }
    }
}
