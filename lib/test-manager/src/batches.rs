//! Cuts a list into runs that each fit a message.

/// Half a message, which leaves room for whatever travels beside the run.
const BATCH_BYTES: usize = 32 << 10;
/// More than the headers of any item here take on the wire.
const ITEM_BYTES: usize = 96;

/// `text_bytes` gives the length of an item's strings. No run is empty.
pub fn batches<T>(mut items: &[T], text_bytes: fn(&T) -> usize) -> impl Iterator<Item = &[T]> {
    core::iter::from_fn(move || {
        let mut total_bytes = 0;
        let fitting = items.iter().take_while(|item| {
            total_bytes += ITEM_BYTES + text_bytes(item);
            total_bytes <= BATCH_BYTES
        });
        let count = fitting.count().max(1);
        items.split_off(..count)
    })
}
