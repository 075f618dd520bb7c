//! Generates the server's side of a protocol: requests, their responders and the events it sends.

use super::protocols::method_id;
use super::{Generator, document, names};
use crate::case::{snake, upper_camel};
use crate::model::{Method, MethodKind, Openness, Protocol};

impl Generator<'_> {
    pub fn control_handle(&self, out: &mut String, name: &str, protocol: &Protocol) {
        emit!(out, "impl {name}ControlHandle {{");
        for event in protocol.events() {
            let (function, payload) = (snake(&event.name), self.payload(event.request));
            document(out, &event.doc);
            emit!(
                out,
                "    pub fn send_{function}(&self, {}) -> _f::Fallible<()> {{",
                payload.arguments()
            );
            emit!(out, "        self.0.send({}, {})\n    }}", method_id(event), payload.body());
        }
        emit!(out, "}}");
    }

    /// Declares the enum of requests, and returns the match arms that decode them.
    pub fn requests(&self, out: &mut String, fidl_name: &str, protocol: &Protocol) -> String {
        let name = upper_camel(fidl_name);
        let (mut arms, mut responders) = (String::new(), String::new());
        emit!(out, "#[derive(Debug)]\npub enum {name}Request {{");
        for method in protocol.calls() {
            let (field, ty, accept) = if method.kind == MethodKind::TwoWay {
                let responder = names::responder(fidl_name, &method.name);
                self.responder(&mut responders, &name, &responder, method);
                ("responder", responder, format!("accept_two_way(&_m, {})", method_id(method)))
            } else {
                ("control_handle", format!("{name}ControlHandle"), "accept_one_way(&_m)".into())
            };
            let (variant, payload) = (names::variant(&method.name), self.payload(method.request));
            let (decoder, values) = (payload.decoder(), payload.field_values());
            document(out, &method.doc);
            emit!(out, "    {variant} {{ {}{field}: {ty} }},", payload.fields());
            emit!(arms, "            {:#x} => {{", method.ordinal);
            emit!(arms, "                let (_a, _p) = (_c.{accept}?, {decoder}?);");
            emit!(
                arms,
                "                _f::Ok({name}Request::{variant} {{ {values}{field}: {ty}(_a) }})\n            }}"
            );
        }
        if protocol.openness == Openness::Closed {
            emit!(arms, "            ordinal => _f::Err(_f::Error::UnknownOrdinal {{ ordinal }}),");
        } else {
            emit!(out, "    Unrecognized {{ ordinal: u64 }},");
            emit!(
                arms,
                "            ordinal => _c.accept_unknown(_m).map(|()| {name}Request::Unrecognized {{ ordinal }}),"
            );
        }
        emit!(out, "}}\n{responders}");
        arms
    }

    fn responder(&self, out: &mut String, protocol: &str, name: &str, method: &Method) {
        let response = self.payload(method.response);
        // In a result union, an empty struct stands for `()`.
        let success = || {
            format!("_f::Body::success({}, {})", response.inline_bytes.max(1), response.encoder())
        };
        let (arguments, body) = match &method.error {
            Some(error) => (
                format!("result: _f::Result<{}, {}>", response.argument_tuple(), self.owned(error)),
                format!(
                    "match result {{ _f::Ok({}) => {}, _f::Err(_n) => _f::Body::failure::<{}>(&_n) }}",
                    response.name_tuple(),
                    success(),
                    self.wire(error),
                ),
            ),
            None if method.is_flexible => (response.arguments(), success()),
            None => (response.arguments(), response.body()),
        };
        emit!(out, "_f::responder_type!({name}, {protocol}ControlHandle);\nimpl {name} {{");
        emit!(out, "    pub fn send(self, {arguments}) -> _f::Fallible<()> {{");
        emit!(out, "        self.0.send({body})\n    }}\n}}");
    }
}
