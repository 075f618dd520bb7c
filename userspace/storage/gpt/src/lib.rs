//! Hands out the partitions of the boot disk, after putting its partition table in order.
//!
//! A partition is a session with the disk's driver, confined to a range. So no data passes through
//! this program, and no holder of a partition can reach the table or another partition.
#![no_std]

extern crate alloc;

use alloc::rc::Rc;
use core::cell::RefCell;

use anyhow::Context;
use cerise_block_fidl::RemoteDisk;
use cerise_component::{Namespace, Outgoing};
use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_storage::cerise_block::*;
use cerise_gpt::{GptError, PartitionTable, Role, TableCopy};
use cerise_zx::Channel;

pub async fn serve(namespace: Namespace, outgoing: Channel) -> anyhow::Result<()> {
    let (client, server) = cerise_fidl::create_endpoints()?;
    namespace.connect_channel(BlockMarker::PROTOCOL_NAME, server.into_channel())?;
    let mut device = RemoteDisk::new(client).context("cannot reach the boot disk")?;
    let table = read_table(&mut device).context("cannot use the boot disk")?;
    let for_boot = Rc::new(Partitions {
        boot_driver: namespace.connect::<BlockMarker>()?,
        volume_driver: namespace.connect::<BlockMarker>()?,
        device: device.into(),
        table: table.into(),
    });
    let for_volumes = Rc::clone(&for_boot);
    Ok(Outgoing::new()
        .protocol(move |stream| Rc::clone(&for_boot).serve_boot(stream))
        .protocol(move |stream| Rc::clone(&for_volumes).serve_volumes(stream))
        .serve(outgoing)
        .await?)
}

/// A disk that cannot be put in order is still served: one sound copy of the table is enough.
fn read_table(disk: &mut RemoteDisk) -> Result<PartitionTable, GptError> {
    let mut table = PartitionTable::read(disk)?;

    if let Some(copy) = table.damaged_copy() {
        let copy = if copy == TableCopy::Primary { "primary" } else { "backup" };
        match table.repair(disk) {
            Ok(()) => log::warn!("repaired the {copy} partition table"),
            Err(error) => log::error!("cannot repair the {copy} partition table: {error}"),
        }
    }
    match table.grow(disk) {
        Ok(false) => {}
        Ok(true) => log::info!("the disk has grown; extended the partition table"),
        Err(error) => log::error!("cannot extend the partition table: {error}"),
    }
    Ok(table)
}

struct Partitions {
    boot_driver: BlockProxy,
    /// A session of its own, so that the volume manager's range can be revoked alone.
    volume_driver: BlockProxy,
    device: RefCell<RemoteDisk>,
    table: RefCell<PartitionTable>,
}

impl Partitions {
    async fn serve_boot(
        self: Rc<Self>,
        mut stream: BootPartitionsRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            match request? {
                BootPartitionsRequest::Open { name, session, responder } => {
                    responder.send(match Role::from_name(&name) {
                        // The first stage has no second copy, so nothing may write it.
                        None | Some(Role::FirstStage) => Err(PartitionFailure::NotFound),
                        Some(Role::Fvm) => self.take_over_volumes(session).await,
                        Some(role) => self.open(&self.boot_driver, role, session).await,
                    })
                }
                BootPartitionsRequest::Complete { responder } => responder.send(self.complete()),
            }?;
        }
        Ok(())
    }

    async fn serve_volumes(
        self: Rc<Self>,
        mut stream: VolumePartitionRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            let VolumePartitionRequest::Open { session, responder } = request?;
            responder.send(self.open(&self.volume_driver, Role::Fvm, session).await)?;
        }
        Ok(())
    }

    /// File systems that went on from what they remember would wreck what the paver writes.
    async fn take_over_volumes(
        &self,
        session: ServerEnd<BlockMarker>,
    ) -> Result<(), PartitionFailure> {
        self.volume_driver.revoke_ranges().await.or(Err(PartitionFailure::Io))?;
        self.open(&self.boot_driver, Role::Fvm, session).await
    }

    async fn open(
        &self,
        driver: &BlockProxy,
        role: Role,
        session: ServerEnd<BlockMarker>,
    ) -> Result<(), PartitionFailure> {
        let partition = self.table.borrow().find(role).cloned().map_err(report)?;
        match driver.open_range(partition.offset, partition.size_bytes, session).await {
            Ok(Ok(())) => Ok(()),
            Ok(Err(_)) | Err(_) => Err(PartitionFailure::Io),
        }
    }

    fn complete(&self) -> Result<(), PartitionFailure> {
        let device = &mut *self.device.borrow_mut();
        self.table.borrow_mut().complete(device).map_err(report)
    }
}

fn report(error: GptError) -> PartitionFailure {
    log::warn!("{error}");
    match error {
        GptError::Missing(_) | GptError::Ambiguous(_) => PartitionFailure::NotFound,
        GptError::NoRoom(_) | GptError::TooManyEntries => PartitionFailure::NoRoom,
        _ => PartitionFailure::Io,
    }
}
