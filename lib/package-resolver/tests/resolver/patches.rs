//! Blobs that arrive as patches, and the whole ones that stand in when that fails.

use std::fs;
use std::iter::repeat_n;

use cerise_fidl_pkg::cerise_pkg::MeasureOutcome;
use cerise_fidl_storage::cerise_blobs::Loan;
use cerise_merkle::root_of;
use cerise_zx::Vmo;

use crate::device::read;
use crate::web::Habit;
use crate::world::{World, fetch_on, run, url};

/// 300 kB that do not compress, and differ a little from one revision to the next.
fn revision(number: u8) -> Vec<u8> {
    let (mut random, mut bytes) = (fastrand::Rng::with_seed(1), vec![0; 300_000]);
    random.fill(&mut bytes);
    bytes.splice(1000..1000, repeat_n(number, number.into()));
    bytes
}

fn patch_name(old: &[u8], new: &[u8]) -> String {
    format!("{}-{}", root_of(new), root_of(old))
}

/// Fetches the package, checks its file, and says whether the whole blob was asked for.
async fn fetches_whole(world: &World, content: &[u8]) -> bool {
    world.web.log.take();
    world.fetch("p").await.unwrap();
    assert!(read(&world.resolve(&url("p")).await.unwrap(), "file").await.unwrap() == content);
    let whole = format!("blobs/1/{}", root_of(content));
    world.web.log.borrow().iter().any(|(path, _)| path.ends_with(&whole))
}

#[test]
fn a_device_up_to_three_packages_behind_gets_a_patch() {
    run(async |world| {
        world.offer("p", &revision(0));
        assert!(fetches_whole(&world, &revision(0)).await);
        let mut number = 0;
        for (published, is_whole) in [(1, false), (3, false), (4, true)] {
            for _ in 0..published {
                number += 1;
                world.offer("p", &revision(number));
            }
            // Publishing it again must not lose its patches.
            world.offer("p", &revision(number));
            assert_eq!(fetches_whole(&world, &revision(number)).await, is_whole, "{published}");
        }
    });
}

#[test]
fn a_patch_is_measured_and_resumed() {
    run(async |world| {
        let (old, new) = (revision(0), revision(1));
        world.offer("p", &old);
        world.fetch("p").await.unwrap();
        world.offer("p", &new);
        let name = patch_name(&old, &new);
        let bytes = world.path(&format!("repo/blobs/patches/1/{name}")).metadata().unwrap().len();
        assert!(bytes < 200);
        let measured = world.fetcher().measure(&[url("p")]).await.unwrap();
        assert_eq!(measured, MeasureOutcome::DownloadBytes(bytes));

        world.web.plan(name, [Habit::Drops(30)]);
        assert!(!fetches_whole(&world, &new).await);
        assert_eq!(world.requests_for(root_of(&old)), [0, 30]);
    });
}

#[test]
fn any_trouble_with_a_patch_brings_the_whole_blob() {
    run(async |world| {
        world.offer("p", &revision(0));
        world.fetch("p").await.unwrap();
        let unrelated = cerise_patch::make(&revision(0), &revision(99)).unwrap().unwrap();
        for number in 1..=6 {
            let (old, new) = (revision(number - 1), revision(number));
            world.offer("p", &new);
            let name = patch_name(&old, &new);
            let path = world.path(&format!("repo/blobs/patches/1/{name}"));
            let patch = fs::read(&path).unwrap();
            match number {
                1 => fs::remove_file(&path).unwrap(),
                2 => fs::write(&path, &patch[..patch.len() - 1]).unwrap(),
                3 => fs::write(&path, &unrelated).unwrap(),
                4 => fs::write(&path, vec![0xff; patch.len()]).unwrap(),
                5 => world.web.plan(name, repeat_n(Habit::Status(503), 9)),
                // This keeps the catalog away too.
                _ => world.web.plan("/patches/", repeat_n(Habit::Status(403), 9)),
            }
            assert!(fetches_whole(&world, &new).await, "{number}");
        }
    });
}

#[test]
fn a_lent_base_serves_if_it_is_the_right_one() {
    run(async |world| {
        for (number, is_right) in [(10, true), (20, false)] {
            let (mut held, new) = (revision(number), revision(number + 1));
            world.offer("p", &[number]);
            world.offer("p", &[number, 1]);
            world.offer("p", &held);
            world.offer("p", &new);
            held[5] ^= u8::from(!is_right);
            let (content, size_bytes) =
                (Vmo::create(held.len() as u64).unwrap(), held.len() as u64);
            content.write(&held, 0).unwrap();
            let fetcher = world.fetcher();
            fetcher.lend(vec![Loan { content, size_bytes }]).await.unwrap();
            fetch_on(&fetcher, "p").await.unwrap();
            assert_eq!(fetcher.watch_progress(0).await.unwrap() < 10_000, is_right);
            assert!(!fetches_whole(&world, &new).await, "it is stored already");
        }
    });
}

#[test]
fn a_file_is_followed_into_a_subpackage_and_through_a_new_version_in_its_name() {
    run(async |world| {
        for (number, path) in [(1, "lib/libz.so.1.9"), (2, "lib/libz.so.1.10")] {
            let workshop = &world.device.workshop;
            let child = workshop.package("child", &[(path, &revision(number))], &[]);
            world.publish("repo", &world.keys, &[&workshop.package("p", &[], &[&child])]);
            let fetcher = world.fetcher();
            fetch_on(&fetcher, "p").await.unwrap();
            assert_eq!(fetcher.watch_progress(0).await.unwrap() < 50_000, number == 2);
        }
    });
}
