//! `program` and `facets`: free-form objects that shards add to, and that compile to flat lists.

use cerise_realm::{Program, ProgramValue, Properties};

use crate::Result;
use crate::json::{Json, Object, Value};

/// The lists of a program that shards may add to.
const APPENDED_KEYS: [&str; 2] = ["environ", "features"];
const MAX_KEY_BYTES: usize = 1024;
const MAX_TEXT_BYTES: usize = 32768;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FreeForm {
    Program,
    Facets,
}

impl FreeForm {
    pub fn merge(self, ours: &mut Option<Object>, theirs: Option<Object>) -> Result<()> {
        match (ours.as_mut(), theirs) {
            (Some(ours), Some(theirs)) => return self.merge_at("", ours, theirs),
            (None, theirs) => *ours = theirs,
            (Some(_), None) => {}
        }
        Ok(())
    }

    fn merge_at(self, prefix: &str, ours: &mut Object, theirs: Object) -> Result<()> {
        for (key, (span, new)) in theirs.members {
            let Some((_, old)) = ours.members.get_mut(&key) else {
                ours.members.insert(key, (span, new));
                continue;
            };
            let path = format!("{prefix}{key}");
            let appends = self == Self::Facets || APPENDED_KEYS.contains(&path.as_str());
            match (&mut old.value, new.value) {
                (Value::Object(old), Value::Object(new)) => {
                    self.merge_at(&format!("{path}."), old, new)?;
                }
                (Value::List(old), Value::List(new)) if appends => old.extend(new),
                (Value::Text(old), Value::Text(new))
                    if self == Self::Program && path == "runner" =>
                {
                    if *old != new {
                        return Err(
                            span.error(format!("another file says that the runner is `{old}`"))
                        );
                    }
                }
                _ => return Err(span.error(format!("`{path}` is set twice"))),
            }
        }
        Ok(())
    }

    pub fn flatten(self, object: Object) -> Result<Properties> {
        let mut flat = Properties::new();
        for (key, (_, json)) in object.members {
            self.put(key, json, &mut flat)?;
        }
        Ok(flat)
    }

    fn put(self, key: String, json: Json, flat: &mut Properties) -> Result<()> {
        if key.len() > MAX_KEY_BYTES {
            return Err(json.span.error(format!("a key has at most {MAX_KEY_BYTES} bytes")));
        }
        let is_nested = |json: &Json| matches!(json.value, Value::List(_) | Value::Object(_));
        let value = match json.value {
            Value::Object(inner) => {
                let mut members = inner.members.into_iter();
                return members
                    .try_for_each(|(name, (_, it))| self.put(format!("{key}.{name}"), it, flat));
            }
            Value::List(list) if list.iter().any(is_nested) => {
                let mut elements = list.into_iter().enumerate();
                return elements
                    .try_for_each(|(index, it)| self.put(format!("{key}.{index}"), it, flat));
            }
            Value::List(list) => {
                ProgramValue::List(list.iter().map(|it| self.text(it)).collect::<Result<_>>()?)
            }
            _ => ProgramValue::Text(self.text(&json)?),
        };
        match flat.insert(key.clone(), value) {
            Some(_) => Err(json.span.error(format!("`{key}` is set twice"))),
            None => Ok(()),
        }
    }

    /// A runner is told only strings. A facet's other values are kept as they are written.
    fn text(self, json: &Json) -> Result<String> {
        let text = match (self, &json.value) {
            (Self::Facets, Value::Bool(_) | Value::Number | Value::Null) => json.span.text(),
            _ => json.text()?,
        };
        if text.len() > MAX_TEXT_BYTES {
            return Err(json.span.error(format!("a string has at most {MAX_TEXT_BYTES} bytes")));
        }
        Ok(text.to_owned())
    }
}

pub(crate) fn program(mut object: Object) -> Result<Program> {
    Ok(Program { runner: object.parse("runner")?, info: FreeForm::Program.flatten(object)? })
}
