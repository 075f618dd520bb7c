//! A host calls a service through the program, with a driver played by the test.
#![cfg(test)]

use std::convert::Infallible;
use std::rc::Rc;
use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_fidl_examples::{EchoMarker, EchoRequest, EchoRequestStream};
use cerise_fidl_hardware::cerise_hardware::{HostLinkRequest, HostLinkRequestStream};
use cerise_link::{Error, Link};
use cerise_zx::{Channel, Status, block_on, spawn, timeout};
use embedded_io_async::{ErrorType, Read, Write};

const LIMIT: Duration = Duration::from_secs(60);

/// The host's end of the cable. Each message is one short run of bytes.
#[derive(Clone)]
struct Cable(Rc<Channel>);

impl ErrorType for Cable {
    type Error = Infallible;
}

impl Read for Cable {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        let bytes = self.0.receive().await.unwrap().bytes;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

impl Write for Cable {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.0.write(bytes, vec![]).unwrap();
        Ok(bytes.len())
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

async fn drive(mut stream: HostLinkRequestStream, cable: Rc<Channel>) {
    while let Some(request) = stream.next().await {
        match request.unwrap() {
            HostLinkRequest::Write { data, responder } => {
                data.chunks(7).for_each(|piece| cable.write(piece, vec![]).unwrap());
                responder.send(Ok(())).unwrap();
            }
            HostLinkRequest::Read { responder } => {
                let cable = cable.clone();
                spawn(
                    async move { responder.send(Ok(&cable.receive().await.unwrap().bytes)).unwrap() },
                );
            }
        }
    }
}

async fn echo(mut stream: EchoRequestStream) {
    while let Some(Ok(EchoRequest::EchoString { value, responder })) = stream.next().await {
        responder.send(&value).unwrap();
    }
}

fn namespace_of(outgoing: Outgoing) -> Namespace {
    let (client, server) = Channel::create().unwrap();
    spawn(async { outgoing.serve(server).await.unwrap() });
    Namespace::new([("/".into(), client)])
}

#[test]
fn hosts_reach_the_services_in_the_namespace_and_no_others() {
    let (host_end, device_end) = Channel::create().unwrap();
    let (cable, device_end) = (Cable(Rc::new(host_end)), Rc::new(device_end));
    let services =
        Outgoing::new().protocol(echo).protocol(move |stream| drive(stream, device_end.clone()));
    spawn(async { panic!("{}", remote_control::serve(namespace_of(services)).await) });

    for text in ["first host", "second host"] {
        let (root, carried) = Channel::create().unwrap();
        let remote = Namespace::new([("/".into(), root)]);
        let link = async {
            panic!(
                "{}",
                Link::connect(cable.clone(), cable.clone()).await.unwrap().carry(carried).await
            )
        };
        let calls = async {
            assert_eq!(
                remote.connect::<EchoMarker>().unwrap().echo_string(text).await.unwrap(),
                text
            );
            let unrouted = remote.connect_at::<EchoMarker>("fuchsia.paver.Paver").unwrap();
            assert_eq!(unrouted.on_closed().await, Status::NOT_FOUND);
        };
        let (link, calls) = (std::pin::pin!(link), std::pin::pin!(calls));
        block_on(timeout(LIMIT, futures::future::select(link, calls))).unwrap();
    }
}

#[test]
fn without_a_virtio_console_it_ends() {
    let ending = remote_control::serve(namespace_of(Outgoing::new().protocol(echo)));
    assert_eq!(block_on(timeout(LIMIT, ending)), Ok(Error::StreamEnded));
}
