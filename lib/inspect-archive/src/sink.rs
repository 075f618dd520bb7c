//! Serves `fuchsia.inspect.InspectSink`.

use alloc::rc::Rc;
use alloc::string::String;

use cerise_fidl_inspect::{DEFAULT_TREE_NAME, InspectSinkRequest, InspectSinkRequestStream};
use cerise_zx::Status;

use crate::{InspectArchive, Published, Publisher};

/// For each component. The client library makes a connection for each tree.
const MAX_TREES: usize = 16;
const MAX_CONNECTIONS: usize = MAX_TREES;

impl InspectArchive {
    /// `moniker` and `url` are what the framework says of the caller. A caller that passes a limit
    /// is closed with `NO_RESOURCES`, and keeps the trees that it had.
    pub async fn serve_sink(
        self: Rc<Self>,
        moniker: String,
        url: String,
        mut requests: InspectSinkRequestStream,
    ) {
        let moniker = moniker.trim_start_matches('/');
        let mut has_room = self.change(moniker, |publisher| {
            publisher.connections += 1;
            publisher.connections <= MAX_CONNECTIONS
        });
        while has_room && let Some(Ok(request)) = requests.next().await {
            if let InspectSinkRequest::Publish { payload, .. } = request
                && let Some(tree) = payload.tree
            {
                let name = payload.name.unwrap_or_else(|| DEFAULT_TREE_NAME.into());
                let tree = Published { component_url: url.clone(), name, tree: tree.into_proxy() };
                has_room = self.keep(moniker, Rc::new(tree));
            }
        }
        if !has_room {
            requests.control_handle().shutdown_with_epitaph(Status::NO_RESOURCES);
        }
        self.change(moniker, |publisher| publisher.connections -= 1);
    }

    /// Until its channel closes. Gives whether there was room.
    fn keep(self: &Rc<Self>, moniker: &str, published: Rc<Published>) -> bool {
        if self.change(moniker, |publisher| publisher.trees.len() >= MAX_TREES) {
            return false;
        }
        self.change(moniker, |publisher| publisher.trees.push(published.clone()));
        let (archive, moniker) = (self.clone(), String::from(moniker));
        cerise_zx::spawn(async move {
            published.tree.on_closed().await;
            let is_another = |other: &Rc<Published>| !Rc::ptr_eq(other, &published);
            archive.change(&moniker, |publisher| publisher.trees.retain(is_another));
        });
        true
    }

    /// A component is forgotten once it has nothing open.
    fn change<T>(&self, moniker: &str, change: impl FnOnce(&mut Publisher) -> T) -> T {
        let mut components = self.components.borrow_mut();
        let publisher = components.entry(moniker.into()).or_default();
        let outcome = change(publisher);
        if publisher.connections == 0 && publisher.trees.is_empty() {
            components.remove(moniker);
        }
        outcome
    }
}
