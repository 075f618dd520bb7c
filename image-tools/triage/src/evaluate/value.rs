//! What an expression comes to.

use std::fmt::{self, Display};
use std::rc::Rc;

use crate::expression::Expression;

/// Vectors share their elements, so without these a few steps could make one of any size.
const MAX_ELEMENTS: usize = 1 << 20;
const MAX_NESTING: usize = 32;

pub(crate) type Outcome<T = Value> = Result<T, Problem>;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Int(i64),
    Float(f64),
    Bool(bool),
    Text(Rc<str>),
    /// What a selector without a property picks.
    Node {
        children: usize,
        properties: usize,
    },
    Vector(Rc<Vector>),
    Lambda(Rc<Lambda>),
}

/// An element may be missing or ignored, which matters only once that element is used.
#[derive(Debug)]
pub(crate) struct Vector {
    pub elements: Vec<Outcome>,
    /// Counts the elements of elements too.
    size: usize,
    nesting: usize,
}

#[derive(Debug)]
pub(crate) struct Lambda {
    pub parameters: usize,
    pub body: Rc<Expression>,
    /// The arguments of the lambdas around it.
    pub outer: Rc<Vector>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Problem {
    /// The snapshot lacks something. That is no fault of the rule.
    #[error("{0}")]
    Missing(Rc<str>),
    #[error("it divides by zero with `/?` or `//?`")]
    Ignore,
    #[error("{0}")]
    Error(Rc<str>),
}

impl Problem {
    pub fn missing(reason: impl Display) -> Self {
        Self::Missing(reason.to_string().into())
    }

    pub fn error(reason: impl Display) -> Self {
        Self::Error(reason.to_string().into())
    }
}

impl Vector {
    pub fn new(elements: impl IntoIterator<Item = Outcome>) -> Outcome<Rc<Self>> {
        let mut vector = Self { elements: Vec::new(), size: 0, nesting: 1 };
        for element in elements {
            let inner = match &element {
                Ok(Value::Vector(inner)) => Some(inner),
                Ok(Value::Lambda(lambda)) => Some(&lambda.outer),
                Err(error @ Problem::Error(_)) => return Err(error.clone()),
                _ => None,
            };
            vector.size += 1 + inner.map_or(0, |inner| inner.size);
            vector.nesting = vector.nesting.max(1 + inner.map_or(0, |inner| inner.nesting));
            if vector.size > MAX_ELEMENTS || vector.nesting > MAX_NESTING {
                let limits = format!("{MAX_ELEMENTS} elements, nested {MAX_NESTING} deep");
                return Err(Problem::error(format!("a vector holds at most {limits}")));
            }
            vector.elements.push(element);
        }
        Ok(Rc::new(vector))
    }
}

impl Value {
    pub fn vector(elements: impl IntoIterator<Item = Outcome>) -> Outcome {
        Vector::new(elements).map(Self::Vector)
    }

    pub fn count(count: usize) -> Self {
        Self::Int(count.try_into().unwrap_or(i64::MAX))
    }

    /// Roughly what it costs to look at all of it.
    pub fn size(&self) -> usize {
        match self {
            Self::Vector(vector) => vector.size,
            _ => 1,
        }
    }

    /// A vector of one stands for its element, and an empty one for something missing.
    pub fn single(self) -> Outcome {
        match &self {
            Self::Vector(vector) => match vector.elements.as_slice() {
                [] => Err(Problem::missing("a selector matches nothing, or a vector is empty")),
                [only] => only.clone()?.single(),
                _ => Ok(self),
            },
            _ => Ok(self),
        }
    }

    pub fn flag(self) -> Outcome<bool> {
        match self.single()? {
            Self::Bool(flag) => Ok(flag),
            other => Err(other.is_not("true or false")),
        }
    }

    pub fn text(self) -> Outcome<Rc<str>> {
        match self.single()? {
            Self::Text(text) => Ok(text),
            other => Err(other.is_not("a string")),
        }
    }

    pub fn float(&self) -> Outcome<f64> {
        match self {
            Self::Int(number) => Ok(*number as f64),
            Self::Float(number) => Ok(*number),
            other => Err(other.is_not("a number")),
        }
    }

    /// An array property is selected as a vector of one vector, and counts as that array.
    pub fn elements(self) -> Outcome<Rc<Vector>> {
        match self {
            Self::Vector(vector) => match vector.elements.as_slice() {
                [Ok(Self::Vector(only))] => Ok(only.clone()),
                _ => Ok(vector),
            },
            other => Err(other.is_not("a vector")),
        }
    }

    pub fn lambda(self) -> Outcome<Rc<Lambda>> {
        match self {
            Self::Lambda(lambda) => Ok(lambda),
            other => Err(other.is_not("a function, `Fn([a], ...)`")),
        }
    }

    pub fn is_not(&self, expected: &str) -> Problem {
        let found = match self {
            Self::Int(_) | Self::Float(_) | Self::Bool(_) => self.to_string(),
            Self::Text(_) => "a string".into(),
            Self::Node { .. } => "a node; end the selector with `:PROPERTY`".into(),
            Self::Vector(vector) => format!("a vector of {}", vector.elements.len()),
            Self::Lambda(_) => "a function".into(),
        };
        Problem::error(format!("expected {expected}, and found {found}"))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(number) => number.fmt(f),
            Self::Float(number) => number.fmt(f),
            Self::Bool(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Node { .. } => f.write_str("(a node)"),
            Self::Lambda(_) => f.write_str("(a function)"),
            Self::Vector(vector) => {
                f.write_str("[")?;
                for (index, element) in vector.elements.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { ", " })?;
                    match element {
                        Ok(value) => value.fmt(f)?,
                        Err(_) => f.write_str("N/A")?,
                    }
                }
                f.write_str("]")
            }
        }
    }
}
