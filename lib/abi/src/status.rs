//! The result code of system calls and of many protocols.

use core::fmt;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Status(i32);

macro_rules! statuses {
    ($($name:ident = $code:literal, $meaning:literal;)*) => {
        impl Status {
            $(#[doc = $meaning] pub const $name: Self = Self($code);)*

            fn name_and_meaning(self) -> Option<(&'static str, &'static str)> {
                match self.0 {
                    $($code => Some((stringify!($name), $meaning)),)*
                    _ => None,
                }
            }
        }
    };
}

statuses! {
    OK = 0, "success";
    INTERNAL = -1, "internal error";
    NOT_SUPPORTED = -2, "not supported";
    NO_RESOURCES = -3, "a limit was reached";
    NO_MEMORY = -4, "out of memory";
    INVALID_ARGS = -10, "invalid argument";
    BAD_HANDLE = -11, "no such handle";
    WRONG_TYPE = -12, "wrong kind of object";
    BAD_SYSCALL = -13, "no such system call";
    OUT_OF_RANGE = -14, "out of range";
    BUFFER_TOO_SMALL = -15, "buffer too small";
    BAD_STATE = -20, "not possible in this state";
    TIMED_OUT = -21, "timed out";
    SHOULD_WAIT = -22, "not ready yet";
    CANCELED = -23, "cancelled";
    PEER_CLOSED = -24, "the other end is closed";
    NOT_FOUND = -25, "not found";
    ALREADY_EXISTS = -26, "already exists";
    ALREADY_BOUND = -27, "already in use";
    UNAVAILABLE = -28, "unavailable";
    ACCESS_DENIED = -30, "access denied";
    IO = -40, "I/O error";
    IO_REFUSED = -41, "the device refused";
    IO_DATA_INTEGRITY = -42, "data is corrupt";
    IO_DATA_LOSS = -43, "data is lost";
    IO_NOT_PRESENT = -44, "the device is absent";
    IO_OVERRUN = -45, "the device sent too much";
    IO_MISSED_DEADLINE = -46, "the device was too late";
    IO_INVALID = -47, "invalid data";
    BAD_PATH = -50, "invalid path";
    NOT_DIR = -51, "not a directory";
    NOT_FILE = -52, "not a file";
    FILE_BIG = -53, "file too large";
    NO_SPACE = -54, "no space left";
    NOT_EMPTY = -55, "directory not empty";
}

impl Status {
    pub const fn from_raw(code: i32) -> Self {
        Self(code)
    }

    pub const fn into_raw(self) -> i32 {
        self.0
    }

    /// `Ok` for [`Status::OK`], and `Err` for every other code.
    pub const fn into_result(self) -> Result<(), Self> {
        if self.0 == 0 { Ok(()) } else { Err(self) }
    }
}

impl From<Result<(), Status>> for Status {
    fn from(result: Result<(), Status>) -> Self {
        result.err().unwrap_or(Self::OK)
    }
}

impl fmt::Debug for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name_and_meaning() {
            Some((name, _)) => formatter.write_str(name),
            None => write!(formatter, "Status({})", self.0),
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name_and_meaning() {
            Some((name, meaning)) => write!(formatter, "{meaning} ({name})"),
            None => write!(formatter, "status {}", self.0),
        }
    }
}

impl core::error::Error for Status {}
