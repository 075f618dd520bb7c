//! What the built-in `elf` runner reads from a manifest's `program`.

use alloc::string::String;

use crate::name::check_segments;
use crate::{Program, ProgramValue, Properties};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ElfProgram<'a> {
    /// The executable's path in the component's package.
    pub binary: &'a str,
    pub arguments: &'a [String],
    /// Each is `NAME=value`.
    pub environ: &'a [String],
    /// The process gets a `Lifecycle` channel, and is asked to stop before it is killed.
    pub is_told_to_stop: bool,
    pub discards_stdout: bool,
    pub discards_stderr: bool,
    /// `main_process_critical`
    pub is_critical: bool,
    /// `ambient_mark_vmo_exec`
    pub may_make_code: bool,
    /// `job_policy_create_raw_processes`
    pub may_create_processes: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProgramError {
    #[error("`program.binary` must be a path inside the package, such as `bin/name`")]
    Binary,
    #[error("`program.{0}` must be {1}")]
    Value(String, &'static str),
    #[error("the `elf` runner has no key {0:?}")]
    Key(String),
}

impl<'a> TryFrom<&'a Program> for ElfProgram<'a> {
    type Error = ProgramError;

    fn try_from(program: &'a Program) -> Result<Self, ProgramError> {
        Self::try_from(&program.info)
    }
}

impl<'a> TryFrom<&'a Properties> for ElfProgram<'a> {
    type Error = ProgramError;

    fn try_from(info: &'a Properties) -> Result<Self, ProgramError> {
        let mut elf = Self::default();
        for (key, value) in info {
            let expected = |what| ProgramError::Value(key.clone(), what);
            let either = |yes, no, what| match value {
                ProgramValue::Text(word) if word == yes || word == no => Ok(word == yes),
                _ => Err(expected(what)),
            };
            let flag = || either("true", "false", "the string \"true\" or \"false\"");
            let discards = || either("none", "log", "\"log\" or \"none\"");
            match (key.as_str(), value) {
                ("binary", ProgramValue::Text(path)) => elf.binary = path,
                ("binary", _) => return Err(ProgramError::Binary),
                ("args", ProgramValue::List(list)) => elf.arguments = list,
                ("args", _) => return Err(expected("a list of strings")),
                ("environ", ProgramValue::List(list)) if list.iter().all(|it| is_variable(it)) => {
                    elf.environ = list;
                }
                ("environ", _) => return Err(expected("a list of \"NAME=value\"")),
                ("lifecycle.stop_event", _) => {
                    elf.is_told_to_stop = either("notify", "ignore", "\"notify\" or \"ignore\"")?;
                }
                ("forward_stdout_to", _) => elf.discards_stdout = discards()?,
                ("forward_stderr_to", _) => elf.discards_stderr = discards()?,
                ("main_process_critical", _) => elf.is_critical = flag()?,
                ("ambient_mark_vmo_exec", _) => elf.may_make_code = flag()?,
                ("job_policy_create_raw_processes", _) => elf.may_create_processes = flag()?,
                _ => return Err(ProgramError::Key(key.clone())),
            }
        }
        check_segments(elf.binary).map(|()| elf).map_err(|_| ProgramError::Binary)
    }
}

fn is_variable(text: &str) -> bool {
    text.split_once('=').is_some_and(|(name, _)| !name.is_empty())
}
