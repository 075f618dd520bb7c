//! Recognises keys in the bytes that a terminal sends: UTF-8, control codes and escape sequences.

#[derive(Clone, Copy, Debug)]
pub(crate) enum Key {
    Character(char),
    Enter,
    EraseCharacter,
    EraseLine,
    Interrupt,
    Up,
    Down,
}

#[derive(Debug, Default)]
pub(crate) enum KeyDecoder {
    #[default]
    Idle,
    /// A line feed now would belong to the same Enter.
    AfterReturn,
    AfterEscape,
    InSequence,
    InCharacter(heapless::Vec<u8, 4>),
}

impl KeyDecoder {
    pub fn push(&mut self, byte: u8) -> Option<Key> {
        let (next, key) = match (core::mem::take(self), byte) {
            (Self::AfterReturn, b'\n') => (Self::Idle, None),
            (Self::AfterEscape, b'[' | b'O') | (Self::InSequence, 0x20..=0x3f) => {
                (Self::InSequence, None)
            }
            (Self::InSequence, b'A') => (Self::Idle, Some(Key::Up)),
            (Self::InSequence, b'B') => (Self::Idle, Some(Key::Down)),
            (Self::InSequence, 0x40..=0x7e) => (Self::Idle, None),
            (Self::InCharacter(start), 0x80..=0xbf) => Self::character(start, byte),
            (_, b'\r') => (Self::AfterReturn, Some(Key::Enter)),
            (_, b'\n') => (Self::Idle, Some(Key::Enter)),
            (_, 0x03) => (Self::Idle, Some(Key::Interrupt)),
            (_, 0x08 | 0x7f) => (Self::Idle, Some(Key::EraseCharacter)),
            (_, 0x15) => (Self::Idle, Some(Key::EraseLine)),
            (_, 0x1b) => (Self::AfterEscape, None),
            _ => Self::character(heapless::Vec::new(), byte),
        };
        *self = next;
        key
    }

    fn character(mut bytes: heapless::Vec<u8, 4>, byte: u8) -> (Self, Option<Key>) {
        // An unfinished character has at most three bytes, so there is room.
        let _ = bytes.push(byte);
        match core::str::from_utf8(&bytes) {
            Ok(text) => (Self::Idle, text.chars().find(|c| !c.is_control()).map(Key::Character)),
            Err(error) if error.error_len().is_none() => (Self::InCharacter(bytes), None),
            Err(_) => (Self::Idle, None),
        }
    }
}
