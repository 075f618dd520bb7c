//! What the connections to one tree share.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::future::poll_fn;
use core::pin::Pin;
use core::task::{Poll, Waker};

use cerise_fidl_io::Flags;
use cerise_zx::{Channel, Event, Koid, Rights, Status};

use crate::{Directory, connection, open};

/// Serves `directory` on `channel`, with the rights in `rights`, in tasks of the current thread.
pub fn serve(directory: Rc<dyn Directory>, rights: Flags, channel: Channel) {
    Server::default().serve(directory, rights, channel);
}

/// A group of connections. An entry can be renamed between any two directories of one group.
#[derive(Clone, Default)]
pub struct Server(Rc<Shared>);

type Task = Pin<Box<dyn Future<Output = ()>>>;

#[derive(Default)]
struct Shared {
    supervisor: Option<Box<dyn Fn(Task)>>,
    tokens: RefCell<BTreeMap<Koid, Rc<dyn Directory>>>,
    tasks: Cell<usize>,
    max_tasks: Option<usize>,
    awaiting_idle: RefCell<Vec<Waker>>,
}

impl Server {
    /// A group that closes each new connection while it has `max_connections`.
    pub fn limited(max_connections: usize) -> Self {
        Self(Rc::new(Shared { max_tasks: Some(max_connections), ..Shared::default() }))
    }

    /// A group whose connections `supervisor` runs, and so may refuse or end. It is always idle.
    pub fn supervised(supervisor: impl Fn(Task) + 'static) -> Self {
        Self(Rc::new(Shared { supervisor: Some(Box::new(supervisor)), ..Shared::default() }))
    }

    /// As [`serve`], within this group.
    pub fn serve(&self, directory: Rc<dyn Directory>, rights: Flags, channel: Channel) {
        connection::directory::start(self, directory, rights & Flags::ALL_RIGHTS, channel);
    }

    /// Acts as if a connection to `directory` with `rights` had been sent this `Open`.
    pub fn open(
        &self,
        directory: Rc<dyn Directory>,
        rights: Flags,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) {
        open::open(self, directory, rights, path, flags, channel);
    }

    /// Starts a task that counts as a connection.
    pub fn spawn(&self, task: Task) {
        if let Some(supervisor) = &self.0.supervisor {
            return supervisor(task);
        }
        let shared = self.0.clone();
        if shared.max_tasks == Some(shared.tasks.get()) {
            return;
        }
        shared.tasks.update(|tasks| tasks + 1);
        cerise_zx::spawn(async move {
            task.await;
            shared.tasks.update(|tasks| tasks - 1);
            shared.awaiting_idle.take().into_iter().for_each(Waker::wake);
        });
    }

    /// Waits until no connection is left.
    pub async fn idle(&self) {
        poll_fn(|context| {
            if self.0.tasks.get() == 0 {
                return Poll::Ready(());
            }
            let mut wakers = self.0.awaiting_idle.borrow_mut();
            wakers.retain(|known| !known.will_wake(context.waker()));
            wakers.push(context.waker().clone());
            Poll::Pending
        })
        .await;
    }

    pub(crate) fn issue_token(&self, directory: Rc<dyn Directory>) -> Result<Token, Status> {
        let event = Event::create()?;
        let koid = event.info()?.koid;
        self.0.tokens.borrow_mut().insert(koid, directory);
        Ok(Token { server: self.clone(), event, koid })
    }

    pub(crate) fn directory_of(&self, token: &Event) -> Result<Rc<dyn Directory>, Status> {
        self.0.tokens.borrow().get(&token.info()?.koid).cloned().ok_or(Status::NOT_FOUND)
    }
}

/// Proof of the right to change a directory, good until this is dropped.
pub(crate) struct Token {
    server: Server,
    event: Event,
    koid: Koid,
}

impl Token {
    pub fn handle(&self) -> Result<Event, Status> {
        self.event.duplicate(Rights::BASIC)
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        self.server.0.tokens.borrow_mut().remove(&self.koid);
    }
}
