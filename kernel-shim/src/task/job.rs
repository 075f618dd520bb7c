//! Jobs: the tree through which processes are made and killed together.

use alloc::collections::BTreeMap;
use alloc::sync::{Arc, Weak};

use cerise_abi::{ExitCode, Koid, ObjectType, Signals, Status, limits};
use cerise_objects::{Account, Header, Object};
use spin::Mutex;

use super::Process;

pub struct Job {
    header: Header,
    parent: Option<Arc<Self>>,
    depth: usize,
    children: Mutex<BTreeMap<Koid, Weak<Self>>>,
    pub(super) processes: Mutex<BTreeMap<Koid, Weak<Process>>>,
}

impl Job {
    pub fn new(parent: Option<Arc<Self>>, account: &Account) -> Result<Arc<Self>, Status> {
        let depth = parent.as_ref().map_or(0, |parent| parent.depth + 1);
        if depth > limits::JOB_NESTING {
            return Err(Status::OUT_OF_RANGE);
        }
        parent.as_deref().map_or(Ok(()), Self::ensure_alive)?;
        let header = Header::new(ObjectType::JOB, account)?;
        let (children, processes) = Default::default();
        let job = Arc::new(Self { header, parent, depth, children, processes });
        if let Some(parent) = &job.parent {
            parent.children.lock().insert(job.header.koid(), Arc::downgrade(&job));
        }
        Ok(job)
    }

    pub(super) fn ensure_alive(&self) -> Result<(), Status> {
        let is_dead = self.header.signals().contains(Signals::TERMINATED);
        if is_dead { Err(Status::BAD_STATE) } else { Ok(()) }
    }

    pub fn kill(&self) {
        let processes = core::mem::take(&mut *self.processes.lock());
        processes.values().filter_map(Weak::upgrade).for_each(|one| one.end(ExitCode::KILLED));
        let children = core::mem::take(&mut *self.children.lock());
        children.values().filter_map(Weak::upgrade).for_each(|child| child.kill());
        self.header.update_signals(Signals::empty(), Signals::TERMINATED);
    }
}

impl Object for Job {
    fn header(&self) -> &Header {
        &self.header
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(parent) = &self.parent {
            parent.children.lock().remove(&self.header.koid());
        }
    }
}
