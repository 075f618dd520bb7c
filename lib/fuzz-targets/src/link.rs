//! What reaches a device by cable: the host's frames, and keys.

use std::convert::Infallible;

use cerise_line_editor::{LineEditor, MAX_LINE_BYTES};
use cerise_zx::{Channel, block_on};
use embedded_io_async::{ErrorType, Read, Write};

use crate::Target;
use crate::bytes::{join, parts};

/// Frames, which are packed with good checksums. The input follows as it is, as debris.
pub const LINK: Target = Target {
    name: "link",
    seeds: || {
        let frames: [&[u8]; 7] = [
            b"\x01\x01\0\0\0session!",
            b"\x08\x04\0\0\0\0\0\0\0",
            b"\x09data",
            b"\x05\0\0\0\0\x03\x01\x01\0\0\0\x02\x03\0\0\0\x03\0\0\0\0message",
            b"\x07\x03\0\0\0\0\0\0\x01",
            b"\x06\x01\0\0\0",
            b"\x04\0\0\0\0",
        ];
        vec![join(frames)]
    },
    run: |input| {
        let pack = |frame: &[u8]| {
            let checked = [frame, &crc32fast::hash(frame).to_le_bytes()].concat();
            [cobs::encode_vec(&checked), vec![0]].concat()
        };
        let stream: Vec<u8> = parts(input).flat_map(pack).chain(input.iter().copied()).collect();
        let mut roots = Vec::new();
        let open_root = || {
            let (ours, theirs) = Channel::create()?;
            roots.push(ours);
            Ok(theirs)
        };
        block_on(cerise_link::serve(Cable(&stream), Cable(&[]), open_root));
        roots.first()?.read().ok().map(drop)
    },
};

pub const KEYBOARD: Target = Target {
    name: "keyboard",
    seeds: || vec!["stätus\x1b[D\x7f\x1b[3~\x01\x05\r\x1b[A\x17\x15x\r".into()],
    run: |keys| {
        let (mut editor, mut echo) = (LineEditor::new("$ "), String::new());
        let lines = keys.iter().filter_map(|&key| {
            echo.clear();
            editor.push(key, &mut echo)
        });
        let longest = lines.map(|line| line.len()).max()?;
        assert!(longest <= MAX_LINE_BYTES);
        Some(())
    },
};

/// Gives its bytes a few at a time, so that the other side gets turns, and swallows what is written.
struct Cable<'a>(&'a [u8]);

impl ErrorType for Cable<'_> {
    type Error = Infallible;
}

impl Read for Cable<'_> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        cerise_zx::yield_now().await;
        let length = buffer.len().min(64);
        self.0.read(&mut buffer[..length]).await
    }
}

impl Write for Cable<'_> {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        Ok(bytes.len())
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
