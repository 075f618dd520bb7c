//! The expressions of `eval`, `trigger` and `value`.

mod function;
mod parse;

use std::ops::Range;
use std::rc::Rc;

pub(crate) use function::Function;
pub(crate) use parse::{Parsed, is_name, parse};

#[derive(Debug)]
pub(crate) enum Expression {
    Int(i64),
    Float(f64),
    Text(Rc<str>),
    /// A `select` or an `eval`.
    Metric(MetricName),
    /// A parameter of an enclosing `Fn`, counted from the outermost.
    Parameter(usize),
    Vector(Vec<Expression>),
    /// From left to right. A long sum is a list, so it takes no stack.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    Call(Function, Vec<Expression>),
    Lambda {
        parameters: usize,
        body: Rc<Expression>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MetricName {
    /// The rule file's name, without its extension.
    pub file: Rc<str>,
    pub name: Rc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide { truncates: bool, ignores_zero: bool },
    Greater,
    Less,
    AtLeast,
    AtMost,
    Equal,
    Unequal,
}

pub(crate) struct SyntaxError {
    pub span: Range<usize>,
    pub message: String,
}
