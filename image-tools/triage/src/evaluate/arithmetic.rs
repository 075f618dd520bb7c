//! The operators.

use std::cmp::Ordering;

use super::value::{Outcome, Problem, Value};
use crate::expression::Operator;

pub(super) fn apply(operator: Operator, left: Value, right: Value) -> Outcome {
    let ordered = |holds: fn(Ordering) -> bool| {
        Ok(Value::Bool(
            order(&left.clone().single()?, &right.clone().single()?)?.is_some_and(holds),
        ))
    };
    match operator {
        Operator::Add => combine(left, right, i64::checked_add, |a, b| a + b),
        Operator::Subtract => combine(left, right, i64::checked_sub, |a, b| a - b),
        Operator::Multiply => combine(left, right, i64::checked_mul, |a, b| a * b),
        Operator::Divide { truncates, ignores_zero } => {
            let (left, right) = (left.single()?, right.single()?);
            match (left.float()?, right.float()?) {
                (_, 0.0) if ignores_zero => Err(Problem::Ignore),
                (_, 0.0) => Err(Problem::error("it divides by zero")),
                _ if truncates => truncate(combine(left, right, i64::checked_div, |a, b| a / b)?),
                (dividend, divisor) => Ok(Value::Float(dividend / divisor)),
            }
        }
        Operator::Greater => ordered(Ordering::is_gt),
        Operator::Less => ordered(Ordering::is_lt),
        Operator::AtLeast => ordered(Ordering::is_ge),
        Operator::AtMost => ordered(Ordering::is_le),
        Operator::Equal => are_equal(left, right).map(Value::Bool),
        Operator::Unequal => are_equal(left, right).map(|are_equal| Value::Bool(!are_equal)),
    }
}

pub(super) fn combine(
    left: Value,
    right: Value,
    integers: fn(i64, i64) -> Option<i64>,
    floats: fn(f64, f64) -> f64,
) -> Outcome {
    match (left.single()?, right.single()?) {
        (Value::Int(left), Value::Int(right)) => {
            integers(left, right).map(Value::Int).ok_or_else(overflow)
        }
        (left, right) => Ok(Value::Float(floats(left.float()?, right.float()?))),
    }
}

pub(super) fn truncate(number: Value) -> Outcome {
    match number {
        Value::Float(number) if number.abs() < i64::MAX as f64 => Ok(Value::Int(number as i64)),
        Value::Float(_) => Err(overflow()),
        whole => Ok(whole),
    }
}

pub(super) fn overflow() -> Problem {
    Problem::error("an integer does not fit in 64 bits")
}

fn order(left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(Some(left.cmp(right))),
        _ => Ok(left.float()?.partial_cmp(&right.float()?)),
    }
}

/// Values of different kinds are unequal.
fn are_equal(left: Value, right: Value) -> Outcome<bool> {
    if let (Value::Vector(left), Value::Vector(right)) = (&left, &right)
        && left.elements.len() == right.elements.len()
    {
        let mut pairs = left.elements.iter().zip(&right.elements);
        return pairs.try_fold(true, |all, (left, right)| {
            Ok(all && are_equal(left.clone()?, right.clone()?)?)
        });
    }
    match (left.single()?, right.single()?) {
        (Value::Bool(left), Value::Bool(right)) => Ok(left == right),
        (Value::Text(left), Value::Text(right)) => Ok(left == right),
        (Value::Vector(left), Value::Vector(right))
            if left.elements.len() == right.elements.len() =>
        {
            are_equal(Value::Vector(left), Value::Vector(right))
        }
        (other @ (Value::Node { .. } | Value::Lambda(_)), _)
        | (_, other @ (Value::Node { .. } | Value::Lambda(_))) => Err(other.is_not("a value")),
        (left, right) => Ok(order(&left, &right).is_ok_and(|order| order == Some(Ordering::Equal))),
    }
}
