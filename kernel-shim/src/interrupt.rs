//! Hands interrupts to drivers. A line that fires stays masked until all who share it have answered.

use alloc::sync::Arc;
use alloc::vec::Vec;

use cerise_abi::{ObjectType, Signals, Status};
use cerise_objects::{Account, Header, Object};
use spin::Mutex;

use crate::machine::pic::Line;

const MAX_INTERRUPTS: usize = 256;

static INTERRUPTS: Mutex<Vec<Arc<Interrupt>>> = Mutex::new(Vec::new());

pub struct Interrupt {
    header: Header,
    line: Line,
}

impl Interrupt {
    pub fn new(line: Line, account: &Account) -> Result<Arc<Self>, Status> {
        if INTERRUPTS.lock().len() == MAX_INTERRUPTS {
            return Err(Status::NO_RESOURCES);
        }
        Ok(Arc::new(Self { header: Header::new(ObjectType::INTERRUPT, account)?, line }))
    }

    /// Starts to listen, until the last handle is closed.
    pub fn attach(self: Arc<Self>) {
        let line = self.line;
        INTERRUPTS.lock().push(self);
        update_mask(line);
    }

    pub fn acknowledge(&self) {
        self.header.update_signals(Signals::SIGNALED, Signals::empty());
        update_mask(self.line);
    }
}

impl Object for Interrupt {
    fn header(&self) -> &Header {
        &self.header
    }

    fn on_last_handle_closed(&self) {
        INTERRUPTS.lock().retain(|other| !core::ptr::eq(&**other, self));
        update_mask(self.line);
    }
}

pub fn deliver(line: Line) {
    for interrupt in INTERRUPTS.lock().iter().filter(|interrupt| interrupt.line == line) {
        interrupt.header.update_signals(Signals::empty(), Signals::SIGNALED);
    }
}

fn update_mask(line: Line) {
    let interrupts = INTERRUPTS.lock();
    let mut listeners = interrupts.iter().filter(|interrupt| interrupt.line == line).peekable();
    let is_unheard = listeners.peek().is_none();
    let is_unanswered = listeners.any(|one| one.header.signals().contains(Signals::SIGNALED));
    line.set_masked(is_unheard || is_unanswered);
}
