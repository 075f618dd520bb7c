//! Takes values out of a snapshot.

use cerise_inspect_data::{Hierarchy, Number, TreeData, Value as Property};
use cerise_selectors::Selector;

use super::value::{Outcome, Problem, Value};

pub(super) fn select(trees: &[TreeData], selector: &Selector) -> Vec<Outcome> {
    let named = trees.iter().filter(|tree| selector.matches(&tree.moniker, &tree.name));
    let mut nodes: Vec<&Hierarchy> = named.filter_map(|tree| tree.root.as_ref()).collect();
    for pattern in selector.nodes().iter().skip(1) {
        let children = nodes.iter().flat_map(|node| &node.children);
        nodes = children.filter(|child| pattern.matches(&child.name)).collect();
    }
    let Some(pattern) = selector.property() else {
        let sizes = nodes.iter().map(|node| (node.children.len(), node.properties.len()));
        return sizes
            .map(|(children, properties)| Ok(Value::Node { children, properties }))
            .collect();
    };
    let properties = nodes.iter().flat_map(|node| &node.properties);
    properties.filter(|(name, _)| pattern.matches(name)).map(|(_, value)| convert(value)).collect()
}

fn convert(property: &Property) -> Outcome {
    let number = |number: &Number| match *number {
        Number::Int(number) => Ok(Value::Int(number)),
        Number::Uint(whole) => Ok(whole.try_into().map_or(Value::Float(whole as f64), Value::Int)),
        Number::Double(number) => Ok(Value::Float(number)),
    };
    let text = |text: &String| Ok(Value::Text(text.as_str().into()));
    match property {
        Property::Number(one) => number(one),
        Property::Bool(flag) => Ok(Value::Bool(*flag)),
        Property::Text(one) => text(one),
        Property::Bytes(bytes) => Value::vector(bytes.iter().map(|&byte| number(&byte.into()))),
        Property::Numbers(all) | Property::Histogram(_, all) => {
            Value::vector(all.iter().map(number))
        }
        Property::Texts(all) => Value::vector(all.iter().map(text)),
    }
}

pub(crate) fn from_json(json: &serde_json::Value) -> Outcome {
    use serde_json::Value as Json;
    match json {
        Json::Bool(flag) => Ok(Value::Bool(*flag)),
        Json::Number(number) => {
            let float = Value::Float(number.as_f64().unwrap_or(f64::NAN));
            Ok(number.as_i64().map_or(float, Value::Int))
        }
        Json::String(text) => Ok(Value::Text(text.as_str().into())),
        Json::Array(elements) => Value::vector(elements.iter().map(from_json)),
        Json::Null => Err(Problem::missing("a value is `null`")),
        Json::Object(_) => Err(Problem::error("an object is not a value")),
    }
}
