//! Hands out what may not fit one message. The client's quota pays for what it has yet to fetch.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, Protocol, RequestStream, ServerEnd};
use cerise_fidl_sys2::{
    Instance, InstanceIteratorMarker, InstanceIteratorRequest, ManifestBytesIteratorMarker,
    ManifestBytesIteratorRequest, StorageIteratorMarker, StorageIteratorRequest,
};
use cerise_zx::Status;

use super::{REPLY_BYTES, Scope, Served};

/// What a string takes in a message besides its text, with its envelope and padding.
pub(super) const STRING_BYTES: usize = 32;
/// What an instance takes besides its texts.
const INSTANCE_BYTES: usize = 512;

impl Scope {
    pub(super) fn iterate_instances(
        &self,
        instances: Vec<Instance>,
    ) -> Result<ClientEnd<InstanceIteratorMarker>, Status> {
        let (client, server) = cerise_fidl::create_endpoints()?;
        self.iterate(server, instances, instance_size, |request, batch| {
            let InstanceIteratorRequest::Next { responder } = request;
            responder.send(batch)
        });
        Ok(client)
    }

    pub(super) fn iterate_bytes(
        &self,
        bytes: Vec<u8>,
    ) -> Result<ClientEnd<ManifestBytesIteratorMarker>, Status> {
        let (client, server) = cerise_fidl::create_endpoints()?;
        let answer = |request, batch: &[u8]| {
            let ManifestBytesIteratorRequest::Next { responder } = request;
            responder.send(batch)
        };
        self.iterate(server, bytes, |_| 1, answer);
        Ok(client)
    }

    pub(super) fn iterate_monikers(
        &self,
        monikers: Vec<String>,
        server: ServerEnd<StorageIteratorMarker>,
    ) {
        let answer = |request, batch: &[String]| {
            let StorageIteratorRequest::Next { responder } = request;
            responder.send(batch)
        };
        self.iterate(server, monikers, |moniker| STRING_BYTES + moniker.len(), answer);
    }

    fn iterate<P: Protocol, T: 'static>(
        &self,
        server: ServerEnd<P>,
        items: Vec<T>,
        size: fn(&T) -> usize,
        answer: fn(P::Request, &[T]) -> Served,
    ) {
        let Some(charge) = self.user.memory.take(items.iter().map(size).sum()) else {
            return server.close_with_epitaph(Status::NO_MEMORY);
        };
        let mut requests: RequestStream<P> = server.into_stream();
        self.user.serve(async move {
            let (_charge, mut rest) = (charge, items.as_slice());
            while let Some(request) = requests.next().await {
                let mut bytes = 0;
                let fitting = rest.iter().take_while(|item| {
                    bytes += size(item);
                    bytes <= REPLY_BYTES
                });
                let (batch, later) = rest.split_at(fitting.count());
                answer(request?, batch)?;
                rest = later;
            }
            Ok(())
        });
    }
}

fn instance_size(instance: &Instance) -> usize {
    let Instance { moniker, url, instance_id, resolved_info, environment } = instance;
    let resolved = resolved_info.iter().flat_map(|info| {
        let reason = info.execution_info.iter().flat_map(|it| &it.start_reason);
        info.resolved_url.iter().chain(reason)
    });
    let texts = [moniker, url, instance_id, environment].into_iter().flatten().chain(resolved);
    INSTANCE_BYTES + texts.map(String::len).sum::<usize>()
}
