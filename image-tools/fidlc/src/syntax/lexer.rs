//! Splits text into tokens. No word is reserved, so every word is the same kind of token.

use std::str::CharIndices;

use crate::problem::{Result, Span, require};

const MAX_IDENTIFIER_BYTES: usize = 1024;
const SYMBOLS: [&str; 14] = ["->", "(", ")", "{", "}", "<", ">", ":", ";", ",", ".", "=", "|", "@"];

#[derive(Clone, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Symbol(&'a str),
    Integer(i128),
    Float(f64),
    Text(String),
    /// What follows `///` on one line.
    Doc(&'a str),
    End,
}

pub(crate) fn is_identifier(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic())
        && word.chars().all(is_word_character)
        && !word.ends_with('_')
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

pub(super) fn tokens(file: usize, text: &str) -> Result<Vec<(Token<'_>, Span)>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let span = |length: usize| Span { file, start, end: start + length };
        let (token, length) = if rest.starts_with("//") {
            let line = rest.split('\n').next().unwrap_or_default();
            (
                line.strip_prefix("///").filter(|doc| !doc.starts_with('/')).map(Token::Doc),
                line.len(),
            )
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Some(Token::Symbol(symbol)), symbol.len())
        } else if first == '"' {
            let (text, length) = string(rest, span(1))?;
            (Some(Token::Text(text)), length)
        } else if first.is_ascii_digit() || first == '-' {
            let spelling = number_spelling(rest);
            (Some(number(spelling, span(spelling.len()))?), spelling.len())
        } else if is_word_character(first) {
            let word = rest.split(|c| !is_word_character(c)).next().unwrap_or_default();
            let span = span(word.len());
            require!(
                is_identifier(word),
                span,
                "a name starts with a letter and does not end in `_`"
            );
            require!(
                word.len() <= MAX_IDENTIFIER_BYTES,
                span,
                "this name is longer than the limit of {MAX_IDENTIFIER_BYTES} bytes"
            );
            (Some(Token::Word(word)), word.len())
        } else {
            return Err(span(first.len_utf8()).problem(unexpected(first)));
        };
        tokens.extend(token.map(|token| (token, span(length))));
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn unexpected(character: char) -> String {
    let advice = match character {
        '?' => "; an optional type is written `T:optional`, or `box<S>` for a struct",
        '[' => "; an attribute is written `@name`",
        '/' | '#' => "; a comment starts with `//`",
        '\'' | '\u{2018}'..='\u{201f}' => "; a string is written between plain `\"` quotes",
        _ => "",
    };
    format!("unexpected character {character:?}{advice}")
}

/// Everything that looks like part of the number, so that `12ab` is one mistake and not two tokens.
fn number_spelling(text: &str) -> &str {
    let mut previous = 'e';
    let end = text.find(|character| {
        let is_sign = character == '-' && matches!(previous, 'e' | 'E');
        previous = character;
        !(is_word_character(character) || character == '.' || is_sign)
    });
    &text[..end.unwrap_or(text.len())]
}

fn number(spelling: &str, span: Span) -> Result<Token<'static>> {
    let magnitude = spelling.strip_prefix('-').unwrap_or(spelling).to_ascii_lowercase();
    let is_negative = magnitude.len() != spelling.len();
    let malformed = || span.problem(format!("`{spelling}` is not a number"));
    let (radix, digits) = if let Some(digits) = magnitude.strip_prefix("0x") {
        (16, digits)
    } else if let Some(digits) = magnitude.strip_prefix("0b") {
        (2, digits)
    } else if magnitude.contains(['.', 'e']) {
        let is_digit = |c: char| c.is_ascii_digit();
        let has_digits = magnitude.split('.').all(|part| part.starts_with(is_digit));
        let float = spelling.parse().ok().filter(|_| has_digits);
        return float.map(Token::Float).ok_or_else(malformed);
    } else {
        match magnitude.strip_prefix('0') {
            Some(digits) if !digits.is_empty() => (8, digits),
            _ => (10, magnitude.as_str()),
        }
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(malformed());
    }
    require!(radix == 10 || !is_negative, span, "only a decimal number may be negative");
    let value = u64::from_str_radix(digits, radix)
        .map_err(|_| span.problem("this number does not fit in 64 bits"))?;
    Ok(Token::Integer(if is_negative { -i128::from(value) } else { i128::from(value) }))
}

/// The string that `text` starts with, and how many bytes spell it.
fn string(text: &str, quote: Span) -> Result<(String, usize)> {
    let mut value = String::new();
    let mut characters = text.char_indices();
    characters.next();
    loop {
        match characters.next() {
            Some((index, '"')) => return Ok((value, index + 1)),
            Some((index, '\\')) => value.push(escape(&mut characters).ok_or_else(|| {
                let start = quote.start + index;
                Span { start, end: start + 2, ..quote }.problem(
                    r#"the escapes are \\, \", \n, \r, \t and \u{X} with 1 to 6 hex digits of a character"#,
                )
            })?),
            Some((_, '\n')) | None => return Err(quote.problem("this string does not end on its line")),
            Some((_, character)) => value.push(character),
        }
    }
}

fn escape(characters: &mut CharIndices) -> Option<char> {
    match characters.next()?.1 {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        itself @ ('\\' | '"') => Some(itself),
        'u' => {
            let (digits, _) = characters.as_str().strip_prefix('{')?.split_once('}')?;
            if digits.len() > 6 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
                return None;
            }
            characters.nth(digits.len() + 1);
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
        _ => None,
    }
}
