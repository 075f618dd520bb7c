//! Calls every method of the component framework from inside the guest, on real programs.
#![cfg_attr(cerise_guest, no_std, no_main)]
#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

extern crate alloc;

mod breakpoints;
mod builder;
mod capacity;
mod config;
mod legacy;
mod lifecycle;
mod objects;
mod puppet;
mod query;
mod realm;
mod refusals;
mod routing;
mod speed;
mod storage;
mod verdicts;
mod world;

cerise_test::main! {
    cases: [
        realm::children_are_created_listed_and_destroyed,
        realm::bad_requests_get_their_errors_and_change_nothing,
        realm::a_dynamic_offer_goes_with_its_source,
        realm::a_single_run_starts_at_once_and_leaves_at_its_end,
        realm::a_controller_follows_each_run,
        realm::what_one_exposes_can_be_given_to_another,
        realm::a_binder_starts_its_component_and_events_tell_of_it,
        routing::a_hermetic_test_cannot_reach_the_paver_or_another_package,
        routing::an_unrouted_protocol_is_out_of_reach,
        routing::a_directory_gives_neither_its_parent_nor_more_rights,
        routing::storage_is_private_and_goes_with_its_instance,
        routing::dictionaries_come_from_offers_and_from_programs,
        routing::an_open_aggregate_follows_its_collection,
        lifecycle::an_instance_goes_through_every_state,
        lifecycle::each_failure_has_its_error,
        lifecycle::an_override_counts_from_the_next_resolve_until_it_is_unset,
        lifecycle::a_crash_is_told_once_and_the_next_client_restarts_it,
        query::instances_are_seen_as_they_are_and_only_within_the_realm,
        query::manifests_and_configurations_can_be_read,
        query::each_directory_of_an_instance_opens,
        query::routes_are_followed_without_starting_anything,
        storage::an_admin_opens_and_lists_the_folders,
        storage::an_admin_empties_folders_and_leaves_them_usable,
        config::packaged_values_arrive_with_their_types,
        config::a_parent_sets_mutable_fields,
        config::a_route_outranks_the_parent_and_void_falls_back,
        config::a_wrong_override_keeps_the_child_from_starting,
        config::a_wrong_route_keeps_the_child_from_starting,
        config::a_program_refuses_another_schema,
        breakpoints::each_step_of_a_life_waits_for_the_test,
        breakpoints::a_test_injects_a_provider_or_stands_between,
        objects::data_comes_back_as_it_went_in,
        objects::connectors_deliver_channels,
        objects::dictionaries_share_and_replace_entries,
        objects::bad_requests_change_nothing,
        objects::an_object_lives_as_long_as_its_references,
        objects::each_kind_gives_its_product,
        objects::refusals_reach_the_caller,
        objects::a_store_imports_and_exports_every_kind,
        objects::ids_are_private_and_checked,
        objects::stored_connectors_deliver_channels,
        objects::dictionaries_never_replace_entries,
        objects::iterators_hand_out_batches,
        objects::both_protocols_reach_the_same_objects,
        objects::an_aggregate_filters_and_renames,
        legacy::an_application_gets_all_that_its_launch_says,
        legacy::a_controller_kills_unless_it_is_detached,
        legacy::each_failure_has_its_reason,
        legacy::environments_nest_and_inherit_if_asked,
        legacy::storage_lasts_unless_the_environment_says_otherwise,
        legacy::runners_are_shared_if_asked,
        legacy::the_loader_gives_packages_and_the_job_holds_the_applications,
        builder::a_real_component_talks_to_a_mock_in_a_sub_realm,
        builder::a_realm_starts_from_a_manifest_with_a_subpackage,
        builder::declarations_are_copied_and_edited,
        builder::the_builder_serves_files_and_storage,
        builder::capabilities_collections_and_environments_are_added,
        builder::a_mock_that_fails_fails_the_realm,
        builder::a_nested_manager_runs_the_realm_until_it_is_shut_down,
        refusals::of_children,
        refusals::of_routes,
        refusals::of_configuration,
        refusals::of_the_factory_and_after_the_build,
        capacity::two_hundred_run_at_once_in_256_mib,
        capacity::a_thousand_lives_leave_memory_and_objects_level,
        speed::measure,
        verdicts::passes,
        verdicts::fails,
        verdicts::panics,
        verdicts::hangs,
        #[disabled] verdicts::is_disabled,
        verdicts::logs_an_error,
        verdicts::leaves_a_file,
        verdicts::needs_the_paver,
    ],
    roles: [config::print_settings, legacy::runner, puppet::run],
}
