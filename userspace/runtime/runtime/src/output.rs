//! Standard output and standard error: sockets that whoever starts a program may give it.

use alloc::format;
use core::fmt;

use cerise_zx::Socket;
use spin::Once;

use crate::console;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Stdout,
    Stderr,
}

impl Output {
    pub(crate) fn attach(self, socket: Socket) {
        self.slot().call_once(|| socket);
    }

    /// `None` if the program was given none.
    pub fn socket(self) -> Option<&'static Socket> {
        self.slot().get()
    }

    /// Waits while the reader is behind. With no reader, the line goes to the serial port.
    pub fn print_line(self, arguments: fmt::Arguments<'_>) {
        let send = |socket: &Socket| {
            cerise_zx::block_on(socket.send(format!("{arguments}\n").as_bytes())).is_ok()
        };
        if !self.socket().is_some_and(send) {
            console::print_line(arguments);
        }
    }

    fn slot(self) -> &'static Once<Socket> {
        static STDOUT: Once<Socket> = Once::new();
        static STDERR: Once<Socket> = Once::new();
        match self {
            Self::Stdout => &STDOUT,
            Self::Stderr => &STDERR,
        }
    }
}
