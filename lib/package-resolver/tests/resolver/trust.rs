//! Which metadata a device believes, across restarts.

use std::fs;
use std::iter::repeat_n;

use cerise_fidl_health::{ComponentOtaHealthCheckProxy, HealthStatus};
use cerise_fidl_pkg::fuchsia_pkg::{RepositoryConfig, RepositoryKeyConfig, ResolveError};
use cerise_repository::Keys;
use cerise_tuf::{Metadata, RoleName};
use cerise_zx::Status;

use crate::device::connect;
use crate::web::Habit;
use crate::world::{SYSTEM, config, run};

#[test]
fn metadata_under_other_keys_is_refused_before_any_blob_is_fetched() {
    run(async |world| {
        let stranger = Keys::load_or_generate(world.path("stranger"), 0).unwrap();
        let package = world.device.workshop.package("update", &[], &[]);
        world.publish("repo", &stranger, &[&package]);
        let words = "timestamp.json is not signed by the trusted keys";
        world.assert_fails("update", ResolveError::Internal, words).await;
        let pinned = format!("update?hash={}", package.hash);
        world.assert_fails(&pinned, ResolveError::Internal, words).await;
        assert!(world.requests_for(package.hash).is_empty());
        assert_eq!(world.floors.borrow().timestamp_version, 0);
    });
}

#[test]
fn a_replay_is_refused_after_a_restart() {
    run(async |mut world| {
        world.offer("update", b"old");
        let old = fs::read(world.path("repo/timestamp.json")).unwrap();
        let new = world.offer("update", b"new");
        assert_eq!(world.fetch("update").await, Ok(new.hash));
        fs::write(world.path("repo/timestamp.json"), old).unwrap();
        world.assert_fails("update", ResolveError::Internal, "it is a replay").await;
        world.restart("repo").await;
        world.assert_fails("update", ResolveError::Internal, "it is a replay").await;
    });
}

#[test]
fn a_device_follows_two_rotations_and_never_goes_back() {
    run(async |mut world| {
        let old = world.offer("update", b"old");
        world.publish("stolen", &world.keys, &[&old]);
        world.keys.rotate(0).unwrap();
        world.keys.rotate(0).unwrap();
        let new = world.offer("update", b"new");
        world.web.plan("timestamp", [Habit::Status(404)]);
        world.assert_fails("update", ResolveError::Internal, "has no timestamp.json").await;
        assert_eq!(world.floors.borrow().root_version, 3);
        assert_eq!(world.fetch("update").await, Ok(new.hash));

        world.restart("stolen").await;
        world.assert_fails("update", ResolveError::Internal, "not signed").await;
    });
}

#[test]
fn expiry_names_the_clock_and_either_cure_is_enough() {
    run(async |world| {
        let package = world.offer("update", b"content");
        world.day.set(31);
        world.assert_fails("update", ResolveError::Internal, "the clock says 1970-02-01").await;
        world.day.set(29);
        assert_eq!(world.fetch("update").await, Ok(package.hash));
        world.day.set(500);
        world.publish("repo", &world.keys, &[]);
        assert_eq!(world.fetch("update").await, Ok(package.hash));
    });
}

#[test]
fn metadata_survives_passing_faults_and_object_stores_but_not_excess() {
    run(async |world| {
        let package = world.offer("update", b"content");
        world.web.plan("targets.json", [Habit::Drops(100), Habit::Status(502)]);
        assert_eq!(world.fetch("update").await, Ok(package.hash));
        world.web.plan("2.root.json", [Habit::Status(403)]);
        assert_eq!(world.fetch("update").await, Ok(package.hash));
        world.web.plan("timestamp.json", [Habit::Endless]);
        world.assert_fails("update", ResolveError::Internal, "limit of 16384 bytes").await;
        world.web.plan("", repeat_n(Habit::Unreachable, 3));
        world.assert_fails("update", ResolveError::UnavailableRepoMetadata, "refused").await;
    });
}

#[test]
fn other_repositories_bring_their_own_keys_and_leave_the_floors_alone() {
    run(async |world| {
        let vendor = Keys::load_or_generate(world.path("vendor-keys"), 0).unwrap();
        let package = world.device.workshop.package("app", &[], &[]);
        world.publish("vendor", &vendor, &[&package]);
        world.publish("extras", &world.keys, &[&package]);
        let signers =
            Metadata::self_signed(vendor.first_root()).unwrap().role.signers(RoleName::Root);
        let keys: Vec<_> =
            signers.keys().map(|key| RepositoryKeyConfig::Ed25519Key(key.0.into())).collect();
        let keyed =
            |url| RepositoryConfig { root_keys: Some(keys.clone()), ..config(url, "vendor") };

        let repositories = world.repositories();
        assert_eq!(repositories.add(&keyed(SYSTEM)).await.unwrap(), Err(Status::ACCESS_DENIED));
        for (config, outcome) in [
            (keyed("fuchsia-pkg://other"), Ok(())),
            (config("fuchsia-pkg://other", "vendor"), Err(ResolveError::Internal)),
            (config("fuchsia-pkg://other", "extras"), Ok(())),
        ] {
            repositories.add(&config).await.unwrap().unwrap();
            assert_eq!(world.resolve("fuchsia-pkg://other/app").await.map(drop), outcome);
        }
        assert_eq!(world.floors.borrow().timestamp_version, 0);
    });
}

#[test]
fn health_needs_a_usable_root_and_no_network() {
    run(async |world| {
        let health: ComponentOtaHealthCheckProxy = connect(|it| world.resolver().serve_health(it));
        assert_eq!(health.get_health_status().await.unwrap(), HealthStatus::Healthy);
        assert_eq!(world.web.log.take(), []);
        world.floors.borrow_mut().root = b"{}".into();
        assert_eq!(health.get_health_status().await.unwrap(), HealthStatus::Unhealthy);
    });
}
