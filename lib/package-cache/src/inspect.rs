//! What the cache shows of itself.

use alloc::rc::Rc;
use alloc::string::String;

use cerise_inspector::{Health, Node};

use crate::PackageCache;

/// What has happened since the boot.
#[derive(Default)]
pub(crate) struct Events {
    /// Of the last health check.
    pub complaint: Option<String>,
    pub collections: u64,
    pub collected_blobs: usize,
}

impl PackageCache {
    pub fn show_in(self: &Rc<Self>, root: &Node) {
        let (judged, described) = (self.clone(), self.clone());
        Health::follow(root, move || judged.events.borrow().complaint.clone());
        root.record_lazily(move |node| described.describe(node));
    }

    fn describe(&self, node: &Node) {
        let packages = node.record_child("packages");
        packages.record("base", self.system.base.len());
        packages.record("cache", self.system.cache.len());
        packages.record("upgradable", self.upgradable.borrow().len());
        packages.record("retained", self.retained_packages.borrow().len());
        packages.record("arriving", self.in_use.held().len());

        let open = node.record_child("open");
        for package in self.in_use.open() {
            open.record_display(package.meta_far.manifest.name.as_str(), &package.hash);
        }

        let (garbage, events) = (node.record_child("garbage"), self.events.borrow());
        garbage.record("collections", events.collections);
        garbage.record("collected_blobs", events.collected_blobs);
        garbage.record("retained_blobs", self.retained_blobs.borrow().len());
    }
}
