//! The parser's position in the tokens, and the small steps that every rule is made of.

use super::ast::Name;
use super::lexer::{self, Token};
use crate::problem::{Problem, Result, Span};

pub(super) struct Parser<'a> {
    tokens: Vec<(Token<'a>, Span)>,
    position: usize,
    /// Where a mistake at the end of the file is shown.
    end: Span,
    /// How many types enclose the one being read.
    pub nesting: usize,
}

impl<'a> Parser<'a> {
    pub fn new(file: usize, text: &'a str) -> Result<Self> {
        let length = text.trim_end().len();
        let end = Span { file, start: length, end: length };
        Ok(Self { tokens: lexer::tokens(file, text)?, position: 0, end, nesting: 0 })
    }

    pub fn peek(&self, ahead: usize) -> &Token<'a> {
        self.tokens.get(self.position + ahead).map_or(&Token::End, |(token, _)| token)
    }

    pub fn span(&self) -> Span {
        self.tokens.get(self.position).map_or(self.end, |(_, span)| *span)
    }

    pub fn previous_span(&self) -> Span {
        self.tokens.get(self.position.wrapping_sub(1)).map_or(self.end, |(_, span)| *span)
    }

    pub fn advance(&mut self) {
        self.position += 1;
    }

    pub fn word(&self, ahead: usize) -> Option<&'a str> {
        match self.peek(ahead) {
            Token::Word(word) => Some(word),
            _ => None,
        }
    }

    /// Whether the word or symbol `spelling` is this many tokens ahead.
    pub fn sees(&self, ahead: usize, spelling: &str) -> bool {
        matches!(self.peek(ahead), Token::Word(text) | Token::Symbol(text) if *text == spelling)
    }

    pub fn take(&mut self, spelling: &str) -> bool {
        let found = self.sees(0, spelling);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.take(spelling) { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    /// A missing `;` is shown where it belongs, not at whatever starts the next line.
    pub fn semicolon(&mut self) -> Result<()> {
        if self.take(";") {
            return Ok(());
        }
        Err(self
            .previous_span()
            .problem(format!("expected `;` after this, found {}", self.found())))
    }

    pub fn expected(&self, wanted: &str) -> Problem {
        self.span().problem(format!("expected {wanted}, found {}", self.found()))
    }

    fn found(&self) -> String {
        match self.peek(0) {
            Token::Word(text) | Token::Symbol(text) => format!("`{text}`"),
            Token::Integer(_) | Token::Float(_) => "a number".into(),
            Token::Text(_) => "a string".into(),
            Token::Doc(_) => "a `///` comment".into(),
            Token::End => "the end of the file".into(),
        }
    }

    pub fn identifier(&mut self, wanted: &str) -> Result<Name> {
        let text = self.word(0).ok_or_else(|| self.expected(wanted))?.to_owned();
        self.advance();
        Ok(Name { text, span: self.previous_span() })
    }

    pub fn dotted(&mut self, wanted: &str) -> Result<Name> {
        let mut name = self.identifier(wanted)?;
        while self.take(".") {
            let part = self.identifier("a name")?;
            name.text.extend([".", &part.text]);
            name.span = name.span.to(part.span);
        }
        Ok(name)
    }

    /// `{ item; item; }`
    pub fn block(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect("{")?;
        while !self.take("}") {
            if *self.peek(0) == Token::End {
                return Err(self.expected("`}`"));
            }
            item(self)?;
            self.semicolon()?;
        }
        Ok(())
    }

    /// `item, item`
    pub fn list<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
