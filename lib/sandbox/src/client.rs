//! Who pays, and which handles stand for which capabilities.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use core::cell::{Cell, RefCell};

use cerise_fidl_realm::fuchsia_component_sandbox::DictionaryRef;
use cerise_vfs::Server;
use cerise_zx::{EventPair, Handle, Koid, Rights, Signals, Status};
use futures::future::{AbortHandle, FutureExt, LocalBoxFuture, abortable};

use crate::budget::{Budget, Charge, Cost};
use crate::{Capability, Dictionary, LimitReached};

/// Open connections to one client's dictionaries and aggregates, as directories.
const MAX_CONNECTIONS: usize = 256;

/// The objects of all clients.
#[derive(Clone)]
pub struct Sandbox {
    budget: Budget,
    /// By the koid of a token, which is the other end of a pair that a task here holds.
    tokens: Rc<RefCell<BTreeMap<Koid, Capability>>>,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self { budget: Budget::new(Cost::OF_ALL), tokens: Rc::default() }
    }
}

impl Sandbox {
    pub fn new_client(&self) -> Client {
        Client {
            sandbox: self.clone(),
            budget: Budget::new(Cost::OF_CLIENT),
            server: Server::limited(MAX_CONNECTIONS),
            tasks: Rc::default(),
        }
    }

    pub fn dictionary(&self, reference: &DictionaryRef) -> Option<Dictionary> {
        self.find(&reference.token)?.into_dictionary()
    }

    pub(crate) fn find(&self, token: &Handle) -> Option<Capability> {
        self.tokens.borrow().get(&token.info().ok()?.koid).cloned()
    }
}

/// One component's share of the sandbox. Clones share its limits.
#[derive(Clone)]
pub struct Client {
    pub(crate) sandbox: Sandbox,
    budget: Budget,
    pub(crate) server: Server,
    tasks: Rc<Tasks>,
}

#[derive(Default)]
struct Tasks {
    running: RefCell<BTreeMap<u64, AbortHandle>>,
    started: Cell<u64>,
    is_closed: Cell<bool>,
}

/// Why the other end of a handle cannot become a token.
#[derive(Clone, Copy)]
pub(crate) enum BadOutput {
    Unwaitable,
    InUse,
    LimitReached,
}

impl From<BadOutput> for Status {
    fn from(error: BadOutput) -> Self {
        match error {
            BadOutput::Unwaitable => Self::BAD_HANDLE,
            BadOutput::InUse => Self::ALREADY_BOUND,
            BadOutput::LimitReached => Self::NO_RESOURCES,
        }
    }
}

/// One end of a pair, fit to make a token of the other.
pub(crate) struct Output {
    handle: Handle,
    token: Koid,
    charge: Charge,
    client: Client,
}

/// A token's place in the sandbox, which it loses when this is dropped.
struct Registration(Sandbox, Koid);

impl Client {
    pub fn export_dictionary(&self, dictionary: Dictionary) -> Result<DictionaryRef, Status> {
        Ok(DictionaryRef { token: self.new_token(Capability::Dictionary(dictionary))? })
    }

    /// Voids the tokens that it made. A token can be kept, as a plain handle, inside its own
    /// object, and nothing else would free such a ring.
    pub fn close(&self) {
        self.tasks.is_closed.set(true);
        self.tasks.running.take().values().for_each(AbortHandle::abort);
    }

    pub(crate) fn charge(&self, cost: Cost) -> Result<Charge, LimitReached> {
        Ok(Charge { _own: self.budget.spend(cost)?, _shared: self.sandbox.budget.spend(cost)? })
    }

    /// Starts a task that keeps a handle open for this client.
    pub(crate) fn spawn(&self, charge: Charge, task: impl Future + 'static) {
        self.spawn_boxed(charge, task.map(drop).boxed_local());
    }

    fn spawn_boxed(&self, charge: Charge, task: LocalBoxFuture<'static, ()>) {
        if self.tasks.is_closed.get() {
            return;
        }
        let (tasks, (task, abort)) = (self.tasks.clone(), abortable(task));
        let number = tasks.started.replace(tasks.started.get() + 1);
        tasks.running.borrow_mut().insert(number, abort);
        cerise_zx::spawn(async move {
            let _finished_or_not = task.await;
            tasks.running.borrow_mut().remove(&number);
            drop(charge);
        });
    }

    pub(crate) fn output(&self, handle: impl Into<Handle>) -> Result<Output, BadOutput> {
        let handle = handle.into();
        let info = handle.info().map_err(|_| BadOutput::Unwaitable)?;
        if !Rights::from_bits_retain(info.rights).contains(Rights::WAIT) {
            return Err(BadOutput::Unwaitable);
        }
        // With both ends of a pair held here, neither would ever close.
        let tokens = self.sandbox.tokens.borrow();
        if tokens.contains_key(&info.koid) || tokens.contains_key(&info.related_koid) {
            return Err(BadOutput::InUse);
        }
        let charge = self.charge(Cost::handles(1)).map_err(|_| BadOutput::LimitReached)?;
        Ok(Output { handle, token: info.related_koid, charge, client: self.clone() })
    }

    pub(crate) fn new_token(&self, capability: Capability) -> Result<EventPair, Status> {
        let (token, output) = EventPair::create()?;
        self.output(output)?.bind(capability);
        Ok(token)
    }
}

impl Output {
    /// From now until it closes, the other end stands for `capability`.
    pub fn bind(self, capability: Capability) {
        let Self { handle, token, charge, client } = self;
        client.sandbox.tokens.borrow_mut().insert(token, capability);
        let registration = Registration(client.sandbox.clone(), token);
        client.spawn(charge, async move {
            // After a failed wait, too, nobody can be told to let go.
            let _ = handle.on_signals(Signals::PEER_CLOSED).await;
            drop(registration);
        });
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let released = self.0.tokens.borrow_mut().remove(&self.1);
        drop(released);
    }
}
