//! From JSON to a tree. JSON does not say whether an integer was signed: it is if it can be.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use base64ct::{Base64, Encoding};
use cerise_inspect_format::Scale;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::BYTES_PREFIX;
use crate::{Hierarchy, Number, Value};

enum Member {
    Property(Value),
    Child(Hierarchy),
}

struct MemberVisitor;

pub(super) fn root<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Hierarchy, D::Error> {
    match Member::deserialize(deserializer)? {
        Member::Child(root) => Ok(Hierarchy { name: "root".into(), ..root }),
        Member::Property(_) => Err(Error::custom("`root` is not an object")),
    }
}

impl<'de> Deserialize<'de> for Member {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(MemberVisitor)
    }
}

impl<'de> Visitor<'de> for MemberVisitor {
    type Value = Member;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a property or a node")
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Member, E> {
        Ok(Member::Property(flag.into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Member, E> {
        Ok(Member::Property(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Member, E> {
        Ok(Member::Property(i64::try_from(number).map_or(number.into(), Value::from)))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Member, E> {
        Ok(Member::Property(number.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Member, E> {
        let bytes = text.strip_prefix(BYTES_PREFIX).and_then(|rest| Base64::decode_vec(rest).ok());
        Ok(Member::Property(bytes.map_or_else(|| text.into(), Value::Bytes)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Member, A::Error> {
        let (mut numbers, mut texts) = (Vec::new(), Vec::new());
        while let Some(entry) = entries.next_element()? {
            match entry {
                Member::Property(Value::Number(number)) if texts.is_empty() => numbers.push(number),
                Member::Property(Value::Text(text)) if numbers.is_empty() => texts.push(text),
                Member::Property(Value::Bytes(bytes)) if numbers.is_empty() => {
                    texts.push([BYTES_PREFIX, &Base64::encode_string(&bytes)].concat());
                }
                _ => return Err(Error::custom("an array holds either numbers or strings")),
            }
        }
        let array = if texts.is_empty() { Value::Numbers(numbers) } else { Value::Texts(texts) };
        Ok(Member::Property(array))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Member, A::Error> {
        let mut node = Hierarchy::default();
        while let Some((name, member)) = members.next_entry::<String, _>()? {
            match member {
                Member::Property(value) => node.properties.push((name, value)),
                Member::Child(child) => match histogram(&child) {
                    Some(value) => node.properties.push((name, value)),
                    None => node.children.push(Hierarchy { name, ..child }),
                },
            }
        }
        Ok(Member::Child(node))
    }
}

/// The histogram that was written as `node`, if it has a histogram's members and no others.
fn histogram(node: &Hierarchy) -> Option<Value> {
    let number = |name| match node.get(name)? {
        Value::Number(number) => Some(*number),
        _ => None,
    };
    let numbers = |name| match node.get(name)? {
        Value::Numbers(numbers) => Some(numbers),
        _ => None,
    };
    let small = |number| match number {
        Number::Int(number) => u8::try_from(number).ok().map(usize::from),
        _ => None,
    };
    let (size, floor) = (small(number("size")?)?, number("floor")?);
    let scale = match number("step") {
        Some(step) => Scale::Linear { floor, step },
        None => {
            let (initial_step, multiplier) = (number("initial_step")?, number("step_multiplier")?);
            Scale::Exponential { floor, initial_step, multiplier }
        }
    };
    let (mut counts, indexes) = (numbers("counts")?.clone(), numbers("indexes"));
    if let Some(indexes) = indexes {
        let used = core::mem::replace(&mut counts, alloc::vec![floor.like(0); size]);
        for (&index, count) in indexes.iter().zip(used) {
            *counts.get_mut(small(index)?)? = count;
        }
    }
    let members = 2 + scale.parameters().count() + usize::from(indexes.is_some());
    let is_all = node.properties.len() == members && node.children.is_empty();
    (is_all && counts.len() == size).then_some(Value::Histogram(scale, counts))
}
