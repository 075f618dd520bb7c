//! Answers a `BatchIterator` with the trees that a query picks.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::pin::pin;
use core::time::Duration;

use cerise_fidl_diagnostics::{
    BatchIteratorRequest, BatchIteratorRequestStream, Buffer, FormattedContent, MAX_BATCH_ENTRIES,
    ReaderError,
};
use cerise_inspect_data::{Selection, TreeData};
use cerise_selectors::Selector;
use futures::future::{Either, join_all, select};

use crate::reading::Allowance;
use crate::{InspectArchive, Published};

const USUAL_TIME_LIMIT_SECONDS: i64 = 10;
const MAX_TIME_LIMIT_SECONDS: i64 = 300;
/// Those that hang wait side by side. More at once would take more memory.
const COMPONENTS_AT_ONCE: usize = 8;
/// A batch ends once it has this much, so that the host link can carry it.
const FULL_BATCH_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Default)]
pub struct Query<'a> {
    /// Only components below it are seen, by monikers relative to it. Empty for all.
    pub realm: &'a str,
    /// `None` picks everything. A tree that they name but pick nothing in comes without data.
    pub selectors: Option<&'a [Selector]>,
    /// For each component.
    pub timeout_seconds: Option<i64>,
}

struct Component {
    /// As the reader knows it.
    moniker: String,
    trees: Vec<Rc<Published>>,
}

struct Snapshot<'a> {
    query: Query<'a>,
    unread: Vec<Component>,
    unsent: VecDeque<Buffer>,
}

impl InspectArchive {
    /// Components are read only as batches are asked for, so a slow reader costs little.
    pub async fn serve_snapshot(&self, query: Query<'_>, mut requests: BatchIteratorRequestStream) {
        // Trees that were published before the request may still be in their channels.
        cerise_zx::yield_now().await;
        let mut snapshot = Snapshot { query, unread: self.find(query), unsent: VecDeque::new() };
        let control = requests.control_handle();
        while let Some(Ok(request)) = requests.next().await {
            // Only a reader that has left cannot be answered.
            let _ = match request {
                BatchIteratorRequest::WaitForReady { responder } => responder.send(),
                BatchIteratorRequest::GetNext { responder } => {
                    match select(pin!(snapshot.next_batch()), pin!(control.on_closed())).await {
                        Either::Left((batch, _)) => responder.send(batch),
                        Either::Right(_) => return,
                    }
                }
            };
        }
    }

    fn find(&self, query: Query<'_>) -> Vec<Component> {
        let components = self.components.borrow();
        let found = components.iter().filter_map(|(moniker, publisher)| {
            let moniker = query.relative(moniker)?;
            let named = publisher.trees.iter().filter(|tree| query.names(moniker, &tree.name));
            let trees: Vec<_> = named.cloned().collect();
            (!trees.is_empty()).then(|| Component { moniker: moniker.into(), trees })
        });
        found.collect()
    }
}

impl Query<'_> {
    fn relative<'m>(&self, moniker: &'m str) -> Option<&'m str> {
        match self.realm.trim_matches('/') {
            "" => Some(moniker),
            realm => moniker.strip_prefix(realm)?.strip_prefix('/'),
        }
    }

    fn names(&self, moniker: &str, tree: &str) -> bool {
        self.selectors.is_none_or(|all| all.iter().any(|it| it.matches(moniker, tree)))
    }

    fn time_limit(&self) -> Duration {
        let seconds = self.timeout_seconds.filter(|it| (1..=MAX_TIME_LIMIT_SECONDS).contains(it));
        Duration::from_secs(seconds.unwrap_or(USUAL_TIME_LIMIT_SECONDS).unsigned_abs())
    }

    async fn read(
        &self,
        Component { moniker, trees }: Component,
    ) -> Result<Vec<Buffer>, ReaderError> {
        let allowance = Allowance::new(self.time_limit());
        let read = join_all(trees.iter().map(|tree| self.read_tree(&moniker, tree, &allowance)));
        let encode = |data: TreeData| Buffer::new(&serde_json::to_vec(&data).ok()?).ok();
        read.await.into_iter().flatten().map(|data| encode(data).ok_or(ReaderError::Io)).collect()
    }

    async fn read_tree(
        &self,
        moniker: &str,
        Published { component_url, name, tree }: &Published,
        allowance: &Allowance,
    ) -> Option<TreeData> {
        let selection = match self.selectors {
            Some(selectors) => Selection::of_tree(selectors, moniker, name),
            None => Some(Selection::everything()),
        };
        let (root, errors) = match selection {
            Some(selection) => allowance.read(tree, &selection).await?,
            None => (None, Vec::new()),
        };
        Some(TreeData {
            moniker: moniker.into(),
            component_url: component_url.clone(),
            name: name.clone(),
            timestamp_nanos: cerise_zx::now().into_nanos(),
            errors,
            root,
        })
    }
}

impl Snapshot<'_> {
    async fn next_batch(&mut self) -> Result<Vec<FormattedContent>, ReaderError> {
        while self.unsent.is_empty() && !self.unread.is_empty() {
            let next = self.unread.drain(..self.unread.len().min(COMPONENTS_AT_ONCE));
            for buffers in join_all(next.map(|component| self.query.read(component))).await {
                self.unsent.extend(buffers?);
            }
        }
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while batch.len() < MAX_BATCH_ENTRIES as usize
            && bytes < FULL_BATCH_BYTES
            && let Some(buffer) = self.unsent.pop_front()
        {
            bytes += buffer.size;
            batch.push(FormattedContent::Json(buffer));
        }
        Ok(batch)
    }
}
