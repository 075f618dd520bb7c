//! Generates a protocol's marker, which ties its client and server types together.

use super::Generator;
use crate::case::upper_camel;
use crate::model::{Declaration, Method, MethodKind, Protocol};

impl Generator<'_> {
    pub fn protocol(&self, out: &mut String, declaration: &Declaration, protocol: &Protocol) {
        let name = &upper_camel(&declaration.name);
        emit!(out, "#[derive(Clone, Copy, Debug)]\npub struct {name}Marker;");
        emit!(out, "_f::protocol_types!({name}Marker, {name}Proxy, {name}ControlHandle);");
        emit!(out, "pub type {name}RequestStream = _f::RequestStream<{name}Marker>;");
        emit!(out, "pub type {name}EventStream = _f::EventStream<{name}Marker>;");
        if let Some(published) = &protocol.discoverable_name {
            let constant = format!("const PROTOCOL_NAME: &'static str = {published:?};");
            // The inherent copy spares callers an import of the trait.
            emit!(out, "impl {name}Marker {{ pub {constant} }}");
            emit!(out, "impl _f::Discoverable for {name}Marker {{ {constant} }}");
        }
        self.proxy(out, name, protocol);
        self.control_handle(out, name, protocol);
        let request_arms = self.requests(out, &declaration.name, protocol);
        let event_arms = self.events(out, name, protocol);

        let events: String =
            protocol.events().map(|event| format!("{:#x}, ", event.ordinal)).collect();
        let full_name = format!("{}/{}", declaration.library, declaration.name);
        let openness = protocol.openness;
        emit!(out, "impl _f::Protocol for {name}Marker {{");
        emit!(out, "    const DESCRIPTION: &'static _f::Description = &_f::Description {{");
        emit!(
            out,
            "        name: {full_name:?}, openness: _f::Openness::{openness:?}, events: &[{events}],\n    }};"
        );
        for part in ["Proxy", "ControlHandle", "Request", "Event"] {
            emit!(out, "    type {part} = {name}{part};");
        }
        emit!(
            out,
            "    fn decode_request(_m: _f::Message, _c: &_f::ControlHandle) -> _f::Fallible<{name}Request> {{"
        );
        emit!(out, "        match _m.ordinal() {{\n{request_arms}        }}\n    }}");
        emit!(out, "    fn decode_event(_m: _f::Message) -> _f::Fallible<{name}Event> {{");
        emit!(out, "        match _m.ordinal() {{\n{event_arms}        }}\n    }}\n}}");
    }
}

/// An expression for what a message's header says of its method.
pub(super) fn method_id(method: &Method) -> String {
    let strictness = if method.is_flexible { "flexible" } else { "strict" };
    format!("_f::Method::{strictness}({:#x})", method.ordinal)
}

impl Protocol {
    pub(super) fn calls(&self) -> impl Iterator<Item = &Method> {
        self.methods
            .iter()
            .map(|method| &**method)
            .filter(|method| method.kind != MethodKind::Event)
    }

    pub(super) fn events(&self) -> impl Iterator<Item = &Method> {
        self.methods
            .iter()
            .map(|method| &**method)
            .filter(|method| method.kind == MethodKind::Event)
    }
}
