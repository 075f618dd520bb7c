//! Joins this terminal to an emulator's serial console.

use std::io::{self, Read, Write};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use cerise_qemu::{Console, Emulator, Keyboard};
use cerise_terminal::StreamEscaper;
use rustix::termios::{self, LocalModes, OptionalActions, Termios};

use crate::output;

pub const HOW_TO_LEAVE: &str = "Ctrl-] leaves";
const LEAVE_KEY: u8 = 0x1d;
const READ_LIMIT: Duration = Duration::from_millis(50);
/// Piped input ends long before the answers to it do.
const QUIET_AFTER_INPUT: Duration = Duration::from_secs(3);

/// Shows the console from its start and types at it, until the user leaves or the emulator exits.
pub fn attach(emulator: &Emulator) -> Result<()> {
    let mut screen = Screen::new(emulator)?;
    let keyboard = emulator.keyboard()?;
    let _raw_mode = RawMode::enter();
    let (leave, input) = mpsc::channel();
    let typist = thread::Builder::new().spawn(move || forward_keys(keyboard, &leave))?;

    let mut last_output = Instant::now();
    while let Some(shown_bytes) = screen.show_more()? {
        if shown_bytes > 0 {
            last_output = Instant::now();
        }
        let is_spent = typist.is_finished() && last_output.elapsed() > QUIET_AFTER_INPUT;
        if is_spent || input.try_recv().is_ok() {
            break;
        }
    }
    output::write(b"\n")
}

/// Copies a console to standard output.
pub struct Screen {
    console: Console,
    escaper: StreamEscaper,
}

impl Screen {
    pub fn new(emulator: &Emulator) -> Result<Self> {
        Ok(Self { console: emulator.console()?, escaper: StreamEscaper::for_console() })
    }

    /// Shows what comes in the next moment, and says how much. `None` once the emulator has exited.
    pub fn show_more(&mut self) -> Result<Option<usize>> {
        let Some(bytes) = self.console.read(READ_LIMIT)? else { return Ok(None) };
        output::write(self.escaper.push(&bytes).as_bytes())?;
        Ok(Some(bytes.len()))
    }

    /// Shows everything printed so far.
    pub fn catch_up(&mut self) -> Result<()> {
        while self.show_more()?.is_some_and(|shown_bytes| shown_bytes > 0) {}
        Ok(())
    }
}

/// Hands the keyboard back, because closing it would discard the keys that QEMU has yet to take.
fn forward_keys(mut keyboard: Keyboard, leave: &mpsc::Sender<()>) -> Keyboard {
    for key in io::stdin().lock().bytes().map_while(Result::ok) {
        if key == LEAVE_KEY || keyboard.write_all(&[key]).is_err() {
            let _ = leave.send(());
            break;
        }
    }
    keyboard
}

/// Passes each key on as it is pressed, Ctrl-C included, until this is dropped.
struct RawMode(Termios);

impl RawMode {
    /// `None` if standard input is no terminal.
    fn enter() -> Option<Self> {
        let original = termios::tcgetattr(io::stdin()).ok()?;
        let mut raw = original.clone();
        raw.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG;
        termios::tcsetattr(io::stdin(), OptionalActions::Now, &raw).ok()?;
        Some(Self(original))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, &self.0);
    }
}
