//! Reads one component's trees, and follows their lazy nodes, within its allowances.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::time::Duration;

use cerise_fidl_inspect::{TreeMarker, TreeProxy};
use cerise_inspect_data::Selection;
use cerise_inspect_format::{Disposition, Hierarchy, Link, Reader};
use cerise_zx::Instant;

use crate::fetch::{Trouble, fetch};

/// The archivist's memory that one component's values may take.
const BUDGET_BYTES: usize = 2 << 20;
/// How much of one component's memory is copied for a snapshot.
const MAX_COPIED_BYTES: usize = 16 << 20;
const MAX_ERRORS: usize = 8;

/// Shared by the trees of one component.
pub(crate) struct Allowance {
    deadline: Instant,
    copied_bytes: Cell<usize>,
    reader: RefCell<Reader>,
}

struct Reading<'a> {
    allowance: &'a Allowance,
    errors: Vec<String>,
}

impl Allowance {
    pub fn new(time_limit: Duration) -> Self {
        Self {
            deadline: cerise_zx::now() + time_limit,
            copied_bytes: MAX_COPIED_BYTES.into(),
            reader: Reader::new(BUDGET_BYTES).into(),
        }
    }

    /// What `selection` picks of a tree, if anything, and why any of it is missing.
    /// `None` if the tree has been withdrawn.
    pub async fn read(
        &self,
        tree: &TreeProxy,
        selection: &Selection<'_>,
    ) -> Option<(Option<Hierarchy>, Vec<String>)> {
        let mut reading = Reading { allowance: self, errors: Vec::new() };
        match reading.tree(tree, selection, 0, self.time_left()).await {
            Ok(mut root) => {
                let is_picked = selection.prune(&mut root);
                root.sort();
                Some((is_picked.then_some(root), reading.errors))
            }
            Err(Trouble::Closed) => None,
            Err(trouble) => Some((None, [trouble.to_string()].into())),
        }
    }

    fn time_left(&self) -> Duration {
        self.deadline - cerise_zx::now()
    }
}

impl Reading<'_> {
    async fn tree(
        &mut self,
        tree: &TreeProxy,
        selection: &Selection<'_>,
        depth: usize,
        patience: Duration,
    ) -> Result<Hierarchy, Trouble> {
        let Allowance { copied_bytes, reader, .. } = self.allowance;
        let image = cerise_zx::timeout(patience, fetch(tree, copied_bytes)).await;
        let root = reader.borrow_mut().read(&image.map_err(|_| Trouble::Late)??, depth);
        for omission in reader.borrow_mut().take_omissions() {
            self.complain(omission.to_string());
        }
        let mut root = root?;
        self.follow_links(tree, &mut root, selection, depth).await;
        Ok(root)
    }

    /// A lazy node that nothing is picked from is not built.
    async fn follow_links(
        &mut self,
        tree: &TreeProxy,
        node: &mut Hierarchy,
        selection: &Selection<'_>,
        depth: usize,
    ) {
        for child in &mut node.children {
            if let Some(selection) = selection.enter(&child.name) {
                Box::pin(self.follow_links(tree, child, &selection, depth + 1)).await;
            }
        }
        for link in core::mem::take(&mut node.links) {
            let selection = match link.disposition {
                Disposition::Child => selection.enter(&link.name),
                Disposition::Inline => Some(selection.clone()),
            };
            let Some(selection) = selection else { continue };
            match Box::pin(self.open(tree, &link, &selection, depth + 1)).await {
                Ok(root) => node.graft(link, root),
                Err(trouble) if link.disposition == Disposition::Inline => {
                    self.complain(format!("lazy values: {trouble}"));
                }
                Err(trouble) => self.complain(format!("lazy node {}: {trouble}", link.name)),
            }
        }
    }

    async fn open(
        &mut self,
        parent: &TreeProxy,
        link: &Link,
        selection: &Selection<'_>,
        depth: usize,
    ) -> Result<Hierarchy, Trouble> {
        // One that hangs leaves time for the others.
        let patience = self.allowance.time_left() / 2;
        if patience.is_zero() {
            return Err(Trouble::Late);
        }
        let (tree, server) = cerise_fidl::create_proxy::<TreeMarker>()?;
        parent.open_child(&link.content, server).map_err(|_| Trouble::Closed)?;
        self.tree(&tree, selection, depth, patience).await
    }

    fn complain(&mut self, error: String) {
        if self.errors.len() < MAX_ERRORS && !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }
}
