//! The manifests that wire programs together. They are compiled for each release, because a
//! product adds to `/core`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use cerise_realm::{Builtin, Manifest, OnTerminate};
use cerise_source::Source;

use crate::{Error, Product, Result};

struct Embedded {
    name: &'static str,
    path: &'static str,
    text: &'static str,
}

macro_rules! embed {
    ($folder:literal, $extension:literal: $($name:literal),+) => {
        [$(Embedded {
            name: $name,
            path: concat!($folder, $name, $extension),
            text: include_str!(concat!("../../../", $folder, $name, $extension)),
        }),+]
    };
}

const REALMS: [Embedded; 3] = embed!("userspace/realms/", ".cml": "root", "bootstrap", "core");
const OPTIONAL_PROGRAMS: &[Embedded] = &embed!(
    "userspace/realms/optional/", ".shard.cml":
    "crasher", "delivery-tests", "echo-client", "echo-server", "kernel-tests", "omaha-client",
    "paver-probe", "remote-control", "shell"
);
const REINSTALLER: [Embedded; 1] = embed!("userspace/realms/", ".shard.cml": "reinstaller");

/// By their paths in BOOTFS.
pub(crate) struct Realms(BTreeMap<String, Manifest>);

impl Realms {
    pub fn compile(programs: &BTreeSet<String>, shards: &[PathBuf]) -> Result<Self> {
        Self::compile_with(programs, shards, &[])
    }

    fn compile_with(
        programs: &BTreeSet<String>,
        shards: &[PathBuf],
        own: &[Embedded],
    ) -> Result<Self> {
        let folders: Vec<&Path> = shards.iter().filter_map(|shard| shard.parent()).collect();
        let mut realms = BTreeMap::new();
        for realm in &REALMS {
            let mut sources = vec![realm.source()];
            if realm.name == "core" {
                sources.extend(own.iter().map(Embedded::source));
                for program in programs {
                    sources.push(shard_of(program)?);
                }
                for shard in shards {
                    sources.push(Source::read(shard)?);
                }
            }
            let find = |name: &str| cerise_cmlc::find_in_folders(&folders, name);
            realms.insert(format!("meta/{}.cm", realm.name), cerise_cmlc::parse(sources, find)?);
        }
        Ok(Self(realms))
    }

    /// Recovery is the last resort: it cannot count on the blob store, so everything runs from
    /// BOOTFS, and a restart would only lead back to it, so nothing is critical.
    pub fn for_recovery(product: &Product) -> Result<Self> {
        let own: &[_] = if product.recovery_repository.is_some() { &REINSTALLER } else { &[] };
        let mut realms = Self::compile_with(&product.recovery_programs, &[], own)?;
        for child in realms.0.values_mut().flat_map(|realm| &mut realm.children) {
            let path = child.url.fragment().unwrap_or_default();
            let url = format!("{}:///#{path}", Builtin::BOOT_SCHEME).parse();
            child.url = url.map_err(|rule| Error::Component(format!("{}: {rule}", child.url)))?;
            child.on_terminate = OnTerminate::None;
        }
        Ok(realms)
    }

    pub fn get(&self, path: &str) -> Option<&Manifest> {
        self.0.get(path)
    }
}

impl Embedded {
    fn source(&self) -> Source {
        Source::new(self.path, self.text)
    }
}

fn shard_of(program: &str) -> Result<Source> {
    let shard = OPTIONAL_PROGRAMS.iter().find(|shard| shard.name == program);
    shard.map(Embedded::source).ok_or_else(|| {
        let known: Vec<&str> = OPTIONAL_PROGRAMS.iter().map(|shard| shard.name).collect();
        Error::UnknownProgram { name: program.into(), known: known.join(", ") }
    })
}
