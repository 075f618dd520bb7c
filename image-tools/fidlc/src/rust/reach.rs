//! What a record holds at any depth, which decides its derives and where Rust needs a `Box`.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Form, Id, Model, Primitive, Type};

fn member_types(model: &Model, id: Id) -> impl Iterator<Item = &Type> {
    let record = model.declarations[id].kind.as_record();
    record.into_iter().flat_map(|record| &record.members).map(|member| &member.ty)
}

pub(super) fn holders_of_floats(model: &Model) -> BTreeSet<Id> {
    let mut holders_of = BTreeMap::<Id, Vec<Id>>::new();
    let mut pending = Vec::new();
    for id in model.declarations.ids() {
        for layer in member_types(model, id).flat_map(Type::layers) {
            match layer.form {
                Form::Primitive(Primitive::Float { .. }) => pending.push(id),
                Form::Declared(held) => holders_of.entry(held).or_default().push(id),
                _ => {}
            }
        }
    }
    let mut found = BTreeSet::new();
    while let Some(id) = pending.pop() {
        found.insert(id);
        pending.extend(holders_of.remove(&id).unwrap_or_default());
    }
    found
}

/// Whether the Rust value of `ty` would hold a `target` with no pointer in between.
pub(super) fn embeds(model: &Model, ty: &Type, target: Id) -> bool {
    let (mut pending, mut seen) = (vec![ty], BTreeSet::new());
    while let Some(ty) = pending.pop() {
        match &ty.form {
            _ if ty.is_optional => {}
            Form::Array { element, .. } => pending.push(element),
            &Form::Declared(id) if id == target => return true,
            &Form::Declared(id) if seen.insert(id) => pending.extend(member_types(model, id)),
            _ => {}
        }
    }
    false
}
