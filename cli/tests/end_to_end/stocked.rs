//! A small device with packages of every set, and a way to call its protocols from the host.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use cerise_device::Device;
use cerise_merkle::Hash;
use cerise_remote::Target;

use crate::releases::{FIRST, keys, scratch};
use crate::rig::{Cerise, Rig};

const PRODUCT: &str = r#"
programs = ["remote-control", "delivery-tests"]
recovery_programs = ["remote-control", "delivery-tests"]
epoch = 2
volume_mib = 64
cache_packages = ["cached"]
on_demand_packages = ["extra", "inner"]
subpackages = { extra = ["inner"] }
"#;

pub static STOCKED: LazyLock<PathBuf> = LazyLock::new(|| stocked("stocked-1"));
pub static RESTOCKED: LazyLock<PathBuf> = LazyLock::new(|| stocked("stocked-2"));

/// It compresses well, and differs with both arguments.
pub fn stock(package: &str, version: &str) -> Vec<u8> {
    format!("{package} of {version}\n").repeat(20_000).into_bytes()
}

fn stocked(version: &str) -> PathBuf {
    let files = ["cached", "extra", "inner"].map(|name| (name, stock(name, version)));
    release(version, PRODUCT, &files)
}

/// Each package has one file, called `file`.
pub fn release(version: &str, product: &str, packages: &[(&str, Vec<u8>)]) -> PathBuf {
    LazyLock::force(&FIRST);
    let sources = tempfile::tempdir_in(scratch()).unwrap();
    let (out, product_file) = (scratch().join(version), sources.path().join("product.toml"));
    fs::write(&product_file, format!("format = 1\n{product}")).unwrap();
    let mut build = Cerise::new(scratch(), &["build", "--version", version]);
    for (name, content) in packages {
        let folder = sources.path().join(name);
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("file"), content).unwrap();
        build = build.arg(format!("--package={name}={}", folder.display()));
    }
    build.path("--out", &out).path("--keys", &keys()).path("--product", &product_file).succeeds();
    out
}

pub fn hash_of(release: &Path, package: &str) -> Hash {
    cerise_release::Release::open(release).unwrap().packages[package]
}

impl Rig {
    pub fn target(&self) -> Target {
        Target::new(self.emulator().clone())
    }

    /// Speaks FIDL with the running guest, over the link.
    pub fn converse<T>(&self, conversation: impl AsyncFn(&Device) -> T) -> T {
        self.target().converse(conversation).unwrap()
    }

    pub fn publish_compressed(&self, release: &Path) {
        let publish = self.cerise(&["publish", "--compress"]).arg(release).arg(self.path("repo"));
        publish.path("--keys", &keys()).succeeds();
    }

    /// Cuts the power, and gives the verdict once it has shown that the disk is sound.
    pub fn assert_sound(&mut self) -> serde_json::Value {
        self.cut_power();
        self.cerise(&["image", "fsck"]).arg(self.disk()).json()
    }
}
