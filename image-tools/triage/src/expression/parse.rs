//! Reads an expression, by recursive descent.

use std::ops::Range;
use std::rc::Rc;

use super::{Expression, Function, MetricName, Operator, SyntaxError};

type Result<T> = std::result::Result<T, SyntaxError>;
type Operators = &'static [(&'static str, Operator)];

const MAX_NESTING: usize = 32;
const MAX_PARAMETERS: usize = 64;

/// In each list, a token comes before any that it starts with.
const COMPARISONS: Operators = &[
    (">=", Operator::AtLeast),
    ("<=", Operator::AtMost),
    (">", Operator::Greater),
    ("<", Operator::Less),
    ("==", Operator::Equal),
    ("!=", Operator::Unequal),
];
const SUMS: Operators = &[("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: Operators = &[
    ("*", Operator::Multiply),
    ("//?", Operator::Divide { truncates: true, ignores_zero: true }),
    ("//", Operator::Divide { truncates: true, ignores_zero: false }),
    ("/?", Operator::Divide { truncates: false, ignores_zero: true }),
    ("/", Operator::Divide { truncates: false, ignores_zero: false }),
];

pub(crate) struct Parsed {
    pub expression: Expression,
    /// Each use of a metric, and where it is.
    pub metrics: Vec<(MetricName, Range<usize>)>,
}

struct Parser<'a> {
    file: &'a Rc<str>,
    /// Starts with no white space.
    rest: &'a str,
    length: usize,
    /// Of the last token.
    end: usize,
    nesting: usize,
    parameters: Vec<&'a str>,
    metrics: Vec<(MetricName, Range<usize>)>,
}

/// A bare name belongs to `file`.
pub(crate) fn parse(text: &str, file: &Rc<str>) -> Result<Parsed> {
    let (rest, length) = (text.trim_start(), text.len());
    let (parameters, metrics) = Default::default();
    let mut parser = Parser { file, rest, length, end: 0, nesting: 0, parameters, metrics };
    let expression = parser.expression()?;
    match parser.rest.chars().next() {
        None => Ok(Parsed { expression, metrics: parser.metrics }),
        Some(_) => Err(parser.unexpected("an operator or the end")),
    }
}

pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len()
}

fn name_length(text: &str) -> usize {
    match text.starts_with(|c: char| c.is_ascii_digit()) {
        true => 0,
        false => text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()),
    }
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Result<Expression> {
        if self.nesting == MAX_NESTING {
            return Err(self.here(format!("this is nested more than {MAX_NESTING} deep")));
        }
        self.nesting += 1;
        let mut expression = self.sum()?;
        if let Some(comparison) = self.operator(COMPARISONS) {
            expression = Expression::Chain(expression.into(), vec![(comparison, self.sum()?)]);
            if COMPARISONS.iter().any(|(token, _)| self.rest.starts_with(token)) {
                return Err(self.here("comparisons cannot be chained; write `And(a < b, b < c)`"));
            }
        }
        self.nesting -= 1;
        Ok(expression)
    }

    fn sum(&mut self) -> Result<Expression> {
        self.chain(SUMS, |parser| parser.chain(PRODUCTS, Self::operand))
    }

    fn chain(
        &mut self,
        operators: Operators,
        operand: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(operator) = self.operator(operators) {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    fn operator(&mut self, operators: Operators) -> Option<Operator> {
        operators.iter().find(|(token, _)| self.accept(token)).map(|&(_, operator)| operator)
    }

    fn operand(&mut self) -> Result<Expression> {
        let unsigned = self.rest.strip_prefix(['+', '-']).unwrap_or(self.rest);
        if unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()
        } else if let Some(quote) = self.rest.chars().next().filter(|c| ['\'', '"'].contains(c)) {
            let text = self.rest.split_at(1).1.split_once(quote);
            let (text, _) = text.ok_or_else(|| self.here("this text has no closing quote"))?;
            self.take(text.len() + 2);
            Ok(Expression::Text(text.into()))
        } else if self.accept("(") {
            let inner = self.expression()?;
            self.expect(")").map(|()| inner)
        } else if self.accept("[") {
            self.list("]", Self::expression).map(Expression::Vector)
        } else if self.rest.starts_with('-') {
            Err(self.here("only a number has a sign; write `0 - x`"))
        } else {
            self.named()
        }
    }

    fn number(&mut self) -> Result<Expression> {
        let (start, mut previous) = (self.offset(), 'e');
        let length = self.rest.find(|c: char| {
            let is_sign = matches!((previous, c), ('e' | 'E', '+' | '-'));
            previous = c;
            !(is_sign || c.is_ascii_alphanumeric() || c == '.' || c == '_')
        });
        let digits = self.take(length.unwrap_or(self.rest.len())).replace('_', "");
        let number = match digits.contains(['.', 'e', 'E']) {
            true => digits.parse().ok().map(Expression::Float),
            false => digits.parse().ok().map(Expression::Int),
        };
        number.ok_or_else(|| self.since(start, "this is not a number that fits in 64 bits"))
    }

    fn named(&mut self) -> Result<Expression> {
        let start = self.offset();
        let name = self.name().map_err(|_| self.unexpected("a value"))?;
        let metric = if self.accept("::") {
            MetricName { file: name.into(), name: self.name()?.into() }
        } else if self.rest.starts_with('(') {
            return if name == "Fn" { self.lambda() } else { self.call(name, start) };
        } else if let Some(index) = self.parameters.iter().rposition(|own| *own == name) {
            return Ok(Expression::Parameter(index));
        } else {
            MetricName { file: self.file.clone(), name: name.into() }
        };
        self.metrics.push((metric.clone(), start..self.end));
        Ok(Expression::Metric(metric))
    }

    fn call(&mut self, name: &str, start: usize) -> Result<Expression> {
        let unknown = || self.since(start, format!("there is no function `{name}`"));
        let (function, arity) = Function::named(name).ok_or_else(unknown)?;
        self.expect("(")?;
        let arguments = self.list(")", Self::expression)?;
        if !arity.contains(&arguments.len()) {
            let wanted = match (*arity.start(), *arity.end()) {
                (1, 1) => "1 argument".into(),
                (least, usize::MAX) => format!("{least} or more arguments"),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            return Err(self.since(start, format!("`{name}` takes {wanted}")));
        }
        if let (true, Some(Expression::Text(regex))) =
            (function.ends_with_regex(), arguments.last())
            && let Err(error) = regex_lite::Regex::new(regex)
        {
            return Err(self.since(start, format!("this is not a regular expression: {error}")));
        }
        Ok(Expression::Call(function, arguments))
    }

    fn lambda(&mut self) -> Result<Expression> {
        ["(", "["].into_iter().try_for_each(|token| self.expect(token))?;
        let (outer, names) = (self.parameters.len(), self.list("]", Self::name)?);
        self.parameters.extend(&names);
        if self.parameters.len() > MAX_PARAMETERS {
            return Err(self.here(format!("there are more than {MAX_PARAMETERS} parameters")));
        }
        self.expect(",")?;
        let body = self.expression()?.into();
        self.parameters.truncate(outer);
        self.expect(")").map(|()| Expression::Lambda { parameters: names.len(), body })
    }

    fn list<T>(&mut self, closer: &str, element: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut elements = Vec::new();
        while !self.accept(closer) {
            elements.push(element(self)?);
            if !self.accept(",") && !self.rest.starts_with(closer) {
                return Err(self.unexpected(&format!("`,` or `{closer}`")));
            }
        }
        Ok(elements)
    }

    fn name(&mut self) -> Result<&'a str> {
        match name_length(self.rest) {
            0 => Err(self.unexpected("a name")),
            length => Ok(self.take(length)),
        }
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn accept(&mut self, token: &str) -> bool {
        self.rest.starts_with(token) && !self.take(token.len()).is_empty()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        (self.end, self.rest) = (self.offset() + length, rest.trim_start());
        token
    }

    fn offset(&self) -> usize {
        self.length - self.rest.len()
    }

    fn unexpected(&self, expected: &str) -> SyntaxError {
        let advice = match self.rest.chars().next() {
            Some('&') => "; for `&&` write `And(a, b)`",
            Some('|') => "; for `||` write `Or(a, b)`",
            Some('!') => "; for `!` write `Not(a)`",
            Some('=') => "; equality is `==`",
            _ => "",
        };
        self.here(format!("expected {expected}{advice}"))
    }

    fn here(&self, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span: self.offset()..self.offset() + 1, message: message.into() }
    }

    fn since(&self, start: usize, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span: start..self.end, message: message.into() }
    }
}
