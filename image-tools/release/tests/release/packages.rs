//! Which set a package is in, what may run from it, and publishing one alone.

use std::collections::BTreeMap;
use std::fs;

use cerise_merkle::Hash;
use cerise_package::system_image::{EXECUTE_ANY_PACKAGE_PATH, STATIC_PACKAGES_PATH};
use cerise_packaging::BlobFolder;
use cerise_release::{Error, Product, PublishPackages, publish, publish_packages};

use crate::workshop::{NOW, Workshop, guest_files};

/// The list of the base set, and whether other packages may be executed.
fn policy(workshop: &mut Workshop) -> (String, bool) {
    let release = workshop.build("1", "out").unwrap();
    let blobs = BlobFolder::open(workshop.path("out/blobs")).unwrap();
    let meta_far = fs::read(blobs.path(release.packages["system_image"])).unwrap();
    let meta_far = cerise_package::MetaFar::parse(&meta_far).unwrap();
    let files = meta_far.manifest.contents.blobs();
    let base = fs::read_to_string(blobs.path(files[STATIC_PACKAGES_PATH])).unwrap();
    (base, files.contains_key(EXECUTE_ANY_PACKAGE_PATH))
}

#[test]
fn only_a_development_product_runs_a_component_from_outside_base() {
    let mut workshop = Workshop::new();
    workshop.product.programs = Product::default().programs;
    let (base, executes_any) = policy(&mut workshop);
    assert!(executes_any && base.contains("netstack/") && !base.contains("start-counter/"));

    workshop.product.development = Some(false);
    let (base, executes_any) = policy(&mut workshop);
    assert!(!executes_any && base.contains("start-counter/") && !base.contains("hello-world/"));

    workshop.add_app("");
    workshop.product.cache_packages.insert("app".into());
    workshop.assert_refused("development");
    workshop.product.development = Some(true);
    assert!(!policy(&mut workshop).0.contains("app/"));
}

fn publish_alone(workshop: &Workshop, names: &[&str]) -> Result<BTreeMap<String, Hash>, Error> {
    let folder = |name| Some(workshop.path(name)).filter(|folder| folder.exists());
    let request = PublishPackages {
        packages: &Vec::from_iter(names.iter().map(|&name| (name.into(), folder(name)))),
        product: &workshop.product,
        guest: &guest_files(),
        repository: &workshop.path("repo"),
        keys: &workshop.keys,
        now: NOW,
    };
    publish_packages(&request, &mut |_| {})
}

#[test]
fn a_package_published_alone_replaces_its_namesake_and_leaves_the_update() {
    let mut workshop = Workshop::new();
    workshop.add_app("");
    let release = workshop.build("1", "out").unwrap();
    publish(&workshop.path("out"), &workshop.path("repo"), &workshop.keys, NOW, &mut |_, _| {})
        .unwrap();
    assert_eq!(publish_alone(&workshop, &["app"]).unwrap()["app"], release.packages["app"]);

    workshop.write("app/bin/app", "better code");
    let published = publish_alone(&workshop, &["app", "hello-world"]).unwrap();
    let targets = fs::read_to_string(workshop.path("repo/3.targets.json")).unwrap();
    let offers = |hash: Hash| targets.contains(&hash.to_string());
    assert!(published.values().all(|&hash| offers(hash)) && offers(release.packages["update"]));
    assert!(!offers(release.packages["app"]));
}

#[test]
fn publishing_alone_refuses_bad_input_and_writes_nothing() {
    let workshop = Workshop::new();
    workshop.write("update/file", "");
    workshop.write("broken/meta/broken.cml", "{ programme: {} }");
    for (name, words) in [
        ("absent", "`absent=DIR`"),
        ("Not A Name", "cannot name a package"),
        ("update", "already has a package named"),
        ("broken", "broken.cml:1:"),
    ] {
        let message = publish_alone(&workshop, &["hello-world", name]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        assert!(!workshop.path("repo").exists());
    }
}
