//! Generates bits and enums.

use super::{document, names, types};
use crate::case::screaming_snake;
use crate::model::Numbers;

const DERIVES: &str = "#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]";

pub(super) fn bits(out: &mut String, name: &str, doc: &str, bits: &Numbers) {
    let base = types::primitive(bits.base);
    emit!(out, "_f::bitflags! {{");
    document(out, doc);
    emit!(out, "{DERIVES}\npub struct {name}: {base} {{");
    for member in &bits.members {
        document(out, &member.doc);
        emit!(out, "    const {} = {:#x};", screaming_snake(&member.name), member.value);
    }
    emit!(out, "}}\n}}");
    let from_base = if bits.is_strict {
        "Self::from_bits(_n).ok_or(_f::WireError::UnknownBits)"
    } else {
        "_f::Ok(Self::from_bits_retain(_n))"
    };
    scalar(out, name, &base, from_base, "self.bits()");
}

pub(super) fn enumeration(out: &mut String, name: &str, numbers: &Numbers) {
    let base = types::primitive(numbers.base);
    let (mut from_arms, mut into_arms) = (String::new(), String::new());
    let mut unknown_pattern = String::from("Self::Unrecognized(_)");
    emit!(out, "{DERIVES}\npub enum {name} {{");
    for member in &numbers.members {
        let (variant, value) = (names::variant(&member.name), member.value);
        document(out, &member.doc);
        emit!(out, "    {variant},");
        emit!(from_arms, "        {value} => Self::{variant},");
        emit!(into_arms, "        Self::{variant} => {value},");
        if member.stands_for_unknown {
            unknown_pattern += &format!(" | Self::{variant}");
        }
    }
    if numbers.is_strict {
        emit!(out, "}}\nimpl {name} {{");
        emit!(
            out,
            "    pub const fn from_primitive(_n: {base}) -> _f::Option<Self> {{ _f::Some(match _n {{"
        );
        emit!(out, "{from_arms}        _ => return _f::None,\n    }}) }}");
    } else {
        emit!(out, "    Unrecognized({base}),\n}}\nimpl {name} {{");
        emit!(into_arms, "        Self::Unrecognized(_n) => _n,");
        emit!(
            out,
            "    pub const fn is_unknown(self) -> bool {{ matches!(self, {unknown_pattern}) }}"
        );
        emit!(out, "    pub const fn from_primitive(_n: {base}) -> Self {{ match _n {{");
        emit!(out, "{from_arms}        _ => Self::Unrecognized(_n),\n    }} }}");
    }
    emit!(
        out,
        "    pub const fn into_primitive(self) -> {base} {{ match self {{\n{into_arms}    }} }}\n}}"
    );
    let from_base = if numbers.is_strict {
        "Self::from_primitive(_n).ok_or(_f::WireError::UnknownEnumValue)"
    } else {
        "_f::Ok(Self::from_primitive(_n))"
    };
    scalar(out, name, &base, from_base, "self.into_primitive()");
}

fn scalar(out: &mut String, name: &str, base: &str, from_base: &str, to_base: &str) {
    emit!(out, "impl _f::Scalar for {name} {{\n    type Base = {base};");
    emit!(out, "    fn from_base(_n: {base}) -> _f::Coded<Self> {{ {from_base} }}");
    emit!(out, "    fn to_base(&self) -> {base} {{ {to_base} }}\n}}");
}
