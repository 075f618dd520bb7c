//! Works out expressions against one snapshot.

mod arithmetic;
mod functions;
mod select;
mod value;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use regex_lite::Regex;
pub(crate) use select::from_json;
use value::{Lambda, Vector};
pub(crate) use value::{Outcome, Problem, Value};

use crate::Snapshot;
use crate::expression::{Expression, MetricName};
use crate::rules::{Metric, Metrics};

/// A function can be given itself, so a rule can go on without end.
const MAX_STEPS: usize = 5_000_000;
const MAX_DEPTH: usize = 128;

pub(crate) struct Evaluator<'a> {
    metrics: &'a Metrics,
    snapshot: &'a Snapshot,
    pub now: Outcome,
    /// Each metric is worked out once. A test puts its values here beforehand.
    pub known: RefCell<BTreeMap<MetricName, Outcome>>,
    regexes: RefCell<BTreeMap<Rc<str>, Rc<Regex>>>,
    steps: Cell<usize>,
    depth: Cell<usize>,
}

impl<'a> Evaluator<'a> {
    pub fn new(metrics: &'a Metrics, snapshot: &'a Snapshot) -> Self {
        let latest = snapshot.inspect.iter().map(|tree| tree.timestamp_nanos).max();
        let now = latest.map(Value::Int).ok_or_else(|| Problem::missing("the time is not known"));
        let (known, regexes, steps, depth) = Default::default();
        Self { metrics, snapshot, now, known, regexes, steps, depth }
    }

    /// Each call has its own allowance of steps, so one runaway rule does not silence the rest.
    pub fn evaluate(&self, expression: &Expression) -> Outcome {
        self.steps.set(0);
        let outcome = self.within(expression, &[]);
        // `Problem()` and `Option()` must not hide this one.
        self.spend(0).and(outcome)
    }

    fn within(&self, expression: &Expression, scope: &[Outcome]) -> Outcome {
        self.spend(1)?;
        if self.depth.get() == MAX_DEPTH {
            return Err(Problem::error(format!("it goes more than {MAX_DEPTH} levels deep")));
        }
        self.depth.update(|depth| depth + 1);
        let outcome = self.step(expression, scope);
        self.depth.update(|depth| depth - 1);
        outcome
    }

    fn step(&self, expression: &Expression, scope: &[Outcome]) -> Outcome {
        match expression {
            Expression::Int(number) => Ok(Value::Int(*number)),
            Expression::Float(number) => Ok(Value::Float(*number)),
            Expression::Text(text) => Ok(Value::Text(text.clone())),
            Expression::Metric(name) => self.metric(name),
            Expression::Parameter(index) => {
                scope.get(*index).ok_or_else(|| Problem::error("a parameter has no value"))?.clone()
            }
            Expression::Vector(elements) => {
                Value::vector(elements.iter().map(|element| self.within(element, scope)))
            }
            Expression::Chain(first, rest) => {
                rest.iter().try_fold(self.within(first, scope)?, |left, (operator, right)| {
                    let right = self.within(right, scope)?;
                    self.spend(left.size().min(right.size()))?;
                    arithmetic::apply(*operator, left, right)
                })
            }
            Expression::Call(function, arguments) => self.call(*function, arguments, scope),
            Expression::Lambda { parameters, body } => {
                let (parameters, outer) = (*parameters, Vector::new(scope.iter().cloned())?);
                Ok(Value::Lambda(Rc::new(Lambda { parameters, body: body.clone(), outer })))
            }
        }
    }

    fn metric(&self, name: &MetricName) -> Outcome {
        if let Some(known) = self.known.borrow().get(name) {
            return known.clone();
        }
        let outcome = match self.metrics.get(name) {
            Some(Metric::Eval(expression)) => self.within(expression, &[]),
            Some(Metric::Select(choices)) => {
                let mut matches =
                    choices.iter().map(|it| select::select(&self.snapshot.inspect, it));
                Value::vector(matches.find(|matches| !matches.is_empty()).unwrap_or_default())
            }
            None => Err(Problem::error(format!("`{}` is not defined", name.name))),
        };
        self.spend(0)?;
        self.known.borrow_mut().insert(name.clone(), outcome.clone());
        outcome
    }

    fn invoke(&self, lambda: &Lambda, arguments: Vec<Outcome>) -> Outcome {
        if arguments.len() != lambda.parameters {
            let (wanted, given) = (lambda.parameters, arguments.len());
            return Err(Problem::error(format!("a function of {wanted} is given {given} values")));
        }
        self.within(&lambda.body, &[lambda.outer.elements.clone(), arguments].concat())
    }

    fn spend(&self, steps: usize) -> Outcome<()> {
        self.steps.update(|spent| spent.saturating_add(steps));
        match self.steps.get() {
            ..=MAX_STEPS => Ok(()),
            _ => Err(Problem::error(format!("it takes more than {MAX_STEPS} steps"))),
        }
    }
}
