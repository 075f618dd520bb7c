//! `DataSink.WriteVolumes`. It leaves the volume `paved` behind, for whoever checks the disk.

use alloc::vec;

use anyhow::{Context, Result, ensure};
use cerise_fidl_paver::fuchsia_paver::*;
use cerise_fvm::Guid;
use cerise_sparse::fvm::{Extent, Manifest, Partition};
use cerise_zx::Status;
use futures::future::join;

/// That of a Cerise disk, so that its other volumes survive.
const SLICE_BYTES: u64 = 1 << 20;
const DATA_BYTES: usize = 16 << 10;
/// Uneven, so that pieces end inside headers and blocks.
const PIECE_BYTES: usize = 1001;

pub async fn a_stream_is_paved_and_a_faulty_one_reported(paver: &PaverProxy) -> Result<()> {
    let (sink, server) = cerise_fidl::create_proxy::<DataSinkMarker>()?;
    paver.find_data_sink(server)?;
    let stream_of = |slices| {
        let extents = vec![Extent { slices: 0..slices, data_bytes: DATA_BYTES as u64 }];
        let type_guid = Guid(*b"delivery-tests\0\0");
        let manifest = Manifest {
            slice_bytes: SLICE_BYTES,
            max_disk_bytes: 0,
            is_compressed: false,
            partitions: vec![Partition { name: "paved".into(), type_guid, extents }],
        };
        [manifest.to_bytes(), vec![b'p'; DATA_BYTES]].concat()
    };
    let (stream, end) = (stream_of(2), &ReadResult::Eof(true));
    let (half, _) = stream.split_at(stream.len() / 2);

    ensure!(pave(&sink, &[1; 100], end).await? == Status::BAD_STATE);
    ensure!(pave(&sink, &stream_of(1 << 20), end).await? == Status::NO_SPACE);
    ensure!(pave(&sink, half, end).await? == Status::IO);
    ensure!(pave(&sink, half, &ReadResult::Err(Status::CANCELED)).await? == Status::CANCELED);
    ensure!(pave(&sink, &stream, end).await? == Status::OK);
    Ok(sink.flush().await?.into_result()?)
}

/// Serves `stream`, and then answers with `last`.
async fn pave(sink: &DataSinkProxy, stream: &[u8], last: &ReadResult) -> Result<Status> {
    let (client, server) = cerise_fidl::create_endpoints::<PayloadStreamMarker>()?;
    let serve = async {
        let (mut requests, mut pieces) = (server.into_stream(), stream.chunks(PIECE_BYTES));
        let mut buffer = None;
        while let Some(request) = requests.next().await {
            match request? {
                PayloadStreamRequest::RegisterVmo { vmo, responder } => {
                    buffer = Some(vmo);
                    responder.send(Status::OK)?;
                }
                PayloadStreamRequest::ReadData { responder } => match pieces.next() {
                    Some(piece) => {
                        buffer.as_ref().context("no buffer is registered")?.write(piece, 0)?;
                        let range = ReadInfo { offset: 0, size: piece.len() as u64 };
                        responder.send(&ReadResult::Info(range))?;
                    }
                    None => responder.send(last)?,
                },
            }
        }
        anyhow::Ok(())
    };
    let (status, served) = join(sink.write_volumes(client), serve).await;
    served?;
    Ok(status?)
}
