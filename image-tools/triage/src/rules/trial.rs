//! A `test` entry: made-up values, and the actions that must and must not fire on them.

use cerise_json5::{Json, Object, Result, Span, Value as Written};

use super::read::{constant_nanos, entries};
use super::{Effect, Rules};
use crate::evaluate::{Evaluator, Value, from_json};
use crate::expression::MetricName;
use crate::{Logs, Snapshot};

pub(super) struct Trial {
    name: MetricName,
    /// Each action's name, and whether it must fire.
    expected: Vec<(Json, bool)>,
    values: Vec<(MetricName, Span, Json)>,
    now: Option<i64>,
    snapshot: Snapshot,
}

impl Trial {
    pub fn read(name: MetricName, mut entry: Object) -> Result<Self> {
        let mut expected = Vec::new();
        for (key, must_fire) in [("yes", true), ("no", false)] {
            expected.extend(entry.list(key)?.into_iter().map(|action| (action, must_fire)));
        }
        let values = entries(&name.file, entry.take("values"))?;
        let now = entry.take("now").as_ref().map(constant_nanos).transpose()?;
        let mut log = |key| entry.parse(key).map(Option::unwrap_or_default);
        let logs =
            Logs { system: log("syslog")?, kernel: log("klog")?, previous_boot: log("bootlog")? };
        let mut snapshot = Snapshot { logs, ..Snapshot::default() };
        if let Some(annotations) = entry.take("annotations") {
            for (key, (_, value)) in annotations.object()?.members {
                snapshot.annotations.insert(key, plain(&value)?);
            }
        }
        let span = entry.span.clone();
        entry.finish()?;
        if expected.is_empty() {
            return Err(span.error("a test needs an action in `yes` or in `no`"));
        }
        Ok(Self { name, expected, values, now, snapshot })
    }

    pub fn run(self, rules: &Rules) -> Result<()> {
        let mut evaluator = Evaluator::new(&rules.metrics, &self.snapshot);
        evaluator.now = self.now.map(Value::Int).map_or(evaluator.now, Ok);
        for (name, span, json) in self.values {
            if !rules.metrics.contains_key(&name) {
                return Err(span.error("this file has no `select` or `eval` of this name"));
            }
            evaluator.known.get_mut().insert(name, from_json(&plain(&json)?));
        }
        for (json, must_fire) in &self.expected {
            let name = MetricName { file: self.name.file.clone(), name: json.text()?.into() };
            let action = rules.actions.get(&name);
            let action = action.filter(|action| !matches!(action.effect, Effect::Gauge { .. }));
            let unknown = || json.span.error("this file has no action of this name with a trigger");
            let found = match evaluator
                .evaluate(&action.ok_or_else(unknown)?.expression)
                .and_then(Value::flag)
            {
                Ok(fires) if fires == *must_fire => continue,
                Ok(fires) => format!("is {fires}"),
                Err(problem) => format!("has no value: {problem}"),
            };
            let test = &self.name.name;
            let failure =
                format!("test `{test}` fails: this trigger should be {must_fire}, and {found}");
            return Err(json.span.error(failure));
        }
        Ok(())
    }
}

fn plain(json: &Json) -> Result<serde_json::Value> {
    Ok(match &json.value {
        Written::Text(text) => text.as_str().into(),
        Written::Bool(flag) => (*flag).into(),
        Written::Null => serde_json::Value::Null,
        Written::List(elements) => elements.iter().map(plain).collect::<Result<_>>()?,
        Written::Number => {
            let whole = json.integer().ok().and_then(|whole| i64::try_from(whole).ok());
            let float = || serde_json::Number::from_f64(json.span.text().parse().ok()?);
            let number = whole.map(Into::into).or_else(float);
            number.ok_or_else(|| json.span.error("expected a finite number"))?.into()
        }
        Written::Object(_) => {
            return Err(json.span.error("expected a number, a string, a boolean or a list"));
        }
    })
}
