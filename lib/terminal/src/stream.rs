//! Escapes bytes that arrive in pieces, which may split a character.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Write;

use crate::Escaped;

/// Turns a stream of arbitrary bytes into harmless text. Bytes that are not UTF-8 become `\xNN`.
#[derive(Debug)]
pub struct StreamEscaper {
    kept: &'static str,
    unfinished_character: Vec<u8>,
}

impl StreamEscaper {
    /// For a file's contents: line feeds and tabs stay.
    pub fn for_file() -> Self {
        Self { kept: "\n\t", unfinished_character: Vec::new() }
    }

    /// For a serial console: so does the carriage return, with which a shell redraws its line.
    pub fn for_console() -> Self {
        Self { kept: "\n\t\r", unfinished_character: Vec::new() }
    }

    pub fn push(&mut self, bytes: &[u8]) -> String {
        let mut input = core::mem::take(&mut self.unfinished_character);
        input.extend_from_slice(bytes);
        let mut text = String::new();
        for chunk in input.utf8_chunks() {
            // More followed those bytes, so they were not the start of a character after all.
            text += &self.finish();
            let _ = write!(text, "{}", Escaped::keeping(chunk.valid(), self.kept));
            self.unfinished_character.extend_from_slice(chunk.invalid());
        }
        text
    }

    /// Gives up on any bytes held back in the hope that their character would be completed.
    pub fn finish(&mut self) -> String {
        self.unfinished_character
            .drain(..)
            .flat_map(|byte| byte.escape_ascii())
            .map(char::from)
            .collect()
    }
}
