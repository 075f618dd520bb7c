//! `fuchsia.paver.DataSink`, and `DynamicDataSink`, which extends it.

use cerise_abr::Slot;
use cerise_fidl::Error;
use cerise_fidl_paver::fuchsia_paver::{
    self as fidl, Buffer, DataSinkRequest, DataSinkRequestStream, DynamicDataSinkRequest,
    DynamicDataSinkRequestStream, WriteFirmwareResult,
};
use cerise_zx::Status;

use super::payload::Payload;
use super::{Server, slot_of, status_of};
use crate::{Asset, Image, Partitions, Paver};

/// The one type of firmware that the device has.
const LOADER: &str = "";

/// Answers the methods that the two protocols share, and then any further ones.
macro_rules! answer {
    ($server:ident, $request:expr, $Request:ident $(, $further:pat => $answer:expr)*) => {
        match $request {
            $Request::ReadAsset { configuration, asset, responder } => {
                let image = $server.with(|it| it.read_asset(slot_of(configuration), asset.into()));
                responder.send(image.map(Buffer::from))
            }
            $Request::WriteAsset { configuration, asset, payload, responder } => {
                let (slot, image) = (slot_of(configuration), &payload.into());
                let outcome = $server.with(|paver| paver.write_asset(slot, asset.into(), image));
                responder.send(status_of(outcome))
            }
            $Request::ReadFirmware { configuration, type_, responder } => {
                responder.send($server.read_firmware(slot_of(configuration), &type_))
            }
            $Request::WriteFirmware { configuration, type_, payload, responder } => {
                responder.send(&$server.write_firmware(slot_of(configuration), &type_, payload))
            }
            $Request::QueryCapacities { configuration, responder } => {
                responder.send($server.capacities(slot_of(configuration)).as_ref().map_err(|&it| it))
            }
            $Request::WriteVolumes { payload, responder } => {
                responder.send(status_of($server.write_volumes(payload.into_proxy())))
            }
            $Request::WriteOpaqueVolume { payload, responder } => {
                responder.send($server.with(|paver| paver.write_opaque_volume(&payload.into())))
            }
            $Request::WriteSparseVolume { payload, responder } => {
                responder.send($server.with(|paver| paver.write_sparse_volume(&payload.into())))
            }
            $Request::Flush { responder } => responder.send(status_of($server.with(Paver::flush))),
            $($further => $answer,)*
        }
    };
}

impl<P: Partitions + 'static> Server<P> {
    pub(super) async fn serve_data_sink(
        self,
        mut stream: DataSinkRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            answer!(self, request?, DataSinkRequest)?;
        }
        Ok(())
    }

    pub(super) async fn serve_dynamic_data_sink(
        self,
        mut stream: DynamicDataSinkRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            answer!(self, request?, DynamicDataSinkRequest,
                DynamicDataSinkRequest::InitializePartitionTables { responder } => {
                    responder.send(status_of(self.with(Paver::initialise)))
                }
            )?;
        }
        Ok(())
    }

    fn read_firmware(&self, slot: Slot, kind: &str) -> Result<Buffer, Status> {
        match kind {
            LOADER => self.with(|paver| paver.read_firmware(slot)).map(Buffer::from),
            _ => Err(Status::NOT_SUPPORTED),
        }
    }

    fn write_firmware(&self, slot: Slot, kind: &str, payload: Buffer) -> WriteFirmwareResult {
        if kind != LOADER || !self.0.borrow().has_firmware(slot) {
            return WriteFirmwareResult::Unsupported(true);
        }
        let outcome = self.with(|paver| paver.write_firmware(slot, &payload.into()));
        WriteFirmwareResult::Status(status_of(outcome))
    }

    fn capacities(&self, slot: Slot) -> Result<fidl::Capacities, Status> {
        self.with(|paver| {
            Ok(fidl::Capacities {
                kernel_bytes: paver.asset_capacity(slot, Asset::Zbi)?,
                verified_boot_metadata_bytes: paver.asset_capacity(slot, Asset::Vbmeta)?,
                firmware_bytes: paver.firmware_capacity()?,
            })
        })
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
