//! What clients may make the component manager hold, each and all together.

use alloc::rc::Rc;
use core::cell::Cell;
use core::ops::Deref;

use cerise_zx::Status;

pub const CLIENT_HANDLES: usize = 2048;
pub const CLIENT_BYTES: usize = 4 << 20;

/// What it takes to keep track of any one thing.
const OVERHEAD_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitReached;

impl From<LimitReached> for Status {
    fn from(_: LimitReached) -> Self {
        Self::NO_RESOURCES
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    handles: usize,
    bytes: usize,
}

impl Cost {
    pub const OF_CLIENT: Self = Self { handles: CLIENT_HANDLES, bytes: CLIENT_BYTES };
    /// Leaves most of the manager's handles for running components.
    pub const OF_ALL: Self = Self { handles: 3 * CLIENT_HANDLES, bytes: 3 * CLIENT_BYTES };

    pub const fn handles(handles: usize) -> Self {
        Self { handles, bytes: handles * OVERHEAD_BYTES }
    }

    /// One thing, with this much content.
    pub const fn bytes(bytes: usize) -> Self {
        Self { handles: 0, bytes: bytes + OVERHEAD_BYTES }
    }
}

/// What is left to spend.
#[derive(Clone)]
pub(crate) struct Budget(Rc<Cell<Cost>>);

impl Budget {
    pub fn new(limit: Cost) -> Self {
        Self(Rc::new(Cell::new(limit)))
    }

    pub fn spend(&self, cost: Cost) -> Result<Spent, LimitReached> {
        let left = self.0.get();
        self.0.set(Cost {
            handles: left.handles.checked_sub(cost.handles).ok_or(LimitReached)?,
            bytes: left.bytes.checked_sub(cost.bytes).ok_or(LimitReached)?,
        });
        Ok(Spent { budget: self.clone(), cost })
    }
}

/// Goes back to its budget when dropped.
pub(crate) struct Spent {
    budget: Budget,
    cost: Cost,
}

impl Drop for Spent {
    fn drop(&mut self) {
        self.budget.0.update(|left| Cost {
            handles: left.handles + self.cost.handles,
            bytes: left.bytes + self.cost.bytes,
        });
    }
}

/// Room for one thing, in its client's budget and in that of all. Taking the room first lets a
/// request fail before it has changed anything.
pub(crate) struct Charge {
    pub _own: Spent,
    pub _shared: Spent,
}

impl Charge {
    pub fn hold<T>(self, value: T) -> Held<T> {
        Held { value, _charge: self }
    }
}

/// A value that is paid for while it exists.
pub struct Held<T> {
    pub(crate) value: T,
    _charge: Charge,
}

impl<T> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}
