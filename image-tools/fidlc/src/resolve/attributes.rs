//! Where attributes and modifiers may stand. Unrecognised attributes may stand anywhere.

use super::scope::UniqueNames;
use crate::problem::{Result, require};
use crate::syntax::ast::{Argument, Attribute, LayoutKind, Modifier, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Protocol,
    Method,
    InlineLayout,
    Member(LayoutKind),
    Other,
}

pub(super) fn find<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Attribute> {
    attributes.iter().find(|attribute| attribute.name.text == name)
}

/// The first argument of the attribute `name`.
pub(super) fn value<'a>(attributes: &'a [Attribute], name: &str) -> Option<&'a Value> {
    find(attributes, name)?.arguments.first().map(|argument| &argument.value)
}

pub(super) fn doc(attributes: &[Attribute]) -> String {
    value(attributes, "doc").and_then(Value::as_text).unwrap_or_default().to_owned()
}

pub(super) fn check(attributes: &[Attribute], place: Place) -> Result<()> {
    let mut names = UniqueNames::default();
    for Attribute { name, arguments } in attributes {
        names.insert(&name.text, name.span)?;
        let mut argument_names = UniqueNames::default();
        for name in arguments.iter().filter_map(|argument| argument.name.as_ref()) {
            argument_names.insert(&name.text, name.span)?;
        }

        let has_one_value = matches!(arguments.as_slice(), [Argument { name: None, .. }]);
        let is_named = |argument: &Argument| {
            argument
                .name
                .as_ref()
                .is_some_and(|name| ["name", "client", "server"].contains(&&*name.text))
        };
        let (is_right, usage) = match name.text.as_str() {
            "doc" => (has_one_value, "takes one string"),
            "selector" => {
                (place == Place::Method && has_one_value, "goes on a method, with one string")
            }
            "transport" => {
                (place == Place::Protocol && has_one_value, "goes on a protocol, with one string")
            }
            "generated_name" => (
                place == Place::InlineLayout && has_one_value,
                "goes on an inline layout, with one string",
            ),
            "discoverable" => (
                place == Place::Protocol && arguments.iter().all(is_named),
                "goes on a protocol, and its arguments are `name`, `client` and `server`",
            ),
            "unknown" => (
                place == Place::Member(LayoutKind::Enum) && arguments.is_empty(),
                "goes on a member of an enum, without arguments",
            ),
            "allow_deprecated_struct_defaults" => (
                place == Place::Member(LayoutKind::Struct) && arguments.is_empty(),
                "goes on a member of a struct, without arguments",
            ),
            _ => continue,
        };
        require!(is_right, name.span, "`@{}` {usage}", name.text);
    }
    Ok(())
}

/// Requires each modifier to belong to one of `groups`, and each group to be used at most once.
pub(super) fn check_modifiers(modifiers: &[Modifier], groups: &[&[&str]]) -> Result<()> {
    for (index, Modifier { name, .. }) in modifiers.iter().enumerate() {
        let Some(group) = groups.iter().find(|group| group.contains(&&*name.text)) else {
            let allowed = groups.concat().join("`, `");
            return Err(name
                .span
                .problem(format!("`{}` does not apply here, only `{allowed}`", name.text)));
        };
        let mut earlier = modifiers.iter().take(index).map(|modifier| &*modifier.name.text);
        if let Some(earlier) = earlier.find(|earlier| group.contains(earlier)) {
            let relation = if earlier == name.text { "repeats" } else { "contradicts" };
            return Err(name
                .span
                .problem(format!("`{}` {relation} the earlier `{earlier}`", name.text)));
        }
    }
    Ok(())
}
