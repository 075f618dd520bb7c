//! A folder to build in, with the project's real manifests and stand-ins for its binaries.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use cerise_release::{Build, Error, Event, GuestFiles, Product, Release};
use cerise_source_tree::{guest_crates, userspace_files};
use tempfile::TempDir;

pub const NOW: u64 = 1_800_000_000;

static GUEST: LazyLock<BTreeMap<String, Vec<u8>>> = LazyLock::new(|| {
    let mut files = BTreeMap::from([
        ("kernel".to_owned(), elf(0x10_0050)),
        ("first-stage".to_owned(), elf(0x7c00)),
        ("loader".to_owned(), elf(0x100_1000)),
    ]);
    let workspace = &Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    files.extend(userspace_files(workspace).unwrap_or_else(|error| panic!("{error}")));
    for binary in guest_crates(workspace).unwrap().into_iter().flat_map(|it| it.binaries) {
        files.insert(format!("bin/{binary}"), binary.into());
    }
    files
});

/// Generating a key takes a while, so the tests share one set.
static KEYS: LazyLock<PathBuf> = LazyLock::new(|| {
    let keys = Path::new(env!("CARGO_TARGET_TMPDIR")).join("release-keys");
    cerise_repository::Keys::load_or_generate(&keys, NOW).unwrap();
    cerise_disk::BootKey::load_or_generate(&keys.join("boot.pem")).unwrap();
    keys
});

pub fn guest_files() -> GuestFiles<'static> {
    GUEST.iter().map(|(name, bytes)| (name.clone(), &**bytes)).collect()
}

/// One segment of 600 bytes, which is entered at its start.
fn elf(address: u64) -> Vec<u8> {
    let words = |words: &[u64]| words.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>();
    [
        b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x3e\0\x01\0\0\0".to_vec(),
        words(&[address, 64, 0]),
        vec![0, 0, 0, 0, 64, 0, 56, 0, 1, 0, 64, 0, 0, 0, 0, 0],
        words(&[1, 120, address, address, 600, 600, 1]),
        vec![0x90; 600],
    ]
    .concat()
}

pub struct Workshop {
    folder: TempDir,
    pub product: Product,
    pub packages: Vec<(String, PathBuf)>,
    pub keys: PathBuf,
    pub warnings: Vec<String>,
}

impl Workshop {
    pub fn new() -> Self {
        let mut product = Product::lean();
        product.volume_mib = 64.try_into().ok();
        let folder = tempfile::tempdir().unwrap();
        Self { folder, product, packages: Vec::new(), keys: KEYS.clone(), warnings: Vec::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    /// Adds the package `app`, whose component has these uses and is offered nothing.
    pub fn add_app(&mut self, uses: &str) {
        let manifest = format!("{{program: {{runner: 'elf', binary: 'bin/app'}}, use: [{uses}]}}");
        self.write("app/meta/app.cml", manifest);
        self.write("app/bin/app", "code");
        let shard = "{children: [{name: 'app', url: 'fuchsia-pkg://fuchsia.com/app#meta/app.cm'}]}";
        self.product.shards = vec![self.write("app.shard.cml", shard)];
        self.packages = vec![("app".into(), self.path("app"))];
    }

    pub fn build(&mut self, version: &str, out: &str) -> Result<Release, Error> {
        let guest = &guest_files();
        let (out, Self { product, packages, keys, warnings, .. }) = (&self.path(out), self);
        let build = Build { version, product, guest, packages, keys, out, time: NOW };
        cerise_release::build(&build, &mut |event| {
            if let Event::Warning(text) = event {
                warnings.push(text.into());
            }
        })
    }

    #[track_caller]
    pub fn assert_refused(&mut self, words: &str) {
        let message = self.build("1", "out").unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
