//! `PackageResolver`, `RepositoryManager` and the component resolver.

use std::iter::repeat_n;

use cerise_fidl::create_proxy;
use cerise_fidl_component::fuchsia_component_resolution::{ResolverError, ResolverProxy};
use cerise_fidl_pkg::fuchsia_pkg::*;
use cerise_merkle::root_of;
use cerise_zx::Status;

use crate::device::{connect, read};
use crate::web::Habit;
use crate::world::{SYSTEM, World, config, run, url};

async fn file_of(world: &World, name: &str) -> Result<Vec<u8>, ResolveError> {
    Ok(read(&world.resolve(&url(name)).await?, "file").await.unwrap())
}

#[test]
fn a_base_package_needs_no_network_but_an_update_of_it_asks_the_repository() {
    run(async |world| {
        let next = world.offer("base", b"next");
        for name in ["base", "base/0", &format!("base?hash={}", world.device.base.hash)] {
            let directory = world.resolve(&url(name)).await.unwrap();
            assert_eq!(read(&directory, "bin/base").await.unwrap(), b"program");
        }
        assert_eq!(world.web.log.take(), []);
        assert_eq!(world.fetch("base").await, Ok(next.hash));
    });
}

#[test]
fn a_name_follows_the_repository_and_a_pin_does_not() {
    run(async |world| {
        let old = world.offer("app", b"old");
        let _open = world.resolve(&url("app")).await.unwrap();
        assert_eq!(file_of(&world, "app").await.unwrap(), b"old");
        world.offer("app", b"new");
        assert_eq!(file_of(&world, "app").await.unwrap(), b"new");
        assert_eq!(file_of(&world, &format!("app?hash={}", old.hash)).await.unwrap(), b"old");
        let unlisted = file_of(&world, &format!("unlisted?hash={}", old.hash)).await;
        assert_eq!(unlisted, Err(ResolveError::PackageNotFound));
    });
}

#[test]
fn offline_a_resolve_uses_unexpired_metadata_and_a_fetch_does_not() {
    run(async |world| {
        world.offer("app", b"content");
        file_of(&world, "app").await.unwrap();
        world.web.plan("", repeat_n(Habit::Unreachable, 100));
        assert_eq!(file_of(&world, "app").await.unwrap(), b"content");
        world
            .assert_fails("app", ResolveError::UnavailableRepoMetadata, "http://mirror/repo")
            .await;
        world.day.set(30);
        assert_eq!(file_of(&world, "app").await, Err(ResolveError::UnavailableRepoMetadata));
    });
}

#[test]
fn the_cache_set_stands_in_for_metadata_but_never_for_a_blob() {
    run(async |world| {
        assert_eq!(file_of(&world, "cached").await.unwrap(), b"from the factory");
        let pinned = |hash| format!("cached?hash={hash}");
        assert!(file_of(&world, &pinned(world.device.cached.hash)).await.is_ok());
        assert!(file_of(&world, &pinned(world.device.base.hash)).await.is_err());

        world.offer("cached", b"newer");
        world.web.plan(root_of(b"newer"), [Habit::Status(404)]);
        assert_eq!(file_of(&world, "cached").await, Err(ResolveError::UnavailableBlob));
        assert_eq!(file_of(&world, "cached").await.unwrap(), b"newer");
    });
}

#[test]
fn contexts_lead_down_through_subpackages() {
    run(async |world| {
        let workshop = &world.device.workshop;
        let leaf = workshop.package("leaf", &[("file", b"deep")], &[]);
        let top = workshop.package("top", &[], &[&workshop.package("middle", &[], &[&leaf])]);
        world.publish("repo", &world.keys, &[&top]);
        let resolve = async |url: &str, context: &ResolutionContext| {
            let (directory, server) = create_proxy().unwrap();
            let context =
                world.packages().resolve_with_context(url, context, server).await.unwrap();
            context.map(|context| (directory, context))
        };
        let junk = ResolutionContext { bytes: vec![1] };
        let (top, from_top) = resolve(&url("top"), &junk).await.unwrap();
        let (_middle, from_middle) = resolve("middle", &from_top).await.unwrap();
        let (leaf, _) = resolve("leaf", &from_middle).await.unwrap();
        assert_eq!(read(&leaf, "file").await.unwrap(), b"deep");

        assert_eq!(resolve("leaf", &from_top).await.err(), Some(ResolveError::PackageNotFound));
        assert_eq!(resolve("leaf", &junk).await.err(), Some(ResolveError::InvalidContext));
        top.close().await.unwrap().unwrap();
        assert_eq!(resolve("middle", &from_top).await.err(), Some(ResolveError::InvalidContext));
    });
}

#[test]
fn bad_urls_and_unknown_names_have_their_own_errors() {
    run(async |world| {
        let package = world.offer("app", b"content");
        let hash_of = async |url: &str| {
            world.packages().get_hash(&PackageUrl { url: url.into() }).await.unwrap()
        };
        assert_eq!(hash_of(&url("app")).await, Ok(package.hash.into()));
        assert!(world.requests_for(package.hash).is_empty());
        for (url, error, status) in [
            (url("app#file").as_str(), ResolveError::InvalidUrl, Status::INTERNAL),
            ("app", ResolveError::InvalidUrl, Status::INTERNAL),
            (&url("app/1"), ResolveError::PackageNotFound, Status::NOT_FOUND),
            ("fuchsia-pkg://other/app", ResolveError::RepoNotFound, Status::BAD_STATE),
        ] {
            assert_eq!(world.resolve(url).await.err(), Some(error));
            assert_eq!(hash_of(url).await, Err(status));
        }
    });
}

#[test]
fn repositories_are_checked_listed_and_removed() {
    run(async |world| {
        let repositories = world.repositories();
        let no_mirror = RepositoryConfig { mirrors: None, ..config(SYSTEM, "") };
        for malformed in [no_mirror, config("http://host", "repo"), config(SYSTEM, "repo?query")] {
            assert_eq!(repositories.add(&malformed).await.unwrap(), Err(Status::INVALID_ARGS));
        }
        let (iterator, server) = create_proxy::<RepositoryIteratorMarker>().unwrap();
        repositories.list(server).unwrap();
        assert_eq!(iterator.next().await.unwrap(), [config(SYSTEM, "repo")]);
        assert_eq!(iterator.next().await.unwrap(), []);
        assert_eq!(repositories.remove(SYSTEM).await.unwrap(), Ok(()));
        assert_eq!(repositories.remove(SYSTEM).await.unwrap(), Err(Status::NOT_FOUND));
        world.assert_fails("update", ResolveError::RepoNotFound, "fuchsia.com").await;
    });
}

#[test]
fn an_upgradable_url_means_its_bound_hash_and_once_whole_needs_no_repository() {
    run(async |world| {
        let bound = world.offer("app", b"bound");
        let newer = world.offer("app", b"newer");
        let cache: PackageCacheProxy = connect(|stream| world.device.cache.clone().serve(stream));
        let pinned = PackageUrl { url: url(&format!("app?hash={}", bound.hash)) };
        cache.set_upgradable_urls(&[pinned]).await.unwrap().unwrap();
        let first = world.resolve(&url("app")).await.unwrap();
        assert_eq!(first.close().await.unwrap(), Ok(()));
        assert_eq!(file_of(&world, &format!("app?hash={}", newer.hash)).await.unwrap(), b"newer");
        world.repositories().remove(SYSTEM).await.unwrap().unwrap();
        assert_eq!(file_of(&world, "app").await.unwrap(), b"bound");
    });
}

#[test]
fn outside_development_only_a_base_package_gives_a_component() {
    run(async |world| {
        world.offer("app", b"content");
        let resolver: ResolverProxy = connect(|it| world.resolver().serve_components(it));
        let resolve = async |rest| resolver.resolve(&url(rest)).await.unwrap();
        let base = resolve("base#meta/base.cm").await.unwrap();
        let context = base.resolution_context.unwrap();
        for url in ["tool#meta/tool.cm", "#meta/base.cm"] {
            assert!(resolver.resolve_with_context(url, &context).await.unwrap().is_ok());
        }
        for (rest, error) in [
            ("app#file", ResolverError::NotSupported),
            ("cached#file", ResolverError::NotSupported),
            ("absent#file", ResolverError::PackageNotFound),
            ("base#meta/absent.cm", ResolverError::ManifestNotFound),
        ] {
            assert_eq!(resolve(rest).await.err(), Some(error), "{rest}");
        }
    });
}
