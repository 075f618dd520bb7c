//! Starts a program in a new process.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use cerise_elf::{ElfError, HEAD_BYTES, Program, Segment};
use cerise_processargs::{Purpose, StartMessage, StartMessageError};
use cerise_zx::{Channel, Handle, Job, Process, Protection, Rights, Status, Vmo, limits};

const COPY_BYTES: usize = 64 << 10;

pub struct Launch<'a> {
    /// The program gets a handle to it, so give each program a job of its own.
    pub job: &'a Job,
    pub name: &'a str,
    /// A static ELF file: see [`Vmo::to_executable`].
    pub executable: &'a Vmo,
    pub arguments: &'a [String],
    /// Each is `NAME=value`.
    pub environment: &'a [String],
    /// Absolute paths, each with the client's end of a directory.
    pub namespace: Vec<(String, Channel)>,
    /// Whatever else the program gets, such as the server's end of its outgoing directory.
    pub handles: Vec<(Purpose, Handle)>,
}

#[derive(Debug, thiserror::Error)]
pub enum LaunchError {
    #[error(transparent)]
    Elf(#[from] ElfError),
    #[error(transparent)]
    Message(#[from] StartMessageError),
    #[error("what the program is given exceeds 64 KiB or 64 handles")]
    TooMuch,
    #[error(transparent)]
    Kernel(#[from] Status),
}

pub fn launch(launch: Launch<'_>) -> Result<Process, LaunchError> {
    let Launch { job, name, executable, arguments, environment, namespace, handles } = launch;
    let program = Program::parse(&read_head(executable)?, executable.size()?)?;

    let process = job.create_process(name)?;
    for segment in &program.segments {
        process.map(
            &memory_for(segment, executable)?,
            segment.protection,
            Some(segment.address),
        )?;
    }
    let stack = Vmo::create(limits::STACK_BYTES)?;
    let stack = process.map(&stack, Protection::READ | Protection::WRITE, None)?;

    let own = (Purpose::Job, Handle::from(job.duplicate(Rights::SAME_RIGHTS)?));
    let directories =
        namespace.into_iter().map(|(path, end)| (Purpose::Directory(path), end.into()));
    let (purposes, handles) = handles.into_iter().chain([own]).chain(directories).unzip();
    let arguments = [name.into()].into_iter().chain(arguments.iter().cloned()).collect();
    let message = StartMessage { arguments, environment: environment.to_vec(), purposes };
    let (ours, theirs) = Channel::create()?;
    match ours.write(&message.encode()?, handles) {
        Err(Status::OUT_OF_RANGE) => return Err(LaunchError::TooMuch),
        result => result?,
    }
    process.start(program.entry, stack + limits::INITIAL_STACK_OFFSET, theirs.into())?;
    Ok(process)
}

pub(crate) fn read_head(executable: &Vmo) -> Result<Vec<u8>, Status> {
    let mut head = vec![0; HEAD_BYTES.min(executable.size()? as usize)];
    executable.read(&mut head, 0).map(|()| head)
}

/// Code and constants share the file's pages. Data gets a copy.
fn memory_for(segment: &Segment, file: &Vmo) -> Result<Vmo, Status> {
    if !segment.protection.contains(Protection::WRITE) {
        return file.slice(segment.file_offset, segment.file_bytes);
    }
    let copy = Vmo::create(segment.memory_bytes)?;
    for offset in (0..segment.file_bytes).step_by(COPY_BYTES) {
        let mut piece = vec![0; COPY_BYTES.min((segment.file_bytes - offset) as usize)];
        file.read(&mut piece, segment.file_offset + offset)?;
        copy.write(&piece, offset)?;
    }
    Ok(copy)
}
