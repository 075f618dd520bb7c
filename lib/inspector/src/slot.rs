//! What every handle is underneath: a block that is removed when its owner lets go.

use alloc::rc::Rc;
use core::cell::{Cell, RefCell};

use cerise_inspect_format::{Content, Index, Number, Writer};

use crate::lazy::Callbacks;

pub(crate) struct Tree {
    /// Never borrowed while a caller's code runs.
    pub writer: RefCell<Writer>,
    pub callbacks: Callbacks,
    has_been_full: Cell<bool>,
}

/// The default one does nothing.
#[derive(Default)]
pub(crate) struct Slot(Option<(Rc<Tree>, Index)>);

impl Slot {
    pub fn root(capacity_bytes: usize) -> Self {
        let writer = RefCell::new(Writer::new(capacity_bytes));
        let tree = Tree { writer, callbacks: Callbacks::default(), has_been_full: false.into() };
        Self(Some((Rc::new(tree), Index::ROOT)))
    }

    pub fn tree(&self) -> Option<&Rc<Tree>> {
        self.0.as_ref().map(|(tree, _)| tree)
    }

    pub fn add(&self, name: &str, content: Content<'_>) -> Self {
        let block = self.write(|writer, parent| writer.add(parent, name, content));
        Self(self.tree().cloned().zip(block))
    }

    /// Replaces a number, or an entry of an array, with what `combine` makes of it and `operand`.
    pub fn update(&self, entry: usize, combine: fn(Number, Number) -> Number, operand: Number) {
        if let Some((tree, block)) = &self.0 {
            tree.writer.borrow_mut().update(*block, entry, |number| combine(number, operand));
        }
    }

    /// For a change that may find no room.
    pub fn write<T>(&self, change: impl FnOnce(&mut Writer, Index) -> Option<T>) -> Option<T> {
        let (tree, block) = self.0.as_ref()?;
        let outcome = change(&mut tree.writer.borrow_mut(), *block);
        if outcome.is_none() && !tree.has_been_full.replace(true) {
            log::warn!("a value does not fit in the Inspect tree, and is left out");
        }
        outcome
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if let Some((tree, block)) = self.0.as_ref().filter(|(_, block)| *block != Index::ROOT) {
            tree.writer.borrow_mut().remove(*block);
        }
    }
}
