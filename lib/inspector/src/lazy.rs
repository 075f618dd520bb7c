//! Nodes that are built only when somebody reads them.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use cerise_inspect_format::{Content, Disposition, Hierarchy};
use futures::future::LocalBoxFuture;

use crate::slot::Slot;
use crate::{Inspector, Node};

/// Fills the root of a new tree.
type Callback = Rc<dyn Fn(Node) -> LocalBoxFuture<'static, ()>>;

/// Those of one tree, each under the name that its link holds.
#[derive(Default)]
pub(crate) struct Callbacks {
    named: RefCell<Vec<(String, Callback)>>,
    made: Cell<u64>,
}

#[derive(Default)]
#[must_use = "the lazy node vanishes when this is dropped; `Node::keep` makes it stay"]
pub struct Lazy {
    slot: Slot,
    content: String,
}

impl Node {
    /// A child that `fill` builds anew for each reader.
    pub fn lazy_child(&self, name: &str, fill: impl Fn(&Node) + 'static) -> Lazy {
        self.link(name, Disposition::Child, at_once(fill))
    }

    /// Like [`Self::lazy_child`], but what `fill` records appears in this node.
    pub fn lazy_values(&self, fill: impl Fn(&Node) + 'static) -> Lazy {
        self.link("", Disposition::Inline, at_once(fill))
    }

    /// Like [`Self::lazy_values`], for the life of this node.
    pub fn record_lazily(&self, fill: impl Fn(&Node) + 'static) {
        self.keep(self.lazy_values(fill));
    }

    /// Like [`Self::lazy_child`], for a `fill` that has to wait. It is dropped if the reader leaves.
    pub fn lazy_child_async<F>(&self, name: &str, fill: impl Fn(Node) -> F + 'static) -> Lazy
    where
        F: Future<Output = ()> + 'static,
    {
        self.link(name, Disposition::Child, Rc::new(move |node| Box::pin(fill(node))))
    }

    fn link(&self, name: &str, disposition: Disposition, callback: Callback) -> Lazy {
        let Some(tree) = self.slot().tree() else { return Lazy::default() };
        let Callbacks { named, made } = &tree.callbacks;
        let content = made.replace(made.get() + 1).to_string();
        let slot = self.slot().add(name, Content::Link { content: &content, disposition });
        if slot.tree().is_some() {
            named.borrow_mut().push((content.clone(), callback));
        }
        Lazy { slot, content }
    }
}

fn at_once(fill: impl Fn(&Node) + 'static) -> Callback {
    Rc::new(move |node| {
        fill(&node);
        Box::pin(core::future::ready(()))
    })
}

impl Drop for Lazy {
    fn drop(&mut self) {
        if let Some(tree) = self.slot.tree() {
            let mut named = tree.callbacks.named.borrow_mut();
            let place = named.iter().position(|(content, _)| *content == self.content);
            // The callback may own other lazy nodes, so it must outlive the borrow.
            let _callback = place.map(|place| named.remove(place));
            drop(named);
        }
    }
}

impl Inspector {
    pub(crate) fn link_contents(&self) -> Vec<String> {
        let Some(tree) = self.root.slot().tree() else { return Vec::new() };
        tree.callbacks.named.borrow().iter().map(|(content, _)| content.clone()).collect()
    }

    /// Builds the tree that a link stands for.
    pub(crate) async fn build(&self, content: &str) -> Option<Self> {
        let named = &self.root.slot().tree()?.callbacks.named;
        let callback = named.borrow().iter().find(|(own, _)| own == content)?.1.clone();
        let built = Self::default();
        callback(built.root.clone()).await;
        Some(built)
    }

    pub(crate) async fn follow_links(&self, node: &mut Hierarchy) {
        for child in &mut node.children {
            Box::pin(self.follow_links(child)).await;
        }
        for link in core::mem::take(&mut node.links) {
            if let Some(built) = self.build(&link.content).await {
                node.graft(link, Box::pin(built.read()).await);
            }
        }
    }
}
