//! Serves a tree as `fuchsia.inspect.Tree`, and hands it to the archivist.

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::cell::Cell;
use core::time::Duration;

use cerise_component::Namespace;
use cerise_fidl_inspect::{
    Buffer, InspectSinkMarker, InspectSinkProxy, InspectSinkPublishRequest,
    MAX_TREE_NAME_LIST_SIZE, TreeContent, TreeMarker, TreeNameIteratorRequest,
    TreeNameIteratorRequestStream, TreeRequest, TreeRequestStream,
};
use cerise_zx::{Rights, Status, Vmo};
use futures::future::{Either, LocalBoxFuture, select};

use crate::Inspector;

/// Lazy nodes and lists of them that one reader may have open.
const MAX_OPEN_CHANNELS: usize = 128;
/// An archivist that keeps dying unread is given up, so that it cannot keep the device busy.
const FIRST_RETRY_DELAY: Duration = Duration::from_millis(250);
const LAST_RETRY_DELAY: Duration = Duration::from_secs(64);

/// Each task that serves the reader holds a reference, so their count is that of its channels.
#[derive(Default)]
struct Session {
    was_read: Cell<bool>,
}

impl Inspector {
    /// Makes the component's tree, and publishes it. Without a route to the archivist, it works
    /// all the same and nobody reads it.
    pub fn publish(namespace: &Namespace) -> Self {
        let inspector = Self::default();
        inspector.publish_as(namespace, cerise_fidl_inspect::DEFAULT_TREE_NAME);
        inspector
    }

    /// Publishes this tree under a name of its own, for as long as the program runs. It is
    /// published again to an archivist that restarts.
    pub fn publish_as(&self, namespace: &Namespace, name: &str) {
        let (inspector, namespace, name) = (self.clone(), namespace.clone(), Box::from(name));
        let mut offered = offer(&namespace, &name);
        cerise_zx::spawn(async move {
            let mut delay = FIRST_RETRY_DELAY;
            while let Ok((sink, requests)) = offered {
                let session = Rc::new(Session::default());
                inspector.answer(requests, &session).await;
                if session.was_read.get() {
                    delay = FIRST_RETRY_DELAY;
                }
                // Any other epitaph is that of a broken route.
                if sink.on_closed().await != Status::PEER_CLOSED || delay > LAST_RETRY_DELAY {
                    break;
                }
                cerise_zx::sleep(delay).await;
                (offered, delay) = (offer(&namespace, &name), delay * 4);
            }
        });
    }

    /// Answers one reader until it leaves.
    pub async fn serve(self, requests: TreeRequestStream) {
        self.answer(requests, &Rc::default()).await;
    }

    async fn answer(&self, mut requests: TreeRequestStream, session: &Rc<Session>) {
        while let Some(Ok(request)) = requests.next().await {
            match request {
                TreeRequest::GetContent { responder } => {
                    session.was_read.set(true);
                    // Only a reader that has left cannot be answered.
                    let _ = responder.send(TreeContent { buffer: self.copy().ok() });
                }
                _ if Rc::strong_count(session) > MAX_OPEN_CHANNELS => {}
                TreeRequest::ListChildNames { tree_iterator, .. } => {
                    cerise_zx::spawn(
                        self.clone().list(tree_iterator.into_stream(), session.clone()),
                    );
                }
                TreeRequest::OpenChild { child_name, tree, .. } => {
                    let content = child_name.into();
                    cerise_zx::spawn(self.clone().open(
                        content,
                        tree.into_stream(),
                        session.clone(),
                    ));
                }
            }
        }
    }

    fn copy(&self) -> Result<Buffer, Status> {
        let image = self.image();
        let rights = Rights::BASIC | Rights::READ | Rights::MAP | Rights::GET_PROPERTY;
        Ok(Buffer { vmo: Vmo::from_bytes(&image)?.replace(rights)?, size: image.len() as u64 })
    }

    async fn list(self, mut requests: TreeNameIteratorRequestStream, _session: Rc<Session>) {
        let names = self.link_contents();
        let mut batches = names.chunks(MAX_TREE_NAME_LIST_SIZE as usize);
        while let Some(Ok(TreeNameIteratorRequest::GetNext { responder })) = requests.next().await {
            let _ = responder.send(batches.next().unwrap_or_default());
        }
    }

    fn open(
        self,
        content: Box<str>,
        requests: TreeRequestStream,
        session: Rc<Session>,
    ) -> LocalBoxFuture<'static, ()> {
        Box::pin(async move {
            let control = requests.control_handle();
            let built = select(Box::pin(self.build(&content)), Box::pin(control.on_closed()));
            let Either::Left((Some(built), _)) = built.await else { return };
            built.answer(requests, &session).await;
        })
    }
}

fn offer(
    namespace: &Namespace,
    name: &str,
) -> Result<(InspectSinkProxy, TreeRequestStream), Status> {
    let (client, server) = cerise_fidl::create_endpoints::<TreeMarker>()?;
    let sink = namespace.connect::<InspectSinkMarker>()?;
    // If the sink has closed already, so does the tree.
    let _ = sink.publish(InspectSinkPublishRequest { tree: Some(client), name: Some(name.into()) });
    Ok((sink, server.into_stream()))
}
