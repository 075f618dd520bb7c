//! Generates the client's side of a protocol: the proxy's methods and the events it receives.

use super::protocols::method_id;
use super::{Generator, document, names};
use crate::model::{Method, MethodKind, Openness, Protocol};

impl Generator<'_> {
    pub fn proxy(&self, out: &mut String, name: &str, protocol: &Protocol) {
        emit!(out, "impl {name}Proxy {{");
        for method in protocol.calls() {
            let request = self.payload(method.request);
            let (id, body) = (method_id(method), request.body());
            let (returned, action) = if method.kind == MethodKind::TwoWay {
                let (reply, decoder) = self.reply(method);
                (format!("_f::Reply<{reply}>"), format!("call({id}, {body}, |_m| {decoder})"))
            } else {
                ("_f::Fallible<()>".into(), format!("send({id}, {body})"))
            };
            let function = names::proxy_method(&method.name);
            document(out, &method.doc);
            emit!(out, "    pub fn {function}(&self, {}) -> {returned} {{", request.arguments());
            emit!(out, "        self.0.{action}\n    }}");
        }
        emit!(out, "}}");
    }

    /// The type of a reply, and an expression that decodes it from the message `_m`.
    fn reply(&self, method: &Method) -> (String, String) {
        let response = self.payload(method.response);
        let (owned, spread) =
            (response.owned_tuple(), format!("map(|_p| {})", response.value_tuple()));
        let (wire, is_flexible) = (response.wire.as_deref().unwrap_or("()"), method.is_flexible);
        match &method.error {
            Some(error) => {
                let error = self.owned(error);
                let decoder = format!(
                    "_m.decode_result::<{wire}, {error}>({is_flexible}).map(|_r| _r.{spread})"
                );
                (format!("_f::Result<{owned}, {error}>"), decoder)
            }
            None if is_flexible => (owned, format!("_m.decode_flexible::<{wire}>().{spread}")),
            None => (owned, format!("{}.{spread}", response.decoder())),
        }
    }

    /// Declares the enum of events, and returns the match arms that decode them.
    pub fn events(&self, out: &mut String, name: &str, protocol: &Protocol) -> String {
        let mut arms = String::new();
        emit!(out, "#[derive(Debug)]\npub enum {name}Event {{");
        for event in protocol.events() {
            let (variant, payload) = (names::variant(&event.name), self.payload(event.request));
            let (ordinal, decoder, values) =
                (event.ordinal, payload.decoder(), payload.field_values());
            document(out, &event.doc);
            emit!(out, "    {variant} {{ {} }},", payload.fields());
            emit!(
                arms,
                "            {ordinal:#x} => {decoder}.map(|_p| {name}Event::{variant} {{ {values} }}),"
            );
        }
        if protocol.openness == Openness::Closed {
            emit!(arms, "            ordinal => _f::Err(_f::Error::UnknownOrdinal {{ ordinal }}),");
        } else {
            emit!(out, "    Unrecognized {{ ordinal: u64 }},");
            emit!(arms, "            ordinal => _f::Ok({name}Event::Unrecognized {{ ordinal }}),");
        }
        emit!(out, "}}");
        arms
    }
}
