//! What each function does. The parser has counted the arguments.

use std::rc::Rc;

use regex_lite::Regex;

use super::arithmetic::{combine, overflow, truncate};
use super::value::{Outcome, Problem, Value, Vector};
use super::{Evaluator, from_json};
use crate::Logs;
use crate::expression::{Expression, Function};

/// Searching this much text counts as one step.
const BYTES_PER_STEP: usize = 64;

/// Each is worked out only when it is taken.
struct Arguments<'a> {
    evaluator: &'a Evaluator<'a>,
    expressions: std::slice::Iter<'a, Expression>,
    scope: &'a [Outcome],
}

impl Iterator for Arguments<'_> {
    type Item = Outcome;

    fn next(&mut self) -> Option<Outcome> {
        Some(self.evaluator.within(self.expressions.next()?, self.scope))
    }
}

impl Arguments<'_> {
    fn value(&mut self) -> Outcome {
        self.next().unwrap_or_else(|| Err(Problem::error("an argument is missing")))
    }

    fn vector(&mut self) -> Outcome<Rc<Vector>> {
        let vector = self.value()?.elements()?;
        self.evaluator.spend(vector.elements.len()).map(|()| vector)
    }
}

impl Evaluator<'_> {
    pub(super) fn call(
        &self,
        function: Function,
        expressions: &[Expression],
        scope: &[Outcome],
    ) -> Outcome {
        let mut arguments = Arguments { evaluator: self, expressions: expressions.iter(), scope };
        let Logs { system, kernel, previous_boot } = &self.snapshot.logs;
        match function {
            Function::And => until(false, arguments),
            Function::Or => until(true, arguments),
            Function::Not => Ok(Value::Bool(!arguments.value()?.flag()?)),
            Function::Constant(flag) => Ok(Value::Bool(flag)),
            Function::Missing => Ok(Value::Bool(is_missing(&arguments.value()))),
            Function::Problem => {
                Ok(Value::Bool(arguments.value().and_then(Value::single).is_err()))
            }
            Function::Option => first_present(arguments),
            Function::Min => extreme(arguments, |a, b| Some(a.min(b)), f64::min),
            Function::Max => extreme(arguments, |a, b| Some(a.max(b)), f64::max),
            Function::Abs => match arguments.value()?.single()? {
                Value::Int(number) => number.checked_abs().map(Value::Int).ok_or_else(overflow),
                other => Ok(Value::Float(other.float()?.abs())),
            },
            Function::Unit(nanos) => truncate(combine(
                arguments.value()?,
                Value::Int(nanos),
                i64::checked_mul,
                |a, b| a * b,
            )?),
            Function::Now => self.now.clone(),
            Function::Apply => {
                let lambda = arguments.value()?.lambda()?;
                match arguments.value()? {
                    Value::Vector(given) => self.invoke(&lambda, given.elements.clone()),
                    other => Err(other.is_not("a vector of arguments")),
                }
            }
            Function::Map => self.map(arguments),
            Function::Filter => self.filter(arguments),
            Function::Fold => self.fold(arguments),
            Function::All => self.search(false, arguments),
            Function::Any => self.search(true, arguments),
            Function::Count => Ok(Value::count(arguments.vector()?.elements.len())),
            Function::CountChildren => measure(arguments, |children, _| children),
            Function::CountProperties => measure(arguments, |_, properties| properties),
            Function::StringMatches => {
                let text = arguments.value()?.text()?;
                Ok(Value::Bool(self.regex(arguments, &text)?.is_match(&text)))
            }
            Function::SyslogHas => self.has_line(system, arguments),
            Function::KlogHas => self.has_line(kernel, arguments),
            Function::BootlogHas => self.has_line(previous_boot, arguments),
            Function::Annotation => {
                let key = arguments.value()?.text()?;
                let absent = || Problem::missing(format!("there is no annotation `{key}`"));
                from_json(self.snapshot.annotations.get(&*key).ok_or_else(absent)?)
            }
        }
    }

    fn map(&self, mut arguments: Arguments<'_>) -> Outcome {
        let lambda = arguments.value()?.lambda()?;
        // What is not a vector goes to every call.
        let inputs = arguments.map(|input| Ok(input?).map(|it| (it.clone().elements().ok(), it)));
        let inputs: Vec<(Option<Rc<Vector>>, Value)> = inputs.collect::<Outcome<_>>()?;
        let lengths = inputs.iter().filter_map(|(vector, _)| Some(vector.as_ref()?.elements.len()));
        let length = lengths.min().ok_or_else(|| Problem::error("`Map` needs a vector"))?;
        self.spend(length.saturating_mul(inputs.len()))?;
        Value::vector((0..length).map(|index| {
            let row = inputs.iter().map(|(vector, whole)| {
                let element = vector.as_ref().and_then(|vector| vector.elements.get(index));
                element.cloned().unwrap_or_else(|| Ok(whole.clone()))
            });
            self.invoke(&lambda, row.collect())
        }))
    }

    fn filter(&self, mut arguments: Arguments<'_>) -> Outcome {
        let (lambda, mut kept) = (arguments.value()?.lambda()?, Vec::new());
        for element in &arguments.vector()?.elements {
            if self.invoke(&lambda, vec![element.clone()])?.flag()? {
                kept.push(element.clone());
            }
        }
        Value::vector(kept)
    }

    fn fold(&self, mut arguments: Arguments<'_>) -> Outcome {
        let (lambda, vector) = (arguments.value()?.lambda()?, arguments.vector()?);
        let all = arguments.chain(vector.elements.iter().cloned());
        let folded = all.reduce(|so_far, element| self.invoke(&lambda, vec![so_far, element]));
        folded.unwrap_or_else(|| Err(Problem::missing("`Fold` has no element to start from")))
    }

    fn search(&self, wanted: bool, mut arguments: Arguments<'_>) -> Outcome {
        let (lambda, vector) = (arguments.value()?.lambda()?, arguments.vector()?);
        until(wanted, vector.elements.iter().map(|it| self.invoke(&lambda, vec![it.clone()])))
    }

    fn has_line(&self, log: &str, arguments: Arguments<'_>) -> Outcome {
        let regex = self.regex(arguments, log)?;
        Ok(Value::Bool(log.lines().any(|line| regex.is_match(line))))
    }

    fn regex(&self, mut arguments: Arguments<'_>, searched: &str) -> Outcome<Rc<Regex>> {
        let pattern = arguments.value()?.text()?;
        self.spend(searched.len() / BYTES_PER_STEP)?;
        let mut regexes = self.regexes.borrow_mut();
        if let Some(regex) = regexes.get(&pattern) {
            return Ok(regex.clone());
        }
        let regex = Regex::new(&pattern)
            .map_err(|error| Problem::error(format!("a regular expression is wrong: {error}")))?;
        Ok(regexes.entry(pattern).or_insert(regex.into()).clone())
    }
}

/// Gives `decisive` at the first flag that is, without looking further.
fn until(decisive: bool, flags: impl Iterator<Item = Outcome>) -> Outcome {
    for flag in flags {
        if flag?.flag()? == decisive {
            return Ok(Value::Bool(decisive));
        }
    }
    Ok(Value::Bool(!decisive))
}

fn is_missing(outcome: &Outcome) -> bool {
    matches!(outcome.clone().and_then(Value::single), Err(Problem::Missing(_)))
}

/// If none is present, an empty vector among them is still better than a problem.
fn first_present(arguments: Arguments<'_>) -> Outcome {
    let mut fallback = Err(Problem::missing("every argument of `Option` is missing"));
    for argument in arguments {
        if !is_missing(&argument) {
            return argument;
        }
        fallback = argument.or(fallback);
    }
    fallback
}

fn extreme(
    mut arguments: Arguments<'_>,
    integers: fn(i64, i64) -> Option<i64>,
    floats: fn(f64, f64) -> f64,
) -> Outcome {
    let first = arguments.value()?.single()?;
    first.float()?;
    arguments.try_fold(first, |so_far, next| combine(so_far, next?, integers, floats))
}

fn measure(mut arguments: Arguments<'_>, pick: fn(usize, usize) -> usize) -> Outcome {
    let nodes = arguments.vector()?;
    Value::vector(nodes.elements.iter().map(|node| match node.clone()? {
        Value::Node { children, properties } => Ok(Value::count(pick(children, properties))),
        other => Err(other.is_not("a node, from a selector without a property")),
    }))
}
