//! Walks a system's component tree as the device will, noting the files that each URL needs.

use std::collections::{BTreeMap, BTreeSet};

use cerise_realm::{Availability, Builtin, CheckError, ElfProgram, IdIndex, Manifest, Url};
use cerise_url::{ComponentUrl, Host, Name};

use crate::catalog::binary;
use crate::realms::Realms;
use crate::sources::Sources;
use crate::{Error, GuestFiles, Result};

/// The first process, which no manifest mentions.
const COMPONENT_MANAGER: &str = "bin/component-manager";

pub(crate) type Files = BTreeMap<String, Vec<u8>>;

#[derive(Default)]
pub(crate) struct System {
    pub bootfs: Files,
    /// Those that a component's URL names.
    pub packages: BTreeSet<Name>,
    /// The chains of the optional routes that lead nowhere.
    pub broken_routes: Vec<String>,
}

struct Gatherer<'a> {
    realms: &'a Realms,
    sources: &'a Sources<'a>,
    system: System,
}

impl System {
    pub fn gather(realms: &Realms, sources: &Sources) -> Result<Self> {
        let mut gatherer = Gatherer { realms, sources, system: Self::default() };
        let root = Builtin::ROOT_URL.parse().map_err(Error::component)?;
        let broken =
            cerise_realm::check(root, |url| gatherer.load(url)).map_err(|error| match error {
                CheckError::Manifest { cause: Error::Component(_), .. } => Error::component(error),
                CheckError::Manifest { cause, .. } => cause,
                error => Error::component(error),
            })?;

        let mut system = gatherer.system;
        for used in broken {
            match used.availability {
                Availability::Transitional => {}
                Availability::Optional => system.broken_routes.push(used.route.to_string()),
                _ => return Err(Error::BrokenRoute(format!("{:#}", used.route))),
            }
        }
        let manager = guest_file(sources.catalog.0, COMPONENT_MANAGER)?;
        system.bootfs.insert(COMPONENT_MANAGER.into(), manager.into());
        let ids = realms.ids.to_compiled().map_err(Error::component)?;
        system.bootfs.insert(IdIndex::BOOT_PATH.into(), ids);
        Ok(system)
    }
}

impl Gatherer<'_> {
    fn load(&mut self, url: &Url) -> Result<Manifest> {
        let manifest = if url.scheme() == Some(Builtin::BOOT_SCHEME) {
            self.load_from_bootfs(url.fragment().unwrap_or_default())?
        } else {
            self.load_from_package(url)?
        };
        if let Some(program) = &manifest.program
            && program.runner.as_ref().is_some_and(|it| it.as_str() == Builtin::ELF_RUNNER)
        {
            ElfProgram::try_from(program).map_err(Error::component)?;
        }
        Ok(manifest)
    }

    fn load_from_bootfs(&mut self, path: &str) -> Result<Manifest> {
        let bootfs = &mut self.system.bootfs;
        if let Some(realm) = self.realms.get(path) {
            bootfs.insert(path.into(), realm.to_compiled().map_err(Error::component)?);
            return Ok(realm.clone());
        }
        let program = path.trim_start_matches("meta/").trim_end_matches(".cm");
        if self.sources.catalog.is_program(program) {
            bootfs.extend(self.sources.catalog.contents(program)?.files);
        }
        let compiled = bootfs.get(path).ok_or_else(|| Error::MissingGuestFile(path.into()))?;
        Manifest::from_compiled(compiled).map_err(Error::component)
    }

    fn load_from_package(&mut self, url: &Url) -> Result<Manifest> {
        let ComponentUrl { package, resource } = url.as_str().parse().map_err(Error::component)?;
        if package.host != Host::base() || package.hash.is_some() {
            let base = Host::base();
            return Err(Error::component(format!("only unpinned packages of {base} can be run")));
        }
        let Sources { catalog, folders, .. } = self.sources;
        if folders.contains_key(&package.name) && catalog.is_program(package.name.as_str()) {
            return Err(Error::PackageNameTaken(package.name.to_string()));
        }
        let source = self.sources.get(&package.name)?;
        let manifest = Manifest::from_compiled(&source.manifest(resource.as_str())?);
        let manifest = manifest.map_err(Error::component)?;
        if let Some(binary) = binary(&manifest).filter(|binary| !source.has_file(binary)) {
            return Err(Error::component(format!("its binary {binary:?} is missing")));
        }
        self.system.packages.insert(package.name);
        Ok(manifest)
    }
}

pub(crate) fn guest_file<'a>(guest: &GuestFiles<'a>, name: &str) -> Result<&'a [u8]> {
    guest.get(name).copied().ok_or_else(|| Error::MissingGuestFile(name.into()))
}
