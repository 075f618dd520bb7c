//! FIDL from another process: values of every kind, and both sides of a directory.

use cerise_fidl::{Persistable, create_proxy, create_proxy_and_stream, persist, unpersist};
use cerise_fidl_io::{DirectoryMarker, DirectoryRequest, DirectoryRequestStream};
use cerise_fidl_update::cerise_update::{AttemptRecord, History};
use cerise_vfs::{Flags, MemoryDirectory, Server, client};
use cerise_zx::{Channel, Status, block_on};
use fidl_tests::Drawing;
use futures::future::select;

use crate::Target;
use crate::bytes::{join, parts};

pub const FIDL_VALUES: Target = Target {
    name: "fidl-values",
    seeds: || {
        let inner = Drawing { title: Some("inner".into()), ..Drawing::default() };
        let drawing = Drawing { inset: Some(inner.clone().into()), ..inner };
        let attempt = AttemptRecord {
            result: Some(Default::default()),
            recovery_due: Some(b"{}".into()),
            download_size: Some(9),
            ..AttemptRecord::default()
        };
        let history = History { attempts: Some(vec![attempt]) };
        vec![persist(&drawing).unwrap(), persist(&history).unwrap()]
    },
    run: |input| reads_back::<Drawing>(input).or(reads_back::<History>(input)),
};

fn reads_back<T: Persistable>(input: &[u8]) -> Option<()> {
    // A member of a union that this build does not know can be read, but not written.
    let written = persist(&unpersist::<T>(input).ok()?).ok()?;
    assert_eq!(persist(&unpersist::<T>(&written).unwrap()).unwrap(), written);
    Some(())
}

/// Messages to a writable directory, each after a byte that counts the channels that go with it.
pub const DIRECTORY_REQUESTS: Target = Target {
    name: "directory-requests",
    seeds: || {
        let (proxy, server) = create_proxy::<DirectoryMarker>().unwrap();
        let create = Flags::FLAG_MAYBE_CREATE | Flags::PERM_WRITE_BYTES;
        let _opened = (
            client::open_file(&proxy, "file", create),
            client::open_directory(&proxy, "a/b", create),
        );
        let _calls = (proxy.read_dirents(99), proxy.rewind(), proxy.get_token(), proxy.sync());
        let _calls = (proxy.unlink("file", &Default::default()), proxy.query(), proxy.close());
        let sent = std::iter::from_fn(|| server.channel().read().ok());
        vec![join(sent.map(|sent| [vec![sent.handles.len() as u8], sent.bytes].concat()))]
    },
    run: |input| {
        let (ours, theirs) = Channel::create().unwrap();
        let server = Server::default();
        server.serve(MemoryDirectory::new(1 << 16), Flags::ALL_RIGHTS, theirs);
        for (count, bytes) in parts(input).filter_map(<[u8]>::split_first).take(32) {
            let channels = (0..count % 4).map(|_| Channel::create().unwrap().0.into());
            let _ = ours.write(bytes, channels.collect());
        }
        block_on(cerise_zx::yield_now());
        let answer = ours.read();
        drop(ours);
        block_on(server.idle());
        answer.ok().map(drop)
    },
};

/// A server's one batch of entries.
pub const DIRECTORY_LISTING: Target = Target {
    name: "directory-listing",
    seeds: || {
        let (proxy, server) = create_proxy::<DirectoryMarker>().unwrap();
        cerise_vfs::serve(MemoryDirectory::new(1 << 16), Flags::ALL_RIGHTS, server.into_channel());
        block_on(client::write_file(&proxy, "file", b"")).unwrap();
        block_on(client::create_directory(&proxy, "folder")).unwrap();
        vec![block_on(proxy.read_dirents(4096)).unwrap().1]
    },
    run: |batch| {
        let (proxy, requests) = create_proxy_and_stream::<DirectoryMarker>().unwrap();
        let (listing, server) = (Box::pin(client::list(&proxy)), Box::pin(offer(batch, requests)));
        let futures::future::Either::Left((entries, _)) = block_on(select(listing, server)) else {
            return None;
        };
        for entry in entries.ok()? {
            assert!(!entry.name.contains('/') && entry.name != "..");
        }
        Some(())
    },
};

async fn offer(mut batch: &[u8], mut requests: DirectoryRequestStream) -> Option<()> {
    loop {
        match requests.next().await?.ok()? {
            DirectoryRequest::Clone { request, .. } => {
                requests = cerise_fidl::ServerEnd::<DirectoryMarker>::new(request.into_channel())
                    .into_stream();
            }
            DirectoryRequest::ReadDirents { responder, .. } => {
                responder.send(Status::OK, std::mem::take(&mut batch)).ok()?;
            }
            _ => return None,
        }
    }
}
