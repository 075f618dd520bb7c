//! Reads selectors, and files of them.

use alloc::string::String;
use alloc::vec::Vec;
use core::mem::take;

use crate::pattern::is_special;
use crate::selector::Trees;
use crate::{ComponentSelector, MAX_SELECTOR_BYTES, Mistake, Pattern, Selector, SelectorError};

type Result<T> = core::result::Result<T, SelectorError>;

const COMMENT: &str = "//";

/// Reads one selector from each line that is not blank. `//` starts a comment.
pub fn parse_file(text: &str) -> Result<Vec<Selector>> {
    let (mut selectors, mut end) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        end += line.len();
        let mut parser = Parser { rest: line.trim_start(), end, has_comments: true };
        if !parser.is_finished() {
            selectors.push(parser.finish(Parser::selector)?);
        }
    }
    Ok(selectors)
}

pub(crate) struct Parser<'a> {
    rest: &'a str,
    /// The offset at which `rest` ends.
    end: usize,
    has_comments: bool,
}

impl<'a> Parser<'a> {
    pub fn whole<T>(text: &'a str, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        Self { rest: text.trim_start(), end: text.len(), has_comments: false }.finish(parse)
    }

    fn finish<T>(&mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.rest.len() > MAX_SELECTOR_BYTES {
            return Err(self.error(Mistake::TooLong));
        }
        let parsed = parse(self)?;
        if self.is_finished() { Ok(parsed) } else { Err(self.left_over()) }
    }

    fn left_over(&self) -> SelectorError {
        self.error(match self.rest.chars().next() {
            Some(':') => Mistake::ExtraColon,
            Some('/') => Mistake::SlashInProperty,
            _ => Mistake::WhiteSpace,
        })
    }

    pub fn selector(&mut self) -> Result<Selector> {
        let component = self.component()?;
        if self.is_finished() {
            return Err(self.error(Mistake::MissingNodePath));
        } else if !self.accept(":") {
            return Err(self.left_over());
        }
        let trees = self.trees()?;
        let mut nodes = Vec::from([self.pattern(|_| true)?]);
        while self.accept_slash() {
            nodes.push(self.pattern(|_| true)?);
        }
        let property = self.accept(":").then(|| self.pattern(|_| true)).transpose()?;
        Ok(Selector { component, trees, nodes, property })
    }

    pub fn component(&mut self) -> Result<ComponentSelector> {
        // Other commands print monikers with a slash, and people paste them.
        self.accept_slash();
        let mut segments = Vec::new();
        loop {
            if self.rest.starts_with("**") {
                let misplaced = self.error(Mistake::MisplacedRecursion);
                self.accept("**");
                let is_last = self.rest.starts_with(':') || self.is_finished();
                let selector = ComponentSelector { segments, is_recursive: true };
                return if is_last { Ok(selector) } else { Err(misplaced) };
            }
            // The brackets are for `<component_manager>`.
            segments.push(self.pattern(|c| c.is_ascii_alphanumeric() || "-_.:<>".contains(c))?);
            if !self.accept_slash() {
                return Ok(ComponentSelector { segments, is_recursive: false });
            }
        }
    }

    fn pattern(&mut self, is_allowed: fn(char) -> bool) -> Result<Pattern> {
        let (mut pieces, mut piece) = (Vec::new(), String::new());
        loop {
            let mut characters = self.rest.chars();
            match (characters.next(), characters.clone().next()) {
                (None | Some('/' | ':' | ' ' | '\t' | '\r' | '\n'), _) => break,
                (Some('*'), Some('*')) => return Err(self.error(Mistake::MisplacedRecursion)),
                (Some('*'), _) => pieces.push(take(&mut piece)),
                (Some('\\'), Some(c)) if is_special(c) && is_allowed(c) => {
                    piece.extend(characters.next());
                }
                (Some('\\'), Some(c)) if is_special(c) => {
                    return Err(self.error(Mistake::NotInMoniker(c)));
                }
                (Some('\\'), _) => return Err(self.error(Mistake::BadEscape)),
                (Some(c), _) if is_allowed(c) => piece.push(c),
                (Some(c), _) => return Err(self.error(Mistake::NotInMoniker(c))),
            }
            self.rest = characters.as_str();
        }
        if pieces.is_empty() && piece.is_empty() {
            return Err(self.error(Mistake::MissingName));
        }
        pieces.push(piece);
        Ok(Pattern { pieces })
    }

    fn trees(&mut self) -> Result<Trees> {
        if self.accept("[...]") {
            return Ok(Trees::All);
        } else if !self.accept("[") {
            return Ok(Trees::Unstated);
        }
        let mut names = Vec::new();
        loop {
            self.skip_spaces();
            let name = self.accept("name=").then(|| self.tree_name()).flatten();
            names.push(name.ok_or_else(|| self.error(Mistake::BadTreeFilter))?);
            self.skip_spaces();
            if self.accept("]") {
                return Ok(Trees::Named(names));
            } else if !self.accept(",") {
                return Err(self.error(Mistake::BadTreeFilter));
            }
        }
    }

    fn tree_name(&mut self) -> Option<String> {
        let Some(quoted) = self.rest.strip_prefix('"') else {
            let length = self.rest.find(|c: char| !c.is_alphanumeric() && !"-_.".contains(c));
            let (name, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
            self.rest = rest;
            return (!name.is_empty()).then(|| name.into());
        };
        let (mut characters, mut name) = (quoted.chars(), String::new());
        loop {
            match characters.next()? {
                '"' => break,
                '\\' => name.push(characters.next()?),
                c => name.push(c),
            }
        }
        self.rest = characters.as_str();
        Some(name)
    }

    fn accept(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn accept_slash(&mut self) -> bool {
        !self.is_finished() && self.accept("/")
    }

    fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t']);
    }

    fn is_finished(&self) -> bool {
        let rest = self.rest.trim_start();
        rest.is_empty() || (self.has_comments && rest.starts_with(COMMENT))
    }

    /// Blames the next character.
    fn error(&self, mistake: Mistake) -> SelectorError {
        let start = self.end - self.rest.len();
        let length = self.rest.chars().next().map_or(0, char::len_utf8);
        SelectorError { span: start..start + length, mistake }
    }
}
