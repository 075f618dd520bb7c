//! The `program` section: a runner, and whatever that runner is told.

use std::collections::BTreeMap;

use cerise_realm::{Name, Program, ProgramValue};

use crate::Result;
use crate::json::{Json, Object, Span, Value};

/// The lists that shards may add to. Any other key is set by one file.
const APPENDED_KEYS: [&str; 2] = ["environ", "features"];
const MAX_KEY_BYTES: usize = 1024;
const MAX_TEXT_BYTES: usize = 32768;

pub(crate) struct DraftProgram {
    span: Span,
    runner: Option<Name>,
    info: BTreeMap<String, (ProgramValue, Span)>,
}

impl DraftProgram {
    pub fn read(mut object: Object) -> Result<Self> {
        let runner = object.parse("runner")?;
        let mut program = Self { span: object.span.clone(), runner, info: BTreeMap::new() };
        program.flatten("", object)?;
        Ok(program)
    }

    fn flatten(&mut self, prefix: &str, object: Object) -> Result<()> {
        for (key, (span, json)) in object.members {
            let key = format!("{prefix}{key}");
            if key.len() > MAX_KEY_BYTES {
                return Err(span.error(format!("a key has at most {MAX_KEY_BYTES} bytes")));
            }
            match json.value {
                Value::Object(inner) => self.flatten(&format!("{key}."), inner)?,
                Value::List(list) => {
                    let list = list.iter().map(bounded_text).collect::<Result<_>>()?;
                    self.set(key, ProgramValue::List(list), span)?;
                }
                _ => self.set(key, ProgramValue::Text(bounded_text(&json)?), span)?,
            }
        }
        Ok(())
    }

    pub fn merge(&mut self, shard: Self) -> Result<()> {
        if let (Some(ours), Some(theirs)) = (&self.runner, &shard.runner)
            && ours != theirs
        {
            return Err(shard.span.error(format!("another file says that the runner is `{ours}`")));
        }
        self.runner = self.runner.take().or(shard.runner);
        shard.info.into_iter().try_for_each(|(key, (value, span))| self.set(key, value, span))
    }

    fn set(&mut self, key: String, value: ProgramValue, span: Span) -> Result<()> {
        match (self.info.get_mut(&key), value) {
            (None, value) => drop(self.info.insert(key, (value, span))),
            (Some((ProgramValue::List(list), _)), ProgramValue::List(more))
                if APPENDED_KEYS.contains(&key.as_str()) =>
            {
                list.extend(more);
            }
            (Some(_), _) => return Err(span.error(format!("`program.{key}` is set twice"))),
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Program> {
        let no_runner = || self.span.error("a program needs a runner, such as `runner: \"elf\"`");
        let runner = self.runner.ok_or_else(no_runner)?;
        let info = self.info.into_iter().map(|(key, (value, _))| (key, value)).collect();
        Ok(Program { runner, info })
    }
}

fn bounded_text(json: &Json) -> Result<String> {
    match json.text()? {
        text if text.len() <= MAX_TEXT_BYTES => Ok(text.to_owned()),
        _ => Err(json.span.error(format!("a string has at most {MAX_TEXT_BYTES} bytes"))),
    }
}
