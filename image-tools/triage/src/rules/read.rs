//! From the JSON5 of one file to its metrics, actions and tests.

use std::rc::Rc;

use cerise_json5::{Json, Object, Result, Span};
use cerise_selectors::{Selector, SelectorError};
use cerise_source::Source;

use super::trial::Trial;
use super::{Action, Effect, Metric, Rules, Severity};
use crate::Snapshot;
use crate::evaluate::{Evaluator, Value};
use crate::expression::{self, Expression, MetricName, Parsed};

const SELECTOR_PREFIX: &str = "INSPECT:";

/// Rules whose names have not been looked up, and whose tests have not run.
#[derive(Default)]
pub(super) struct Draft {
    pub rules: Rules,
    pub uses: Vec<Use>,
    pub trials: Vec<Trial>,
}

pub(super) struct Use {
    /// If it is in an `eval`.
    pub by: Option<MetricName>,
    pub of: MetricName,
    pub span: Span,
}

#[derive(Clone, Copy)]
enum Kind {
    Warning,
    Alert,
    Gauge,
    Snapshot,
}

impl Draft {
    pub fn read_file(&mut self, file: &Rc<str>, source: Source) -> Result<()> {
        let mut sections = cerise_json5::parse(source)?.object()?;
        let [select, eval, act, test] =
            ["select", "eval", "act", "test"].map(|key| entries(file, sections.take(key)));
        sections.finish()?;
        for (name, _, json) in select? {
            let selectors = json.one_or_more()?.iter().map(selector).collect::<Result<_>>()?;
            self.rules.metrics.insert(name, Metric::Select(selectors));
        }
        for (name, span, json) in eval? {
            let expression = self.expression(file, &json, Some(&name))?;
            if self.rules.metrics.insert(name, Metric::Eval(expression)).is_some() {
                return Err(span.error("this is already the name of a `select`"));
            }
        }
        for (name, _, json) in act? {
            let action = self.action(file, json.object()?)?;
            self.rules.actions.insert(name, action);
        }
        for (name, _, json) in test? {
            self.trials.push(Trial::read(name, json.object()?)?);
        }
        Ok(())
    }

    fn action(&mut self, file: &Rc<str>, mut entry: Object) -> Result<Action> {
        let kind = entry.require("type")?.keyword(&[
            ("Warning", Kind::Warning),
            ("Alert", Kind::Alert),
            ("Gauge", Kind::Gauge),
            ("Snapshot", Kind::Snapshot),
        ])?;
        let key = if matches!(kind, Kind::Gauge) { "value" } else { "trigger" };
        let expression = self.expression(file, &entry.require(key)?, None)?;
        let effect = match kind {
            Kind::Warning => alert(&mut entry, Severity::Warning)?,
            Kind::Alert => {
                let severity = entry.require("severity")?.keyword(&[
                    ("Info", Severity::Info),
                    ("Warning", Severity::Warning),
                    ("Error", Severity::Error),
                ])?;
                alert(&mut entry, severity)?
            }
            Kind::Gauge => {
                Effect::Gauge { is_percentage: entry.keyword("format", &[("percentage", true)])? }
            }
            Kind::Snapshot => {
                constant_nanos(&entry.require("repeat")?)?;
                Effect::Snapshot { signature: entry.require("signature")?.parse()? }
            }
        };
        let tag = entry.parse("tag")?;
        entry.finish().map(|()| Action { expression, tag, effect })
    }

    fn expression(
        &mut self,
        file: &Rc<str>,
        json: &Json,
        by: Option<&MetricName>,
    ) -> Result<Expression> {
        let Parsed { expression, metrics } = parse(file, json)?;
        let located = |(of, bytes)| Use { by: by.cloned(), of, span: json.span.within(bytes) };
        self.uses.extend(metrics.into_iter().map(located));
        Ok(expression)
    }
}

/// The members of a map whose keys are names.
pub(super) fn entries(file: &Rc<str>, map: Option<Json>) -> Result<Vec<(MetricName, Span, Json)>> {
    let members = map.map(Json::object).transpose()?.into_iter().flat_map(|map| map.members);
    let named = members.map(|(name, (span, json))| match expression::is_name(&name) {
        true => Ok((MetricName { file: file.clone(), name: name.into() }, span, json)),
        false => Err(span.error("a name has only letters, digits and `_`, and no digit first")),
    });
    named.collect()
}

/// An expression that needs no snapshot, such as `Minutes(5)`.
pub(super) fn constant_nanos(json: &Json) -> Result<i64> {
    let (rules, snapshot) = (Rules::default(), Snapshot::default());
    let expression = parse(&"".into(), json)?.expression;
    match Evaluator::new(&rules.metrics, &snapshot).evaluate(&expression) {
        Ok(Value::Int(nanos)) => Ok(nanos),
        _ => Err(json.span.error("expected a constant time, such as `Minutes(5)`")),
    }
}

fn parse(file: &Rc<str>, json: &Json) -> Result<Parsed> {
    expression::parse(json.text()?, file)
        .map_err(|error| json.span.within(error.span).error(error.message))
}

fn selector(json: &Json) -> Result<Selector> {
    let unmarked = || json.span.error(format!("a selector here starts with `{SELECTOR_PREFIX}`"));
    let text = json.text()?.strip_prefix(SELECTOR_PREFIX).ok_or_else(unmarked)?;
    text.parse().map(Selector::rooted).map_err(|SelectorError { span, mistake }| {
        let [start, end] = [span.start, span.end].map(|offset| offset + SELECTOR_PREFIX.len());
        json.span.within(start..end).error(mistake)
    })
}

fn alert(entry: &mut Object, severity: Severity) -> Result<Effect> {
    let file_bug = match severity {
        Severity::Error => Some(entry.require("file_bug")?.parse()?),
        _ => entry.parse("file_bug")?,
    };
    Ok(Effect::Alert { severity, print: entry.require("print")?.parse()?, file_bug })
}
