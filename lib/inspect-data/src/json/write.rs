//! From a tree to JSON.

use alloc::vec::Vec;

use base64ct::{Base64, Encoding};
use cerise_inspect_format::Scale;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::BYTES_PREFIX;
use crate::{Hierarchy, Number, Value};

struct Json<'a, T>(&'a T);

pub(super) fn node<S: Serializer>(node: &Hierarchy, serializer: S) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(None)?;
    node.properties.iter().try_for_each(|(name, value)| map.serialize_entry(name, &Json(value)))?;
    node.children.iter().try_for_each(|child| map.serialize_entry(&child.name, &Json(child)))?;
    map.end()
}

impl Serialize for Json<'_, Hierarchy> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        node(self.0, serializer)
    }
}

impl Serialize for Json<'_, Value> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Number(number) => Json(number).serialize(serializer),
            Value::Bool(flag) => flag.serialize(serializer),
            Value::Text(text) => text.serialize(serializer),
            Value::Bytes(bytes) => {
                [BYTES_PREFIX, &Base64::encode_string(bytes)].concat().serialize(serializer)
            }
            Value::Numbers(numbers) => serializer.collect_seq(numbers.iter().map(Json)),
            Value::Texts(texts) => texts.serialize(serializer),
            Value::Histogram(scale, counts) => node(&histogram(*scale, counts), serializer),
        }
    }
}

impl Serialize for Json<'_, Number> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self.0 {
            Number::Int(number) => number.serialize(serializer),
            Number::Uint(number) => number.serialize(serializer),
            // JSON has only finite numbers.
            Number::Double(number) if number.is_nan() => f64::MAX.serialize(serializer),
            Number::Double(number) => number.clamp(f64::MIN, f64::MAX).serialize(serializer),
        }
    }
}

/// A histogram is written as if it were a node. If it is sparse, its zeros are left out.
fn histogram(scale: Scale, counts: &[Number]) -> Hierarchy {
    let mut node = Hierarchy::default();
    let mut add = |name: &str, value| node.properties.push((name.into(), value));
    add("size", counts.len().into());
    let names = match scale {
        Scale::Linear { .. } => &["floor", "step"][..],
        Scale::Exponential { .. } => &["floor", "initial_step", "step_multiplier"],
    };
    names.iter().zip(scale.parameters()).for_each(|(name, number)| add(name, number.into()));
    let used = counts.iter().enumerate().filter(|(_, count)| count.to_f64() != 0.0);
    let (indexes, used): (Vec<_>, _) =
        used.map(|(index, count)| (Number::from(index), *count)).unzip();
    if indexes.len() <= counts.len() / 2 {
        add("counts", Value::Numbers(used));
        add("indexes", Value::Numbers(indexes));
    } else {
        add("counts", Value::Numbers(counts.into()));
    }
    node
}
