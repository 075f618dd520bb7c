//! What the rules make of a snapshot.

use std::fmt::{self, Display};

use cerise_terminal::Escaped;
use serde::Serialize;

use crate::evaluate::{Evaluator, Outcome, Problem, Value};
use crate::expression::MetricName;
use crate::rules::{Action, Effect, Severity};
use crate::{Rules, Snapshot};

/// Its alternate form, `{:#}`, also shows `infos`.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Actions that name a bug, and rules that cannot be worked out.
    pub errors: Vec<Finding>,
    pub gauges: Vec<Gauge>,
    pub warnings: Vec<Finding>,
    /// Also the triggers for which the snapshot lacks something.
    pub infos: Vec<Finding>,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    /// As `file::action`.
    pub rule: String,
    /// The line that people see.
    pub message: String,
}

#[derive(Debug, Serialize)]
pub struct Gauge {
    pub rule: String,
    pub name: String,
    pub value: String,
}

/// Picks actions by their `tag`. The default picks all.
#[derive(Clone, Debug, Default)]
pub struct Tags {
    /// If there are any, an action must have one of them.
    pub wanted: Vec<String>,
    pub unwanted: Vec<String>,
}

impl Tags {
    fn pick(&self, action: &Action) -> bool {
        let is_among = |tags: &[String]| action.tag.as_ref().is_some_and(|tag| tags.contains(tag));
        (self.wanted.is_empty() || is_among(&self.wanted)) && !is_among(&self.unwanted)
    }
}

impl Rules {
    pub fn judge(&self, snapshot: &Snapshot, tags: &Tags) -> Report {
        let (evaluator, mut report) = (Evaluator::new(&self.metrics, snapshot), Report::default());
        for (name, action) in self.actions.iter().filter(|(_, action)| tags.pick(action)) {
            report.add(name, &action.effect, evaluator.evaluate(&action.expression));
        }
        report
    }
}

impl Report {
    fn add(&mut self, MetricName { file, name }: &MetricName, effect: &Effect, outcome: Outcome) {
        let rule = format!("{file}::{name}");
        let (list, message) = match (effect, outcome.clone().and_then(Value::flag)) {
            (Effect::Gauge { is_percentage }, _) => match reading(outcome, *is_percentage) {
                Ok(value) => {
                    return self.gauges.push(Gauge { rule, name: name.to_string(), value });
                }
                Err(problem) => (&mut self.errors, format!("[ERROR] {rule}: {problem}.")),
            },
            (_, Ok(false) | Err(Problem::Ignore)) => return,
            (_, Err(Problem::Missing(why))) => {
                (&mut self.infos, format!("[MISSING] {rule}: {why}."))
            }
            (_, Err(Problem::Error(why))) => (&mut self.errors, format!("[ERROR] {rule}: {why}.")),
            (Effect::Snapshot { signature }, _) => {
                (&mut self.infos, format!("[SNAPSHOT] {signature}."))
            }
            (Effect::Alert { severity: Severity::Info, print, .. }, _) => {
                (&mut self.infos, format!("[INFO] {print}."))
            }
            (Effect::Alert { file_bug: Some(bug), print, .. }, _) => {
                (&mut self.errors, format!("[BUG:{bug}] {print}."))
            }
            (Effect::Alert { print, .. }, _) => (&mut self.warnings, format!("[WARNING] {print}.")),
        };
        list.push(Finding { rule, message });
    }
}

fn reading(outcome: Outcome, is_percentage: bool) -> Outcome<String> {
    match outcome.and_then(Value::single) {
        Ok(Value::Float(share)) if is_percentage => Ok(format!("{:.2}%", share * 100.0)),
        Ok(Value::Int(share)) if is_percentage => Ok(format!("{}%", i128::from(share) * 100)),
        Ok(value) => Ok(value.to_string()),
        Err(Problem::Missing(_) | Problem::Ignore) => Ok("N/A".into()),
        Err(error) => Err(error),
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let messages = |all: &[Finding]| all.iter().map(|it| it.message.clone()).collect();
        let gauges = self.gauges.iter().map(|gauge| format!("{}: {}", gauge.name, gauge.value));
        let sections: [(_, Vec<String>); 4] = [
            ("Errors", messages(&self.errors)),
            ("Featured Values", gauges.collect()),
            ("Warnings", messages(&self.warnings)),
            ("Info", messages(if f.alternate() { &self.infos } else { &[] })),
        ];
        for (title, mut lines) in sections.into_iter().filter(|(_, lines)| !lines.is_empty()) {
            lines.sort();
            writeln!(f, "{title}\n{}", "-".repeat(title.len()))?;
            lines.iter().try_for_each(|line| writeln!(f, "{}", Escaped::line(line)))?;
            writeln!(f)?;
        }
        Ok(())
    }
}
