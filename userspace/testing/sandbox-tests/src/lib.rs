//! The cases that need only the two protocols. `cerise-sandbox` runs them on the host as well.
#![no_std]
#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

extern crate alloc;

pub mod capabilities;
pub mod routers;
pub mod store;
pub mod support;

/// Passes the list of cases to a macro.
#[macro_export]
macro_rules! with_protocol_cases {
    ($then:ident) => {
        $then! {
            capabilities::data_comes_back_as_it_went_in,
            capabilities::connectors_deliver_channels,
            capabilities::dictionaries_share_and_replace_entries,
            capabilities::bad_requests_change_nothing,
            capabilities::an_object_lives_as_long_as_its_references,
            routers::each_kind_gives_its_product,
            routers::refusals_reach_the_caller,
            routers::a_store_imports_and_exports_every_kind,
            store::ids_are_private_and_checked,
            store::stored_connectors_deliver_channels,
            store::dictionaries_never_replace_entries,
            store::iterators_hand_out_batches,
            store::both_protocols_reach_the_same_objects,
            store::an_aggregate_filters_and_renames,
        }
    };
}
