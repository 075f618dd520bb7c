//! Starts the component manager from BOOTFS, and hands it all authority.

use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use cerise_abi::{PAGE_BYTES, Protection, ResourceKind, Rights, Status, limits};
use cerise_elf::{ElfError, Program};
use cerise_objects::{Account, Channel, Handle, Message};
use cerise_processargs::{Purpose, StartMessage, StartMessageError};
use cerise_zbi::BootfsError;

use crate::machine::Boot;
use crate::memory::Vmo;
use crate::resource::Resource;
use crate::task::{Job, Process};

pub const PATH: &str = "bin/component-manager";
const NAME: &str = "component-manager";

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("BOOTFS has no such file")]
    Missing,
    #[error(transparent)]
    Bootfs(#[from] BootfsError),
    #[error(transparent)]
    Elf(#[from] ElfError),
    #[error(transparent)]
    Message(#[from] StartMessageError),
    #[error(transparent)]
    Kernel(#[from] Status),
}

pub fn start(boot: &Boot) -> Result<Arc<Process>, StartError> {
    let file = boot.zbi.bootfs()?.find(PATH).ok_or(StartError::Missing)?.data;
    let program = Program::parse(file, file.len() as u64)?;
    let job = Job::new(None, &Account::new(usize::MAX))?;
    let process = Process::new(job.clone(), NAME.into())?;

    for segment in &program.segments {
        let content = file.get(segment.file_offset as usize..).unwrap_or_default();
        let content = content.get(..segment.file_bytes as usize).unwrap_or_default();
        map(&process, segment.memory_bytes, content, segment.protection, Some(segment.address))?;
    }
    let stack =
        map(&process, limits::STACK_BYTES, &[], Protection::READ | Protection::WRITE, None)?;

    let [kernel_end, process_end] = Channel::new(&process.account)?;
    let (_kernel_handle, bootstrap) = (Handle::new(kernel_end.clone()), Handle::new(process_end));
    kernel_end.write(start_message(boot, job, &process.account)?)?;
    process.start(program.entry, stack + limits::INITIAL_STACK_OFFSET, bootstrap)?;
    Ok(process)
}

fn map(
    process: &Process,
    size_bytes: u64,
    content: &[u8],
    protection: Protection,
    address: Option<u64>,
) -> Result<u64, Status> {
    let vmo = Vmo::new(size_bytes, &process.page_account, &process.account)?;
    for (index, piece) in (0..).zip(content.chunks(PAGE_BYTES as usize)) {
        vmo.page(index * PAGE_BYTES, None)?.write(0, piece)?;
    }
    process.with_holdings(|held| held.memory.map(vmo, protection, address, &process.account))
}

fn start_message(boot: &Boot, job: Arc<Job>, account: &Account) -> Result<Message, StartError> {
    let zbi = Vmo::from_region(boot.zbi_memory.clone(), account)?;
    let read_only = Rights::BASIC | Rights::READ | Rights::MAP | Rights::GET_PROPERTY;
    let mut attached =
        vec![(Purpose::Job, Handle::new(job)), (Purpose::Zbi, Handle::with_rights(zbi, read_only))];
    for (index, kind) in (0..).zip(ResourceKind::ALL) {
        attached.push((Purpose::Resource(index), Handle::new(Resource::root(kind, account)?)));
    }
    let (purposes, handles): (Vec<_>, _) = attached.into_iter().unzip();
    let start = StartMessage { arguments: vec![NAME.into()], environment: Vec::new(), purposes };
    Ok(Message { bytes: start.encode()?, handles })
}
