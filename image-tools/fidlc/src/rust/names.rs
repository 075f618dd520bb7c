//! The Rust spelling of FIDL names. One that Rust or the bindings need gains an underscore.

use std::collections::BTreeMap;

use crate::case::{screaming_snake, snake, upper_camel};
use crate::model::{Declaration, Kind, MethodKind};
use crate::problem::{Result, Span};

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield";

const PROTOCOL_SUFFIXES: [&str; 7] =
    ["Marker", "Proxy", "Request", "RequestStream", "Event", "EventStream", "ControlHandle"];
const SERVICE_SUFFIXES: [&str; 3] = ["Marker", "Proxy", "Request"];

fn avoiding(taken: &[&str], name: String) -> String {
    let is_taken = taken.contains(&&*name) || KEYWORDS.split(' ').any(|keyword| keyword == name);
    if is_taken { name + "_" } else { name }
}

pub(super) fn module(library: &str) -> String {
    avoiding(&[], library.replace('.', "_"))
}

pub(super) fn of_type(name: &str) -> String {
    avoiding(&[], upper_camel(name))
}

pub(super) fn variant(name: &str) -> String {
    avoiding(&["Unrecognized"], upper_camel(name))
}

pub(super) fn field(name: &str) -> String {
    avoiding(&[], snake(name))
}

/// A member of a payload, which shares a request's variant with the means to answer it.
pub(super) fn parameter(name: &str) -> String {
    avoiding(&["responder", "control_handle"], snake(name))
}

pub(super) fn proxy_method(name: &str) -> String {
    avoiding(&["new", "clone", "on_closed", "take_event_stream", "into_client_end"], snake(name))
}

pub(super) fn responder(protocol: &str, method: &str) -> String {
    format!("{}{}Responder", upper_camel(protocol), upper_camel(method))
}

/// Requires the items of a module to differ in name, and the variants of each item too.
pub(super) fn check_unique<'a>(declarations: impl Iterator<Item = &'a Declaration>) -> Result<()> {
    let mut items = BTreeMap::new();
    for declaration in declarations {
        for item in items_of(declaration) {
            claim(&mut items, item, &declaration.name, declaration.span)?;
        }
        let members: Vec<_> = match &*declaration.kind {
            Kind::Enum(numbers) => numbers.members.iter().map(|each| &each.name).collect(),
            Kind::Union(record) => record.members.iter().map(|each| &each.name).collect(),
            Kind::Protocol(protocol) => protocol.methods.iter().map(|each| &each.name).collect(),
            Kind::Service(members) => members.iter().map(|each| &each.name).collect(),
            _ => continue,
        };
        let mut variants = BTreeMap::new();
        for member in members {
            claim(&mut variants, variant(member), member, declaration.span)?;
        }
    }
    Ok(())
}

fn items_of(Declaration { name, kind, .. }: &Declaration) -> Vec<String> {
    let suffixed = |suffix| upper_camel(name) + suffix;
    match &**kind {
        Kind::Const(..) => vec![screaming_snake(name)],
        Kind::Service(_) => SERVICE_SUFFIXES.map(suffixed).into(),
        Kind::Protocol(protocol) => {
            let calls = protocol.methods.iter().filter(|method| method.kind == MethodKind::TwoWay);
            let responders = calls.map(|method| responder(name, &method.name));
            responders.chain(PROTOCOL_SUFFIXES.map(suffixed)).collect()
        }
        _ => vec![of_type(name)],
    }
}

fn claim<'a>(
    owners: &mut BTreeMap<String, &'a str>,
    rust_name: String,
    owner: &'a str,
    span: Span,
) -> Result<()> {
    match owners.insert(rust_name.clone(), owner) {
        None => Ok(()),
        Some(earlier) => Err(span.problem(format!(
            "`{earlier}` and `{owner}` both need the Rust name `{rust_name}`; rename one of them"
        ))),
    }
}
