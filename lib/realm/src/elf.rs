//! What the built-in `elf` runner reads from a manifest's `program`.

use alloc::string::String;

use crate::name::check_segments;
use crate::{Name, Program, ProgramValue};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ElfProgram<'a> {
    /// The executable's path in the component's package.
    pub binary: &'a str,
    pub arguments: &'a [String],
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProgramError {
    #[error("there is no runner `{0}`; the only one is `elf`")]
    Runner(Name),
    #[error("`program.binary` must be a path inside the package, such as `bin/name`")]
    Binary,
    #[error("`program.args` must be a list of strings")]
    Arguments,
    #[error("the `elf` runner does not support the key {0:?}; it reads `binary` and `args`")]
    Key(String),
}

impl<'a> TryFrom<&'a Program> for ElfProgram<'a> {
    type Error = ProgramError;

    fn try_from(Program { runner, info }: &'a Program) -> Result<Self, ProgramError> {
        if runner.as_str() != "elf" {
            return Err(ProgramError::Runner(runner.clone()));
        }
        if let Some(key) = info.keys().find(|key| !matches!(key.as_str(), "binary" | "args")) {
            return Err(ProgramError::Key(key.clone()));
        }
        let binary = match info.get("binary") {
            Some(ProgramValue::Text(path)) if check_segments(path).is_ok() => path,
            _ => return Err(ProgramError::Binary),
        };
        let arguments = match info.get("args") {
            None => &[],
            Some(ProgramValue::List(arguments)) => arguments.as_slice(),
            Some(ProgramValue::Text(_)) => return Err(ProgramError::Arguments),
        };
        Ok(Self { binary, arguments })
    }
}
