//! Values that change.

use core::marker::PhantomData;

use cerise_inspect_format::{Content, Number, Scalar};

use crate::Node;
use crate::slot::Slot;

/// `i64`, `u64` or `f64`.
pub trait Numeric: Copy + Default + Into<Number> {}

impl Numeric for i64 {}
impl Numeric for u64 {}
impl Numeric for f64 {}

/// Text or bytes that find no room leave the old value in place.
#[must_use = "the value vanishes when this is dropped; `Node::record` adds one that stays"]
pub struct Property<T: ?Sized>(Slot, PhantomData<T>);

impl<T: ?Sized> Default for Property<T> {
    fn default() -> Self {
        Self(Slot::default(), PhantomData)
    }
}

impl<T: ?Sized> Property<T> {
    pub(crate) fn new(parent: &Node, name: &str, value: Scalar<'_>) -> Self {
        Self(parent.slot().add(name, Content::Scalar(value)), PhantomData)
    }

    fn replace(&self, value: Scalar<'_>) {
        self.0.write(|writer, block| writer.set(block, value));
    }
}

/// Integers stop at the ends of their range.
impl<T: Numeric> Property<T> {
    pub fn set(&self, value: T) {
        self.0.update(0, |_, value| value, value.into());
    }

    pub fn add(&self, amount: T) {
        self.0.update(0, Number::plus, amount.into());
    }

    pub fn subtract(&self, amount: T) {
        self.0.update(0, Number::minus, amount.into());
    }
}

impl Property<bool> {
    pub fn set(&self, value: bool) {
        self.replace(value.into());
    }
}

impl Property<str> {
    pub fn set(&self, value: &str) {
        self.replace(value.into());
    }
}

impl Property<[u8]> {
    pub fn set(&self, value: &[u8]) {
        self.replace(value.into());
    }
}
