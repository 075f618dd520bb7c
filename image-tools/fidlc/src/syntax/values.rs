//! Parses values, and the attributes and modifiers that take them as arguments.

use super::ast::{Argument, Attribute, Modifier, Name, Term, Value};
use super::cursor::Parser;
use super::lexer::Token;
use crate::problem::{Result, require};

const MODIFIERS: [&str; 6] = ["strict", "flexible", "resource", "open", "ajar", "closed"];

impl Parser<'_> {
    pub fn value(&mut self) -> Result<Value> {
        let start = self.span();
        let mut terms = vec![self.term()?];
        while self.take("|") {
            terms.push(self.term()?);
        }
        Ok(Value { terms, span: start.to(self.previous_span()) })
    }

    fn term(&mut self) -> Result<Term> {
        let literal = match self.peek(0) {
            Token::Integer(value) => Term::Integer(*value),
            Token::Float(value) => Term::Float(*value),
            Token::Text(text) => Term::Text(text.clone()),
            _ => return self.dotted("a value").map(Term::Name),
        };
        self.advance();
        Ok(literal)
    }

    pub fn attributes(&mut self) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        loop {
            if let Token::Doc(_) = self.peek(0) {
                attributes.push(self.doc_comment());
            } else if self.take("@") {
                let name = self.identifier("the name of an attribute")?;
                attributes.push(Attribute { name, arguments: self.arguments()? });
            } else {
                break;
            }
        }
        if let Some(Attribute { name, .. }) = attributes.last() {
            let has_subject = !self.sees(0, "}") && *self.peek(0) != Token::End;
            require!(has_subject, name.span, "nothing follows for this to describe");
        }
        Ok(attributes)
    }

    fn doc_comment(&mut self) -> Attribute {
        let (span, mut text) = (self.span(), String::new());
        while let Token::Doc(line) = self.peek(0) {
            text.extend([line, "\n"]);
            self.advance();
        }
        let value = Value { terms: vec![Term::Text(text)], span };
        Attribute {
            name: Name { text: "doc".into(), span },
            arguments: vec![Argument { name: None, value }],
        }
    }

    /// `(value)`, `(name = value, ...)` or nothing.
    fn arguments(&mut self) -> Result<Vec<Argument>> {
        if !self.take("(") {
            return Ok(Vec::new());
        }
        let arguments = if self.sees(1, "=") {
            self.list(Self::named_argument)?
        } else {
            vec![Argument { name: None, value: self.value()? }]
        };
        self.expect(")")?;
        Ok(arguments)
    }

    fn named_argument(&mut self) -> Result<Argument> {
        let name = self.identifier("the name of an argument")?;
        self.expect("=")?;
        Ok(Argument { name: Some(name), value: self.value()? })
    }

    /// Whether the next word is a modifier, rather than a type or method of the same name.
    pub fn at_modifier(&self) -> bool {
        let has_versions = self.sees(1, "(") && self.sees(3, "=");
        self.word(0).is_some_and(|word| MODIFIERS.contains(&word))
            && (self.word(1).is_some() || self.sees(1, "->") || has_versions)
    }

    /// Reads any modifiers. Which of them suit their place is checked with the other rules.
    pub fn modifiers(&mut self) -> Result<Vec<Modifier>> {
        let mut modifiers = Vec::new();
        while self.at_modifier() {
            let name = self.identifier("a modifier")?;
            modifiers.push(Modifier { name, versions: self.arguments()? });
        }
        Ok(modifiers)
    }
}
