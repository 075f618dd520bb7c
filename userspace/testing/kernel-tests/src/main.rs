//! Checks the kernel's promises from inside the guest.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod bad_calls;
mod code;
mod containment;
mod sandbox;
mod services;

cerise_test::main! {
    cases: [
        containment::a_fault_ends_only_its_process,
        containment::a_spinner_is_preempted_and_can_be_killed,
        containment::a_memory_hog_is_the_one_to_go,
        containment::a_crowd_of_small_hogs_goes_before_a_larger_neighbour,
        containment::a_crash_is_reported_with_its_place,
        containment::an_ended_process_gives_everything_back,
        bad_calls::bad_arguments_get_the_right_error,
        bad_calls::random_calls_harm_nobody,
        bad_calls::no_mapping_is_writable_and_executable,
        services::threads_keep_their_vector_registers,
        services::a_timer_fires_no_earlier_than_its_deadline,
        services::memory_objects_are_shared_and_start_zeroed,
        services::entropy_does_not_repeat,
    ],
}
