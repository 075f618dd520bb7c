//! Limits how many of something are open at once.

use alloc::rc::Rc;

const PLACES: usize = 64;

#[derive(Default)]
pub struct Places(Rc<()>);

/// Frees its place when dropped.
pub struct Place {
    _counted: Rc<()>,
}

impl Places {
    pub fn take(&self) -> Option<Place> {
        (Rc::strong_count(&self.0) <= PLACES).then(|| Place { _counted: self.0.clone() })
    }
}
