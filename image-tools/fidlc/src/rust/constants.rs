//! Generates constants.

use super::{Generator, names};
use crate::case::screaming_snake;
use crate::model::{Constant, Form, Id, Kind, Type};

impl Generator<'_> {
    pub fn constant(&self, out: &mut String, name: &str, ty: &Type, value: &Constant) {
        let literal = match (value, &ty.form) {
            (Constant::Bool(value), _) => value.to_string(),
            (Constant::Integer(value), Form::Status) => format!("_f::Status::from_raw({value})"),
            (Constant::Integer(value), _) => value.to_string(),
            (Constant::Float(value), _) => format!("{value:?}"),
            (Constant::Text(text), _) => format!("{text:?}"),
            (&Constant::Member(id, value), _) => self.member(id, value),
        };
        emit!(out, "pub const {}: {} = {literal};", screaming_snake(name), self.argument(ty));
    }

    fn member(&self, id: Id, value: i128) -> String {
        let (path, declaration) = (self.path(id), &self.model.declarations[id]);
        let Kind::Enum(numbers) = &*declaration.kind else {
            return format!("{path}::from_bits_retain({value:#x})");
        };
        match numbers.members.iter().find(|member| member.value == value) {
            Some(member) if &*declaration.library != "zx" => {
                format!("{path}::{}", names::variant(&member.name))
            }
            _ => format!("{path}({value})"),
        }
    }
}
