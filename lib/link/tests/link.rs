//! Both sides of the link, joined by a stream that outlives hosts and boots as the console does.
#![cfg(test)]

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Poll, Waker};
use std::time::Duration;

use cerise_link::{BootId, Error, Link, MAX_OPEN_HANDLES, MAX_VMO_BYTES, serve};
use cerise_zx::{
    Channel, Event, EventPair, Handle, Signals, Status, Vmo, block_on, spawn, timeout,
};
use embedded_io_async::{ErrorType, Read, Write};
use futures::channel::{mpsc, oneshot};
use futures::future::{AbortHandle, abortable, select};
use futures::{FutureExt, StreamExt};

/// One direction of the stream.
#[derive(Clone, Default)]
struct Pipe(Rc<RefCell<(VecDeque<u8>, Option<Waker>)>>);

impl Pipe {
    fn push(&self, bytes: &[u8]) {
        let (queue, reader) = &mut *self.0.borrow_mut();
        queue.extend(bytes);
        reader.take().into_iter().for_each(Waker::wake);
    }

    fn unread_bytes(&self) -> usize {
        self.0.borrow().0.len()
    }
}

impl ErrorType for Pipe {
    type Error = Infallible;
}

impl Read for Pipe {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        poll_fn(|context| {
            let (queue, reader) = &mut *self.0.borrow_mut();
            *reader = Some(context.waker().clone());
            match std::io::Read::read(queue, buffer).unwrap() {
                0 => Poll::Pending,
                count => Poll::Ready(Ok(count)),
            }
        })
        .await
    }
}

impl Write for Pipe {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.push(bytes);
        Ok(bytes.len())
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

#[derive(Default)]
struct Cable {
    to_device: Pipe,
    to_host: Pipe,
}

struct Device {
    power: AbortHandle,
    roots: mpsc::UnboundedReceiver<Channel>,
}

struct Host {
    root: Channel,
    boot: BootId,
    process: AbortHandle,
    ending: oneshot::Receiver<Error>,
}

impl Cable {
    fn boot(&self) -> Device {
        let (opened, roots) = mpsc::unbounded();
        let (task, power) =
            abortable(serve(self.to_device.clone(), self.to_host.clone(), move || {
                let (ours, theirs) = Channel::create()?;
                opened.unbounded_send(ours).unwrap();
                Ok(theirs)
            }));
        spawn(task.map(drop));
        Device { power, roots }
    }

    async fn connect(&self) -> Host {
        let link = Link::connect(self.to_host.clone(), self.to_device.clone()).await.unwrap();
        let ((root, carried), (ended, ending)) = (Channel::create().unwrap(), oneshot::channel());
        let boot = link.boot();
        let (task, process) = abortable(link.carry(carried).map(|error| ended.send(error)));
        spawn(task.map(drop));
        Host { root, boot, process, ending }
    }
}

fn run(test: impl Future<Output = ()>) {
    block_on(timeout(Duration::from_secs(60), test)).unwrap();
}

/// The two ends of a fresh link's root channel.
async fn joined() -> (Channel, Channel) {
    let cable = Cable::default();
    let mut device = cable.boot();
    (cable.connect().await.root, device.roots.next().await.unwrap())
}

async fn send_across<T: From<Handle>>(from: &Channel, to: &Channel, sent: impl Into<Handle>) -> T {
    from.write(b"", vec![sent.into()]).unwrap();
    to.receive().await.unwrap().handles.remove(0).handle.into()
}

#[test]
fn channels_nest_in_both_directions_and_deliver_everything_before_they_close() {
    run(async {
        let (mut here, mut there) = joined().await;
        for depth in 0..6u8 {
            let (kept, sent) = Channel::create().unwrap();
            kept.write(&[depth], vec![]).unwrap();
            let arrived: Channel = send_across(&here, &there, sent).await;
            assert_eq!(arrived.receive().await.unwrap().bytes, [depth]);
            (here, there) = (arrived, kept);
        }
        let messages: Vec<_> = (0..40).map(|n| vec![n; 65536 >> (n % 17)]).collect();
        messages.iter().for_each(|bytes| here.write(bytes, vec![]).unwrap());
        drop(here);
        for bytes in messages {
            assert!(there.receive().await.unwrap().bytes == bytes);
        }
        assert_eq!(there.receive().await.unwrap_err(), Status::PEER_CLOSED);
    });
}

#[test]
fn an_event_pair_signals_both_ways_and_closes() {
    run(async {
        let (host, device) = joined().await;
        let (kept, sent) = EventPair::create().unwrap();
        kept.signal_peer(Signals::empty(), Signals::USER_0).unwrap();
        let arrived: EventPair = send_across(&device, &host, sent).await;
        arrived.on_signals(Signals::USER_0).await.unwrap();
        arrived.signal_peer(Signals::empty(), Signals::USER_3).unwrap();
        assert!(!kept.on_signals(Signals::USER_3).await.unwrap().contains(Signals::USER_0));
        drop(kept);
        arrived.on_signals(Signals::PEER_CLOSED).await.unwrap();
    });
}

#[test]
fn memory_objects_arrive_as_copies_in_their_places() {
    run(async {
        let (host, device) = joined().await;
        let contents = [(0..300_001).map(|n| (n % 251) as u8).collect(), vec![], vec![7]];
        let vmos = contents.iter().map(|bytes| Vmo::from_bytes(bytes).unwrap().into());
        host.write(b"three", vmos.collect()).unwrap();
        let arrived = device.receive().await.unwrap().handles.into_iter();
        let copies: Vec<_> =
            arrived.map(|vmo| Vmo::from(vmo.handle).to_vec(1 << 20).unwrap()).collect();
        assert!(copies == contents);
    });
}

#[test]
fn what_cannot_cross_closes_only_its_own_channel() {
    run(async {
        let (host, device) = joined().await;
        for refused in
            [Event::create().unwrap().into(), Vmo::create(MAX_VMO_BYTES + 1).unwrap().into()]
        {
            let (kept, sent) = Channel::create().unwrap();
            let arrived: Channel = send_across(&host, &device, sent).await;
            kept.write(b"", vec![refused]).unwrap();
            assert_eq!(arrived.receive().await.unwrap_err(), Status::PEER_CLOSED);
            assert_eq!(kept.receive().await.unwrap_err(), Status::PEER_CLOSED);
        }
    });
}

#[test]
fn open_handles_are_limited_and_closed_ones_do_not_count() {
    run(async {
        let (host, device) = joined().await;
        for _ in 0..MAX_OPEN_HANDLES + 8 {
            let _: Channel = send_across(&host, &device, Channel::create().unwrap().0).await;
        }
        let (kept, sent): (Vec<_>, Vec<_>) =
            (0..MAX_OPEN_HANDLES).map(|_| Channel::create().unwrap()).unzip();
        sent.into_iter().for_each(|end| host.write(b"", vec![end.into()]).unwrap());
        let mut arrived = Vec::new();
        while let Ok(message) = device.receive().await {
            arrived.push(message);
        }
        assert_eq!(arrived.len(), kept.len() - 1, "the root counts too");
    });
}

#[test]
fn a_new_host_takes_over_from_one_that_died_in_mid_packet() {
    run(async {
        let cable = Cable::default();
        let mut device = cable.boot();
        let (first, first_root) = (cable.connect().await, device.roots.next().await.unwrap());
        first.process.abort();
        (0..30).for_each(|_| first_root.write(&[1; 60_000], vec![]).unwrap());
        for _ in 0..100 {
            cerise_zx::yield_now().await;
        }
        assert!((1..140_000).contains(&cable.to_host.unread_bytes()), "the window holds the rest");
        cable.to_device.push(b"\0\xffhalf a packet");

        let (second, second_root) = (cable.connect().await, device.roots.next().await.unwrap());
        assert_eq!(first_root.receive().await.unwrap_err(), Status::PEER_CLOSED);
        assert_eq!(first.boot, second.boot);
        second_root.write(b"fresh", vec![]).unwrap();
        assert_eq!(second.root.receive().await.unwrap().bytes, b"fresh");
    });
}

#[test]
fn a_host_learns_of_a_reboot_and_reaches_the_next_boot() {
    run(async {
        let cable = Cable::default();
        let device = cable.boot();
        let first = cable.connect().await;
        device.power.abort();
        let _device = cable.boot();
        assert_eq!(first.ending.await, Ok(Error::Restarted));
        assert_eq!(first.root.receive().await.unwrap_err(), Status::PEER_CLOSED);
        assert_ne!(cable.connect().await.boot, first.boot);
    });
}

#[test]
fn a_hello_that_a_starting_device_missed_is_repeated() {
    run(async {
        let cable = Cable::default();
        let mut connecting = pin!(cable.connect());
        assert!(connecting.as_mut().now_or_never().is_none());
        cable.to_device.0.borrow_mut().0.clear();
        let mut device = cable.boot();
        connecting.await.root.write(b"again", vec![]).unwrap();
        assert_eq!(device.roots.next().await.unwrap().receive().await.unwrap().bytes, b"again");
    });
}

#[test]
fn a_device_of_another_version_is_named() {
    run(async {
        let Cable { mut to_device, to_host } = Cable::default();
        let connecting = Link::connect(to_host.clone(), to_device.clone());
        let other_device = async {
            let mut packet = [0; 64];
            let length = to_device.read(&mut packet).await.unwrap();
            let hello = cobs::decode_vec(&packet[1..length - 1]).unwrap();
            let mut welcome = [&[2, 9, 0, 0, 0], &hello[5..13], &[0; 8]].concat();
            welcome.extend(crc32fast::hash(&welcome).to_le_bytes());
            to_host.push(&[cobs::encode_vec(&welcome), vec![0]].concat());
            std::future::pending().await
        };
        let outcome = select(pin!(connecting), pin!(other_device)).await.factor_first().0;
        assert_eq!(outcome.err(), Some(Error::OtherVersion(9)));
    });
}
