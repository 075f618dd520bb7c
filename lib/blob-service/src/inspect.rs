//! What the store shows of itself. Reading it commits nothing.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;

use cerise_blob_store::Usage;
use cerise_block::GrowableDevice;
use cerise_inspector::{Health, Node};

use crate::BlobService;

impl<D: GrowableDevice + 'static> BlobService<D> {
    pub fn show_in(self: &Rc<Self>, root: &Node) {
        let (judged, described) = (self.clone(), self.clone());
        Health::follow(root, move || judged.complaint());
        root.record_lazily(move |node| described.describe(node));
    }

    fn complaint(&self) -> Option<String> {
        let mut store = self.store.borrow_mut();
        if let Err(error) = store.usage() {
            return Some(format!("the volume does not answer: {error}"));
        }
        store.corrupt_blobs().next().map(|blob| format!("blob {blob} is corrupt"))
    }

    fn describe(&self, node: &Node) {
        let mut store = self.store.borrow_mut();
        node.record("blobs", store.count());
        node.record("corrupt_blobs", store.corrupt_blobs().count());
        node.record("index_degraded", store.is_degraded());
        node.record("open_writers", self.open_writers.get());
        if let Ok(Usage { used_bytes, free_bytes }) = store.usage() {
            node.record("used_bytes", used_bytes);
            node.record("free_bytes", free_bytes);
        }
    }
}
