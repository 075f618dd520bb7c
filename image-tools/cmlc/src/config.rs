//! Structured configuration: the types in a manifest, and values wherever they are written.

use cerise_config::{Field, Key, Layout, Scalar, Type, Value, Values};
use cerise_realm::{ConfigUse, Manifest};
use cerise_source::Source;

use crate::Result;
use crate::draft::Section;
use crate::json::{self, Json, Object};

pub(crate) fn schema(section: Object) -> Result<Section<(Key, Field)>> {
    if section.members.is_empty() {
        return Err(section.span.error("`config` needs at least one field"));
    }
    let mut fields = Section::default();
    for (key, (span, definition)) in section.members {
        let key = key.parse().map_err(|rule| span.error(rule))?;
        let mut definition = definition.object()?;
        let value_type = value_type(&mut definition)?;
        let mut is_mutable_by_parent = false;
        for word in definition.list("mutability")? {
            is_mutable_by_parent = word.keyword(&[("parent", true)])?;
        }
        definition.finish()?;
        fields.push((key, Field { value_type, is_mutable_by_parent }), &span)?;
    }
    Ok(fields)
}

pub(crate) fn used(entry: &mut Object) -> Result<ConfigUse> {
    let (key, value_type) = (entry.require("key")?.parse()?, value_type(entry)?);
    let default = entry.take("default").map(|json| value(json, value_type)).transpose()?;
    Ok(ConfigUse { key, value_type, default })
}

pub(crate) fn provided(entry: &mut Object) -> Result<Value> {
    let value_type = value_type(entry)?;
    value(entry.require("value")?, value_type)
}

/// Compiles the JSON5 object that holds a manifest's configuration values to a `.cvf` file.
pub fn compile_values(manifest: &Manifest, source: Source) -> Result<Vec<u8>, crate::Error> {
    let document = json::parse(source)?.object()?;
    let mut values = Values::new();
    for (key, (span, json)) in document.members {
        let key: Key = key.parse().map_err(|rule| span.error(rule))?;
        let Some(field) = manifest.config.fields.get(&key) else {
            return Err(span.error(cerise_config::Error::UnknownKey(key)).into());
        };
        values.insert(key, value(json, field.value_type)?);
    }
    Ok(manifest.pack_values(&values).map_err(|cause| document.span.error(cause))?)
}

fn value_type(entry: &mut Object) -> Result<Type> {
    let layouts = Layout::ALL.map(|layout| (layout.keyword(), layout));
    let mut words = Vec::from(layouts.map(|(word, layout)| (word, Some(layout))));
    words.push(("vector", None));
    let (layout, max_size, max_count) = match entry.require("type")?.keyword(&words)? {
        Some(layout) => (layout, entry.number("max_size")?, None),
        None => {
            let max_count = entry.require("max_count")?.number()?;
            let mut element = entry.require("element")?.object()?;
            let layout = element.require("type")?.keyword(&layouts)?;
            let max_size = element.number("max_size")?;
            element.finish()?;
            (layout, max_size, Some(max_count))
        }
    };
    Type::new(layout, max_size, max_count).map_err(|rule| entry.span.error(rule))
}

fn value(json: Json, value_type: Type) -> Result<Value> {
    let (span, shape) = (json.span.clone(), value_type.shape());
    let elements = if shape.is_vector { json.list()? } else { vec![json] };
    let scalar = |json: &Json| match shape.layout {
        Layout::Bool => json.flag().map(Scalar::Bool),
        Layout::String => json.text().map(|text| Scalar::Text(text.into())),
        _ => json.integer().map(Scalar::Integer),
    };
    let value = Value::new(shape, elements.iter().map(scalar).collect::<Result<_>>()?);
    value.and_then(|it| value_type.check(&it).map(|()| it)).map_err(|rule| span.error(rule))
}

/// Reads one value, written as in a file of values.
pub fn parse_value(source: Source, value_type: Type) -> Result<Value, crate::Error> {
    Ok(value(json::parse(source)?, value_type)?)
}
