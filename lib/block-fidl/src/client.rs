//! A device in another process. Each call blocks the thread until that process answers.

use cerise_block::{BlockDevice, BlockError, Geometry, GrowableDevice};
use cerise_fidl::ClientEnd;
use cerise_fidl_storage::cerise_block::{
    BlockFailure, BlockMarker, BlockProxy, MAX_TRANSFER_BYTES, VolumeProxy,
};
use cerise_zx::{Rights, Vmo, block_on};

use crate::failure::{from_wire, unreachable};

const TRANSFER: usize = MAX_TRANSFER_BYTES as usize;

/// A disk or partition.
pub struct RemoteDisk {
    session: BlockProxy,
    buffer: Vmo,
    geometry: Geometry,
}

/// An FVM volume.
pub struct RemoteVolume {
    volume: VolumeProxy,
    disk: RemoteDisk,
}

impl RemoteDisk {
    pub fn new(session: ClientEnd<BlockMarker>) -> Result<Self, BlockError> {
        let session = session.into_proxy();
        let buffer = Vmo::create(MAX_TRANSFER_BYTES.into()).map_err(unreachable)?;
        let shared = buffer.duplicate(Rights::SAME_RIGHTS).map_err(unreachable)?;
        session.attach(shared).map_err(unreachable)?;
        let (block_bytes, size_bytes) = block_on(session.get_info()).map_err(unreachable)?;
        if !MAX_TRANSFER_BYTES.is_multiple_of(block_bytes) {
            return Err(unreachable("its block size does not divide a transfer"));
        }
        Ok(Self { session, buffer, geometry: Geometry { block_bytes, size_bytes } })
    }
}

impl BlockDevice for RemoteDisk {
    fn geometry(&self) -> Geometry {
        self.geometry
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.geometry.check(offset, buffer.len() as u64)?;
        for (piece, offset) in buffer.chunks_mut(TRANSFER).zip((offset..).step_by(TRANSFER)) {
            wait(self.session.read(offset, piece.len() as u32), offset, piece.len())?;
            self.buffer.read(piece, 0).map_err(unreachable)?;
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.geometry.check(offset, data.len() as u64)?;
        for (piece, offset) in data.chunks(TRANSFER).zip((offset..).step_by(TRANSFER)) {
            self.buffer.write(piece, 0).map_err(unreachable)?;
            wait(self.session.write(offset, piece.len() as u32), offset, piece.len())?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        wait(self.session.flush(), 0, 0)
    }
}

impl RemoteVolume {
    pub fn new(volume: VolumeProxy) -> Result<Self, BlockError> {
        let (client, server) = cerise_fidl::create_endpoints().map_err(unreachable)?;
        volume.open(server).map_err(unreachable)?;
        Ok(Self { volume, disk: RemoteDisk::new(client)? })
    }
}

impl BlockDevice for RemoteVolume {
    fn geometry(&self) -> Geometry {
        self.disk.geometry()
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.disk.read_at(offset, buffer)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.disk.write_at(offset, data)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        self.disk.flush()
    }
}

impl GrowableDevice for RemoteVolume {
    fn room_bytes(&mut self) -> Result<u64, BlockError> {
        block_on(self.volume.get_room()).map_err(unreachable)
    }

    fn grow(&mut self, at_least_bytes: u64) -> Result<(), BlockError> {
        self.disk.geometry.size_bytes = wait(self.volume.grow(at_least_bytes), 0, 0)?;
        Ok(())
    }
}

fn wait<T>(
    reply: impl Future<Output = Result<Result<T, BlockFailure>, cerise_fidl::Error>>,
    offset: u64,
    length: usize,
) -> Result<T, BlockError> {
    let outcome = block_on(reply).map_err(unreachable)?;
    outcome.map_err(|failure| from_wire(failure, offset, length as u64))
}
