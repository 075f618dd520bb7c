//! Walks a system's component tree as the device will, gathering the files that each URL needs.

use std::collections::BTreeMap;

use cerise_realm::{Availability, Builtin, CheckError, ElfProgram, Manifest, Url};
use cerise_url::{ComponentUrl, Host, Name};

use crate::folder::{Folder, FolderManifest};
use crate::realms::Realms;
use crate::{Error, GuestFiles, Result};

/// The first process, which no manifest mentions.
const COMPONENT_MANAGER: &str = "bin/component-manager";

pub(crate) type Files = BTreeMap<String, Vec<u8>>;

#[derive(Default)]
pub(crate) struct System {
    pub bootfs: Files,
    /// For a user's folder, only what must be added to it.
    pub packages: BTreeMap<Name, Files>,
    /// The chains of the optional routes that lead nowhere.
    pub broken_routes: Vec<String>,
}

struct Gatherer<'a> {
    realms: &'a Realms,
    guest: &'a GuestFiles<'a>,
    folders: &'a BTreeMap<Name, Folder>,
    system: System,
}

impl System {
    pub fn gather(
        realms: &Realms,
        guest: &GuestFiles,
        folders: &BTreeMap<Name, Folder>,
    ) -> Result<Self> {
        let mut gatherer = Gatherer { realms, guest, folders, system: Self::default() };
        let root = Builtin::ROOT_URL.parse().map_err(component_error)?;
        let broken =
            cerise_realm::check(root, |url| gatherer.load(url)).map_err(|error| match error {
                CheckError::Manifest { cause: Error::Component(_), .. } => component_error(error),
                CheckError::Manifest { cause, .. } => cause,
                error => component_error(error),
            })?;

        let mut system = gatherer.system;
        for used in broken {
            match used.availability {
                Availability::Transitional => {}
                Availability::Optional => system.broken_routes.push(used.route.to_string()),
                _ => return Err(Error::BrokenRoute(format!("{:#}", used.route))),
            }
        }
        system
            .bootfs
            .insert(COMPONENT_MANAGER.into(), guest_file(guest, COMPONENT_MANAGER)?.into());
        Ok(system)
    }
}

impl Gatherer<'_> {
    fn load(&mut self, url: &Url) -> Result<Manifest> {
        if url.scheme() == Some(Builtin::BOOT_SCHEME) {
            let path = url.fragment().unwrap_or_default();
            let Some(realm) = self.realms.get(path) else {
                return add_program(self.guest, path, &mut self.system.bootfs);
            };
            self.system.bootfs.insert(path.into(), realm.to_compiled().map_err(component_error)?);
            return Ok(realm.clone());
        }
        let ComponentUrl { package, resource } = url.as_str().parse().map_err(component_error)?;
        if package.host != Host::base() || package.hash.is_some() {
            let base = Host::base();
            return Err(component_error(format!("only unpinned packages of {base} can be run")));
        }
        let path = resource.as_str();
        let is_ours = self.guest.contains_key(path) && path == format!("meta/{}.cm", package.name);
        let files = self.system.packages.entry(package.name.clone()).or_default();
        match (is_ours, self.folders.get(&package.name)) {
            (true, Some(_)) => Err(Error::PackageNameTaken(package.name.to_string())),
            (true, None) => add_program(self.guest, path, files),
            (false, Some(folder)) => add_users_program(folder, path, files),
            (false, None) => Err(component_error(format!(
                "Cerise has no such program; add it with `--package {}=DIR`",
                package.name
            ))),
        }
    }
}

fn add_program(guest: &GuestFiles, path: &str, files: &mut Files) -> Result<Manifest> {
    let manifest = Manifest::from_compiled(guest_file(guest, path)?).map_err(component_error)?;
    for path in binary(&manifest)?.into_iter().chain([path]) {
        files.insert(path.into(), guest_file(guest, path)?.into());
    }
    Ok(manifest)
}

fn add_users_program(folder: &Folder, path: &str, files: &mut Files) -> Result<Manifest> {
    let found = folder.manifest(path)?;
    let (FolderManifest::InFolder(bytes) | FolderManifest::Compiled(bytes)) = &found;
    let manifest = Manifest::from_compiled(bytes).map_err(component_error)?;
    if let Some(binary) = binary(&manifest)?.map(|binary| folder.path().join(binary))
        && !binary.is_file()
    {
        return Err(component_error(format!("its binary {binary:?} is missing")));
    }
    if let FolderManifest::Compiled(bytes) = found {
        files.insert(path.into(), bytes);
    }
    Ok(manifest)
}

fn binary(manifest: &Manifest) -> Result<Option<&str>> {
    let program = manifest.program.as_ref().map(ElfProgram::try_from).transpose();
    Ok(program.map_err(component_error)?.map(|program| program.binary))
}

pub(crate) fn guest_file<'a>(guest: &GuestFiles<'a>, name: &str) -> Result<&'a [u8]> {
    guest.get(name).copied().ok_or_else(|| Error::MissingGuestFile(name.into()))
}

fn component_error(cause: impl ToString) -> Error {
    Error::Component(cause.to_string())
}
