//! Arrays and histograms, each of which fits in one block.

use alloc::vec::Vec;
use core::marker::PhantomData;

use cerise_inspect_format::{Content, Number, Scale};

use crate::slot::Slot;
use crate::{Node, Numeric};

/// Its length is fixed, and a change past its end does nothing.
#[must_use = "the array vanishes when this is dropped"]
pub struct Array<T: ?Sized>(Slot, PhantomData<T>);

/// Counts how many values fell in each bucket.
#[derive(Default)]
#[must_use = "the histogram vanishes when this is dropped"]
pub struct Histogram<T> {
    slot: Slot,
    underflow_entry: usize,
    edges: Vec<Number>,
    kind: PhantomData<T>,
}

impl Node {
    /// At most 254 zeros.
    pub fn array<T: Numeric>(&self, name: &str, length: usize) -> Array<T> {
        let content = Content::Numbers { like: T::default().into(), length };
        Array(self.slot().add(name, content), PhantomData)
    }

    /// At most 255 empty strings.
    pub fn text_array(&self, name: &str, length: usize) -> Array<str> {
        Array(self.slot().add(name, Content::Texts { length }), PhantomData)
    }

    /// At most 249 buckets, besides those for underflow and overflow.
    pub fn histogram<T: Numeric>(
        &self,
        name: &str,
        scale: Scale<T>,
        buckets: usize,
    ) -> Histogram<T> {
        let scale = scale.map(T::into);
        let slot = self.slot().add(name, Content::Histogram { scale, buckets });
        let edges = scale.edges().take(slot.tree().map_or(0, |_| buckets + 1)).collect();
        Histogram { slot, underflow_entry: scale.parameters().count(), edges, kind: PhantomData }
    }
}

impl<T: ?Sized> Default for Array<T> {
    fn default() -> Self {
        Self(Slot::default(), PhantomData)
    }
}

impl<T: Numeric> Array<T> {
    pub fn set(&self, entry: usize, value: T) {
        self.0.update(entry, |_, value| value, value.into());
    }

    pub fn add(&self, entry: usize, amount: T) {
        self.0.update(entry, Number::plus, amount.into());
    }
}

impl Array<str> {
    pub fn set(&self, entry: usize, value: &str) {
        self.0.write(|writer, array| writer.set_entry(array, entry, value));
    }
}

impl<T: Numeric> Histogram<T> {
    pub fn insert(&self, value: T) {
        let value = value.into();
        let bucket = self.edges.partition_point(|edge| *edge <= value);
        self.slot.update(self.underflow_entry + bucket, Number::plus, value.like(1));
    }
}
