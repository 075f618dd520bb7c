//! Capabilities that pass a channel on to whoever made them.

use alloc::rc::Rc;

use cerise_fidl::{ClientEnd, close_with_epitaph};
use cerise_fidl_io::{DirectoryProxy, Flags, Options};
use cerise_fidl_realm::{
    fuchsia_component_runtime as runtime, fuchsia_component_sandbox as sandbox,
};
use cerise_zx::{Channel, Status};
use futures::FutureExt;

use crate::budget::{Cost, Held};
use crate::{Client, LimitReached};

#[derive(Clone)]
pub struct Connector(Rc<dyn Fn(Channel)>);

impl Connector {
    pub fn new(receive: impl Fn(Channel) + 'static) -> Self {
        Self(Rc::new(receive))
    }

    pub fn open(&self, channel: Channel) {
        self.0(channel);
    }

    pub(crate) fn of_runtime(
        payer: &Client,
        receiver: ClientEnd<runtime::ReceiverMarker>,
    ) -> Result<Self, LimitReached> {
        let receiver = payer.charge(Cost::handles(1))?.hold(receiver.into_proxy());
        Ok(Self::new(move |channel| {
            deliver(receiver.on_closed(), channel, |channel| receiver.receive(channel));
        }))
    }

    pub(crate) fn of_store(
        payer: &Client,
        receiver: ClientEnd<sandbox::ReceiverMarker>,
    ) -> Result<Self, LimitReached> {
        let receiver = payer.charge(Cost::handles(1))?.hold(receiver.into_proxy());
        Ok(Self::new(move |channel| {
            deliver(receiver.on_closed(), channel, |channel| receiver.receive(channel));
        }))
    }
}

/// Given a path within the directory, the flags and the client's channel.
type Open = dyn Fn(&str, Flags, Channel);

#[derive(Clone)]
pub struct DirConnector {
    receive: Rc<Open>,
    /// How many connectors an open may pass through: more than one for an aggregate.
    pub(crate) reach: usize,
}

impl DirConnector {
    pub fn new(receive: impl Fn(&str, Flags, Channel) + 'static) -> Self {
        Self { receive: Rc::new(receive), reach: 1 }
    }

    pub fn open(&self, path: &str, flags: Flags, channel: Channel) {
        (self.receive)(path, flags, channel);
    }

    /// As both protocols have it: with defaults, and false for a path that could lead outside.
    pub(crate) fn try_open(
        &self,
        path: Option<&str>,
        flags: Option<Flags>,
        channel: Channel,
    ) -> bool {
        let path = path.unwrap_or(cerise_vfs::path::HERE);
        let checked = cerise_vfs::path::check(path);
        checked.map(|()| self.open(path, flags.unwrap_or(Flags::READ), channel)).is_ok()
    }

    pub(crate) fn of_runtime(
        payer: &Client,
        receiver: ClientEnd<runtime::DirReceiverMarker>,
    ) -> Result<Self, LimitReached> {
        let receiver = payer.charge(Cost::handles(1))?.hold(receiver.into_proxy());
        Ok(Self::new(move |path, flags, channel| {
            let send = |channel| receiver.receive(channel, path, flags);
            deliver(receiver.on_closed(), channel, send);
        }))
    }

    pub(crate) fn of_store(
        payer: &Client,
        receiver: ClientEnd<sandbox::DirReceiverMarker>,
    ) -> Result<Self, LimitReached> {
        let receiver = payer.charge(Cost::handles(1))?.hold(receiver.into_proxy());
        Ok(Self::new(move |path, flags, channel| {
            deliver(receiver.on_closed(), channel, |channel| {
                receiver.receive(sandbox::DirReceiverReceiveRequest {
                    channel: Some(channel),
                    flags: Some(flags),
                    subdir: Some(path.into()),
                })
            });
        }))
    }

    pub(crate) fn of_directory(directory: Rc<Held<DirectoryProxy>>) -> Self {
        Self::new(move |path, flags, channel| {
            let send = |channel| directory.open(path, flags, &Options::default(), channel);
            deliver(directory.on_closed(), channel, send);
        })
    }
}

/// A failed write would swallow `channel`, so this looks first whether the receiver is gone.
fn deliver(
    receiver_closed: impl Future<Output = Status>,
    channel: Channel,
    send: impl FnOnce(Channel) -> Result<(), cerise_fidl::Error>,
) {
    if receiver_closed.now_or_never().is_some() {
        close_with_epitaph(channel, Status::NOT_FOUND);
    } else if let Err(error) = send(channel) {
        log::debug!("a connector's receiver missed a channel: {error}");
    }
}
