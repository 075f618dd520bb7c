//! Generates services.

use super::{Generator, document, names};
use crate::case::{snake, upper_camel};
use crate::model::{Declaration, ServiceMember};

impl Generator<'_> {
    pub fn service(&self, out: &mut String, declaration: &Declaration, members: &[ServiceMember]) {
        let name = upper_camel(&declaration.name);
        let (mut methods, mut listing, mut arms) = (String::new(), String::new(), String::new());
        emit!(out, "#[derive(Clone, Copy, Debug)]\npub struct {name}Marker;");
        emit!(out, "#[derive(Debug)]\npub enum {name}Request {{");
        for ServiceMember { name: member, doc, protocol } in members {
            let (marker, variant) = (self.path(*protocol), names::variant(member));
            document(out, doc);
            emit!(out, "    {variant}(_f::RequestStream<{marker}>),");
            document(&mut methods, doc);
            emit!(
                methods,
                "    pub fn connect_to_{}(&self) -> _f::Result<<{marker} as _f::Protocol>::Proxy, _f::Status> {{",
                snake(member)
            );
            emit!(methods, "        self.0.connect::<{marker}>({member:?})\n    }}");
            listing += &format!("{member:?}, ");
            emit!(
                arms,
                "        {member:?} => _f::Some(Self::{variant}(_f::ServerEnd::new(_channel).into_stream())),"
            );
        }
        emit!(
            out,
            "}}\nimpl _f::ServiceRequest for {name}Request {{\n    type Service = {name}Marker;"
        );
        emit!(
            out,
            "    fn accept(_member: &str, _channel: _f::Channel) -> _f::Option<Self> {{ match _member {{"
        );
        emit!(out, "{arms}        _ => _f::None,\n    }} }}\n}}");
        emit!(out, "#[derive(Clone)]\npub struct {name}Proxy(_f::ServiceInstance);");
        emit!(out, "impl {name}Proxy {{\n{methods}}}");
        let published = format!("{}.{}", declaration.library, declaration.name);
        emit!(out, "impl _f::Service for {name}Marker {{");
        emit!(out, "    const SERVICE_NAME: &'static str = {published:?};");
        emit!(out, "    const MEMBERS: &'static [&'static str] = &[{listing}];");
        emit!(out, "    type Proxy = {name}Proxy;");
        emit!(
            out,
            "    fn proxy(_instance: _f::ServiceInstance) -> {name}Proxy {{ {name}Proxy(_instance) }}\n}}"
        );
    }
}
