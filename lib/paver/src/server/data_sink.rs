//! `fuchsia.paver.DataSink`.

use cerise_fidl::Error;
use cerise_fidl_paver::fuchsia_paver::{
    self as fidl, Buffer, DataSinkRequest as Request, DataSinkRequestStream, WriteFirmwareResult,
};
use cerise_zx::Status;

use super::payload::Payload;
use super::{Server, slot_of, status_of};
use crate::{Asset, Image, Partitions, Paver};

/// The one type of firmware that the device has.
const LOADER: &str = "";

impl<P: Partitions + 'static> Server<P> {
    pub(super) async fn serve_data_sink(
        self,
        mut stream: DataSinkRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            match request? {
                Request::ReadAsset { configuration, asset, responder } => {
                    let slot = slot_of(configuration);
                    let image = self.with(|paver| paver.read_asset(slot, asset.into()));
                    responder.send(image.map(Buffer::from))
                }
                Request::WriteAsset { configuration, asset, payload, responder } => {
                    let (slot, image) = (slot_of(configuration), &payload.into());
                    let outcome = self.with(|paver| paver.write_asset(slot, asset.into(), image));
                    responder.send(status_of(outcome))
                }
                Request::ReadFirmware { configuration, type_, responder } => {
                    let slot = slot_of(configuration);
                    responder.send(match type_ == LOADER {
                        true => self.with(|paver| paver.read_firmware(slot)).map(Buffer::from),
                        false => Err(Status::NOT_SUPPORTED),
                    })
                }
                Request::WriteFirmware { configuration, type_, payload, responder } => {
                    let (slot, image) = (slot_of(configuration), &payload.into());
                    let is_supported = type_ == LOADER && self.0.borrow().has_firmware(slot);
                    responder.send(&if is_supported {
                        let outcome = self.with(|paver| paver.write_firmware(slot, image));
                        WriteFirmwareResult::Status(status_of(outcome))
                    } else {
                        WriteFirmwareResult::Unsupported(true)
                    })
                }
                Request::WriteVolumes { payload, responder } => {
                    responder.send(status_of(self.write_volumes(payload.into_proxy())))
                }
                Request::WriteOpaqueVolume { payload, responder } => {
                    responder.send(self.with(|paver| paver.write_opaque_volume(&payload.into())))
                }
                Request::WriteSparseVolume { payload, responder } => {
                    responder.send(self.with(|paver| paver.write_sparse_volume(&payload.into())))
                }
                Request::Flush { responder } => responder.send(status_of(self.with(Paver::flush))),
            }?;
        }
        Ok(())
    }

    fn write_volumes(&self, stream: fidl::PayloadStreamProxy) -> Result<(), Status> {
        let mut payload = Payload::register(stream)?;
        let outcome = self.with(|paver| paver.write_volumes(&mut payload));
        outcome.map_err(|status| payload.failure().unwrap_or(status))
    }
}

impl From<fidl::Asset> for Asset {
    fn from(asset: fidl::Asset) -> Self {
        match asset {
            fidl::Asset::Kernel => Self::Zbi,
            fidl::Asset::VerifiedBootMetadata => Self::Vbmeta,
        }
    }
}

impl From<Buffer> for Image {
    fn from(Buffer { vmo, size }: Buffer) -> Self {
        Self { vmo, size_bytes: size }
    }
}

impl From<Image> for Buffer {
    fn from(Image { vmo, size_bytes }: Image) -> Self {
        Self { vmo, size: size_bytes }
    }
}
