//! A buddy allocator over an image that grows a page at a time.

use alloc::vec::Vec;

use crate::block::{FROZEN, Field, MAGIC, MAX_ORDER, UNIT_BYTES, VERSION, kind};
use crate::{HEADER_BYTES, Index, MAX_IMAGE_BYTES};

const PAGE_BYTES: usize = 4096;
pub(super) const MAX_BLOCK_BYTES: usize = UNIT_BYTES << MAX_ORDER;
/// The format leaves a free block's second word unused. Linking back through it lets a buddy
/// leave its list without a search.
const PREVIOUS: Field = Field::PAYLOAD;

pub(super) struct Heap {
    image: Vec<u8>,
    capacity_bytes: usize,
    /// The first free block of each order.
    free: [Index; MAX_ORDER as usize + 1],
}

impl Heap {
    pub fn new(capacity_bytes: usize) -> Self {
        let capacity_bytes = capacity_bytes.clamp(PAGE_BYTES, MAX_IMAGE_BYTES);
        let free = [Index::NONE; _];
        let mut heap = Self { image: alloc::vec![0; PAGE_BYTES], capacity_bytes, free };
        heap.list(Index::at(MAX_BLOCK_BYTES), MAX_ORDER);
        heap.split(Index::ROOT, MAX_ORDER, order_for(HEADER_BYTES), kind::HEADER);
        heap.set(Index::ROOT, Field::VERSION, VERSION);
        heap.set(Index::ROOT, Field::MAGIC, MAGIC);
        heap.set(Index::ROOT, Field::PAYLOAD, FROZEN);
        heap.set(Index::ROOT, Field::IMAGE_BYTES, PAGE_BYTES as u64);
        heap
    }

    pub fn image(&self) -> &[u8] {
        &self.image
    }

    pub fn get(&self, block: Index, field: Field) -> u64 {
        field.get(self.image.get(block.offset()..).unwrap_or_default())
    }

    pub fn index(&self, block: Index, field: Field) -> Index {
        Index(self.get(block, field) as u32)
    }

    pub fn set(&mut self, block: Index, field: Field, value: u64) {
        field.set(self.image.get_mut(block.offset()..).unwrap_or_default(), value);
    }

    /// A block's bytes, from `start` to its end.
    pub fn data(&mut self, block: Index, start: usize) -> &mut [u8] {
        let end = block.offset() + (UNIT_BYTES << self.get(block, Field::ORDER));
        self.image.get_mut(block.offset() + start..end).unwrap_or_default()
    }

    /// A zeroed block that holds `bytes`, or as many as a block can.
    pub fn allocate(&mut self, bytes: usize, kind: u64) -> Option<Index> {
        let order = order_for(bytes);
        let found = (order..=MAX_ORDER).find(|&order| self.first(order) != Index::NONE);
        let found = found.or_else(|| self.grow().then_some(MAX_ORDER))?;
        let block = self.first(found);
        self.unlist(block, found);
        self.split(block, found, order, kind);
        Some(block)
    }

    pub fn free(&mut self, mut block: Index) {
        let mut order = self.get(block, Field::ORDER) as u8;
        while order < MAX_ORDER {
            let buddy = Index(block.0 ^ 1 << order);
            let is_whole = self.get(buddy, Field::ORDER) == order.into();
            if !is_whole || self.get(buddy, Field::KIND) != kind::FREE {
                break;
            }
            self.unlist(buddy, order);
            (block, order) = (block.min(buddy), order + 1);
        }
        self.list(block, order);
    }

    /// Keeps the start of a block, at the `wanted` order, and frees the rest.
    fn split(&mut self, block: Index, order: u8, wanted: u8, kind: u64) {
        (wanted..order).for_each(|order| self.list(Index(block.0 + (1 << order)), order));
        self.format(block, wanted, kind);
    }

    /// Zeroing keeps what was deleted out of the copies that readers get.
    fn format(&mut self, block: Index, order: u8, kind: u64) {
        self.set(block, Field::ORDER, order.into());
        self.data(block, 0).fill(0);
        self.set(block, Field::ORDER, order.into());
        self.set(block, Field::KIND, kind);
    }

    fn grow(&mut self) -> bool {
        let (start, end) = (self.image.len(), self.image.len() + PAGE_BYTES);
        if end > self.capacity_bytes || self.image.try_reserve(PAGE_BYTES).is_err() {
            return false;
        }
        self.image.resize(end, 0);
        self.set(Index::ROOT, Field::IMAGE_BYTES, end as u64);
        self.list(Index::at(start + MAX_BLOCK_BYTES), MAX_ORDER);
        self.list(Index::at(start), MAX_ORDER);
        true
    }

    fn first(&self, order: u8) -> Index {
        self.free.get(usize::from(order)).copied().unwrap_or(Index::NONE)
    }

    fn list(&mut self, block: Index, order: u8) {
        self.format(block, order, kind::FREE);
        self.join(block, self.first(order), order);
        self.join(Index::NONE, block, order);
    }

    fn unlist(&mut self, block: Index, order: u8) {
        self.join(self.index(block, PREVIOUS), self.index(block, Field::NEXT), order);
    }

    /// Makes two blocks neighbours in a free list. Either may be the list's end.
    fn join(&mut self, previous: Index, next: Index, order: u8) {
        if previous != Index::NONE {
            self.set(previous, Field::NEXT, next.into());
        } else if let Some(first) = self.free.get_mut(usize::from(order)) {
            *first = next;
        }
        if next != Index::NONE {
            self.set(next, PREVIOUS, previous.into());
        }
    }
}

fn order_for(bytes: usize) -> u8 {
    bytes.min(MAX_BLOCK_BYTES).div_ceil(UNIT_BYTES).next_power_of_two().ilog2() as u8
}
