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

/// How many connections can stem from the one that a client was given. Each costs the server a
/// handle, and without a limit one client could leave it none for the others.
pub const MAX_CLIENT_CONNECTIONS: usize = 1024;

/// Serves `directory` to one client, with the rights in `rights`, in tasks of the current thread.
pub fn serve(directory: Rc<dyn Directory>, rights: Flags, channel: Channel) {
    Server::default().for_client().serve(directory, rights, channel);
}

/// A group of connections. An entry can be renamed between any two directories of one group.
#[derive(Clone, Default)]
pub struct Server {
    shared: Rc<Shared>,
    /// Absent above the clients, where each `Open` is on behalf of another.
    client_connections: Option<Rc<Cell<usize>>>,
}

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
        Self::sharing(Shared { max_tasks: Some(max_connections), ..Shared::default() })
    }

    /// A group whose connections `supervisor` runs, and so may refuse or end. It is always idle.
    pub fn supervised(supervisor: impl Fn(Task) + 'static) -> Self {
        Self::sharing(Shared { supervisor: Some(Box::new(supervisor)), ..Shared::default() })
    }

    fn sharing(shared: Shared) -> Self {
        Self { shared: Rc::new(shared), client_connections: None }
    }

    /// As [`serve`], within this group. Each `Open` on `channel` counts as a client of its own.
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
        open::open(&self.for_client(), directory, rights, path, flags, channel);
    }

    /// Starts a task that counts as a connection.
    pub fn spawn(&self, task: Task) {
        if let Some(supervisor) = &self.shared.supervisor {
            return supervisor(task);
        }
        let shared = self.shared.clone();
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
            if self.shared.tasks.get() == 0 {
                return Poll::Ready(());
            }
            let mut wakers = self.shared.awaiting_idle.borrow_mut();
            wakers.retain(|known| !known.will_wake(context.waker()));
            wakers.push(context.waker().clone());
            Poll::Pending
        })
        .await;
    }

    fn for_client(&self) -> Self {
        let client_connections = Some(self.client_connections.clone().unwrap_or_default());
        Self { shared: self.shared.clone(), client_connections }
    }

    pub(crate) fn require_room(&self) -> Result<(), Status> {
        match &self.client_connections {
            Some(count) if count.get() >= MAX_CLIENT_CONNECTIONS => Err(Status::NO_RESOURCES),
            _ => Ok(()),
        }
    }

    pub(crate) fn take_seat(&self) -> Result<Seat, Status> {
        self.require_room()?;
        self.client_connections.iter().for_each(|count| count.update(|count| count + 1));
        Ok(Seat(self.client_connections.clone()))
    }

    pub(crate) fn issue_token(&self, directory: Rc<dyn Directory>) -> Result<Token, Status> {
        let event = Event::create()?;
        let koid = event.info()?.koid;
        self.shared.tokens.borrow_mut().insert(koid, directory);
        Ok(Token { server: self.clone(), event, koid })
    }

    pub(crate) fn directory_of(&self, token: &Event) -> Result<Rc<dyn Directory>, Status> {
        self.shared.tokens.borrow().get(&token.info()?.koid).cloned().ok_or(Status::NOT_FOUND)
    }
}

/// Counts toward a client's connections until it is dropped.
pub(crate) struct Seat(Option<Rc<Cell<usize>>>);

impl Drop for Seat {
    fn drop(&mut self) {
        self.0.iter().for_each(|count| count.update(|count| count - 1));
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
        self.server.shared.tokens.borrow_mut().remove(&self.koid);
    }
}
