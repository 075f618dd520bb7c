//! Nodes, in which values are made.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::any::Any;
use core::cell::RefCell;
use core::fmt::Display;

use cerise_inspect_format::{Content, Scalar};

use crate::Property;
use crate::slot::Slot;

/// Clones share the node. When the last is dropped it vanishes, and hides whatever was made in it.
///
/// The default node does nothing, and neither does anything made in it.
#[derive(Clone, Default)]
pub struct Node(Rc<Shared>);

#[derive(Default)]
struct Shared {
    kept: RefCell<Vec<Box<dyn Any>>>,
    slot: Slot,
}

impl Node {
    #[must_use = "the child vanishes when it is dropped"]
    pub fn child(&self, name: &str) -> Self {
        Self::new(self.slot().add(name, Content::Node))
    }

    pub fn int(&self, name: &str, value: i64) -> Property<i64> {
        Property::new(self, name, value.into())
    }

    pub fn uint(&self, name: &str, value: u64) -> Property<u64> {
        Property::new(self, name, value.into())
    }

    pub fn double(&self, name: &str, value: f64) -> Property<f64> {
        Property::new(self, name, value.into())
    }

    pub fn bool(&self, name: &str, value: bool) -> Property<bool> {
        Property::new(self, name, value.into())
    }

    pub fn text(&self, name: &str, value: &str) -> Property<str> {
        Property::new(self, name, value.into())
    }

    pub fn bytes(&self, name: &str, value: &[u8]) -> Property<[u8]> {
        Property::new(self, name, value.into())
    }

    /// Adds a number, a flag, text or bytes that stay as they are for the life of this node.
    pub fn record<'a>(&self, name: &str, value: impl Into<Scalar<'a>>) {
        let slot = self.slot().add(name, Content::Scalar(value.into()));
        if slot.tree().is_some() {
            self.keep(slot);
        }
    }

    /// Records a value as the text that it displays.
    pub fn record_display(&self, name: &str, value: &dyn Display) {
        self.record(name, &value.to_string());
    }

    /// Adds a child that stays for the life of this node.
    pub fn record_child(&self, name: &str) -> Self {
        let child = self.child(name);
        if child.slot().tree().is_some() {
            self.keep(child.clone());
        }
        child
    }

    /// Keeps a handle for the life of this node.
    pub fn keep(&self, handle: impl Any) {
        if self.slot().tree().is_some() {
            self.0.kept.borrow_mut().push(Box::new(handle));
        }
    }

    pub(crate) fn new(slot: Slot) -> Self {
        Self(Rc::new(Shared { kept: RefCell::default(), slot }))
    }

    pub(crate) fn slot(&self) -> &Slot {
        &self.0.slot
    }
}
