//! Lines for the serial port. It allocates nothing, so it also works when memory has run out.

use alloc::string::String;
use core::fmt::{self, Write};

use cerise_zx::limits;
use spin::Once;

pub static PROGRAM_NAME: Once<String> = Once::new();

/// Gathers a line, so that another process's cannot land in the middle of it.
struct Line(heapless::String<{ limits::SMALL_TRANSFER_BYTES }>);

impl Line {
    fn push(&mut self, text: &str) {
        if self.0.len() + text.len() > self.0.capacity() {
            self.flush();
        }
        if self.0.push_str(text).is_err() {
            cerise_zx::debug_write(text.as_bytes());
        }
    }

    fn flush(&mut self) {
        cerise_zx::debug_write(self.0.as_bytes());
        self.0.clear();
    }
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text);
        Ok(())
    }
}

/// Messages quote servers and disks, so control characters are escaped.
pub fn print_line(arguments: fmt::Arguments<'_>) {
    let mut line = Line(heapless::String::new());
    // What was formatted before an error is still worth showing.
    let _ = write!(line, "{}", cerise_terminal::Escaped::line(arguments));
    line.push("\r\n");
    line.flush();
}

/// Prints a line of the log, after the time and the program's name.
pub fn print_entry(arguments: fmt::Arguments<'_>) {
    let name = PROGRAM_NAME.get().map_or("program", String::as_str);
    let milliseconds = cerise_zx::now().into_nanos() / 1_000_000;
    let (seconds, fraction) = (milliseconds / 1000, milliseconds % 1000);
    print_line(format_args!("[{seconds:3}.{fraction:03}] {name}: {arguments}"));
}
