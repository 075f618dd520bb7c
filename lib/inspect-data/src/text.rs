//! A tree for people. All that a component chose is escaped, so it cannot even start a line.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter};
use core::iter::{once, repeat};

use cerise_inspect_format::Scale;
use cerise_selectors::{escape, escape_moniker};
use cerise_terminal::Escaped;

use crate::{Hierarchy, Number, TreeData, Value};

/// An array of strings that is wider than this gets a line for each.
const MAX_COLUMNS: usize = 100;
const BYTES_PER_LINE: usize = 16;

struct Lines<'a, 'b> {
    output: &'a mut Formatter<'b>,
    depth: usize,
}

impl Display for TreeData {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Lines { output: f, depth: 0 }.section(format_args!("{}:", self.moniker), |lines| {
            lines.section("metadata:", |lines| {
                if !self.errors.is_empty() {
                    lines.pair("errors", self.errors.join(", "))?;
                }
                lines.pair("name", &self.name)?;
                lines.pair("component_url", &self.component_url)?;
                lines.pair("timestamp", self.timestamp_nanos)
            })?;
            match &self.root {
                Some(root) => lines.section("payload:", |lines| lines.node(root)),
                None => lines.line("payload: null"),
            }
        })
    }
}

impl TreeData {
    /// A selector for each property, which picks that one alone.
    pub fn selectors(&self) -> Vec<String> {
        let tree = match self.name.as_str() {
            "root" => String::new(),
            name => format!("[name=\"{}\"]", name.replace('\\', "\\\\").replace('"', "\\\"")),
        };
        let mut selectors = Vec::new();
        if let Some(root) = &self.root {
            list(root, &format!("{}:{tree}root", escape_moniker(&self.moniker)), &mut selectors);
        }
        selectors
    }
}

fn list(node: &Hierarchy, path: &str, selectors: &mut Vec<String>) {
    selectors.extend(node.properties.iter().map(|(name, _)| format!("{path}:{}", escape(name))));
    for child in &node.children {
        list(child, &format!("{path}/{}", escape(&child.name)), selectors);
    }
}

impl Lines<'_, '_> {
    fn line(&mut self, text: impl Display) -> fmt::Result {
        writeln!(self.output, "{:indent$}{}", "", Escaped::line(text), indent = self.depth * 2)
    }

    fn pair(&mut self, name: &str, value: impl Display) -> fmt::Result {
        self.line(format_args!("{name} = {value}"))
    }

    fn section(
        &mut self,
        title: impl Display,
        body: impl FnOnce(&mut Self) -> fmt::Result,
    ) -> fmt::Result {
        self.line(title)?;
        self.depth += 1;
        body(self)?;
        self.depth -= 1;
        Ok(())
    }

    fn node(&mut self, node: &Hierarchy) -> fmt::Result {
        self.section(format_args!("{}:", node.name), |lines| {
            node.properties.iter().try_for_each(|(name, value)| lines.property(name, value))?;
            node.children.iter().try_for_each(|child| lines.node(child))
        })
    }

    fn property(&mut self, name: &str, value: &Value) -> fmt::Result {
        match value {
            Value::Number(number) => self.pair(name, spell(*number)),
            Value::Bool(flag) => self.pair(name, flag),
            Value::Text(text) => self.pair(name, text),
            Value::Numbers(numbers) => self.pair(name, array(numbers.iter().copied().map(spell))),
            Value::Texts(texts) => self.texts(name, texts),
            Value::Bytes(bytes) => self.section(format_args!("{name} = Binary:"), |lines| {
                bytes.chunks(BYTES_PER_LINE).enumerate().try_for_each(|(row, bytes)| {
                    let digits: String = bytes.iter().map(|byte| format!(" {byte:02x}")).collect();
                    lines.line(format_args!("{:08x} {digits}", row * BYTES_PER_LINE))
                })
            }),
            Value::Histogram(scale, counts) => self.section(format_args!("{name}:"), |lines| {
                let is_linear = matches!(scale, Scale::Linear { .. });
                lines.pair("type", if is_linear { "linear" } else { "exponential" })?;
                lines.pair("size", counts.len())?;
                lines.pair("buckets", buckets(*scale, counts))
            }),
        }
    }

    fn texts(&mut self, name: &str, texts: &[String]) -> fmt::Result {
        let quoted = || texts.iter().map(|text| format!("{text:?}"));
        let on_one_line = array(quoted());
        if self.depth * 2 + name.len() + on_one_line.len() <= MAX_COLUMNS {
            return self.pair(name, on_one_line);
        }
        self.section(format_args!("{name} = ["), |lines| {
            quoted().try_for_each(|text| lines.line(format_args!("{text},")))
        })?;
        self.line("]")
    }
}

fn spell(number: Number) -> String {
    match number {
        Number::Int(number) => number.to_string(),
        Number::Uint(number) => number.to_string(),
        Number::Double(number) => format!("{number:.6}"),
    }
}

fn array(entries: impl Iterator<Item = String>) -> String {
    format!("[{}]", entries.collect::<Vec<_>>().join(", "))
}

/// Those that are not empty.
fn buckets(scale: Scale, counts: &[Number]) -> String {
    let (lowest, highest) = match scale.floor() {
        Number::Int(_) => ("<min>", "<max>"),
        Number::Uint(_) => ("0", "<max>"),
        Number::Double(_) => ("-inf", "inf"),
    };
    let inner = || scale.edges().take(counts.len().saturating_sub(1)).map(spell);
    let ends = || inner().chain(repeat(highest.into()));
    let all = once(lowest.into()).chain(ends()).zip(ends()).zip(counts);
    let used = all.filter(|(_, count)| count.to_f64() != 0.0);
    array(used.map(|((start, end), count)| format!("[{start},{end})={}", spell(*count))))
}
