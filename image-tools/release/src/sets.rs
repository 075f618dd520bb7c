//! Builds the programs' and the user's packages, and sorts them by how they reach a device.

use std::collections::BTreeMap;

use cerise_packaging::{BlobFolder, Package, PackageBuilder};
use cerise_url::Name;

use crate::folder::Folder;
use crate::packages::{finish, package_name};
use crate::system::Files;
use crate::{Error, Event, Product, Result};

#[derive(Default)]
pub(crate) struct Sets {
    /// Installed, and replaced only by an update.
    pub base: Vec<Package>,
    /// Installed, but a repository's version comes first.
    pub cache: Vec<Package>,
    /// Only published.
    pub on_demand: Vec<Package>,
}

impl Sets {
    pub fn build(
        product: &Product,
        programs: BTreeMap<Name, Files>,
        folders: &BTreeMap<Name, Folder>,
        blobs: &BlobFolder,
        report: &mut dyn FnMut(Event),
    ) -> Result<Self> {
        check_names(product, &programs, folders)?;
        let subpackages_of =
            |name: &Name| product.subpackages.get(name.as_str()).into_iter().flatten();
        let mut waiting = programs;
        for name in folders.keys() {
            waiting.entry(name.clone()).or_default();
        }

        // A package holds its subpackages' hashes, so those come first.
        let mut built = BTreeMap::<String, Package>::new();
        while let Some(first) = waiting.keys().next() {
            let is_ready = |name: &&Name| subpackages_of(name).all(|it| built.contains_key(it));
            let Some(name) = waiting.keys().find(is_ready).cloned() else {
                return Err(misplaced("subpackages", first.as_str(), "leads into a cycle"));
            };
            report(Event::Packaging(name.as_str()));
            let mut builder = PackageBuilder::new(name.clone());
            if let Some(folder) = folders.get(&name) {
                for skipped in builder.add_folder(folder.path())? {
                    report(Event::Warning(&skipped.to_string()));
                }
            }
            for subpackage in subpackages_of(&name).filter_map(|it| built.get(it)) {
                builder.add_subpackage(subpackage);
            }
            let files = waiting.remove(&name).unwrap_or_default();
            built.insert(name.to_string(), finish(builder, files, blobs)?);
        }

        let mut sets = Self::default();
        for (name, package) in built {
            if product.cache_packages.contains(&name) {
                sets.cache.push(package);
            } else if product.on_demand_packages.contains(&name) {
                sets.on_demand.push(package);
            } else {
                sets.base.push(package);
            }
        }
        Ok(sets)
    }
}

fn check_names(
    product: &Product,
    programs: &BTreeMap<Name, Files>,
    folders: &BTreeMap<Name, Folder>,
) -> Result<()> {
    let Product { cache_packages, on_demand_packages, subpackages, .. } = product;
    let known = |key, text: &String| {
        let name = package_name(text)?;
        if folders.contains_key(&name) || programs.contains_key(&name) {
            return Ok(name);
        }
        Err(misplaced(key, text, "the release lacks; add it with `--package NAME=DIR`"))
    };
    for (key, names) in
        [("cache_packages", cache_packages), ("on_demand_packages", on_demand_packages)]
    {
        for name in names {
            if programs.contains_key(&known(key, name)?) {
                return Err(misplaced(key, name, "holds a component; only base packages can run"));
            }
        }
    }
    if let Some(name) = cache_packages.intersection(on_demand_packages).next() {
        return Err(misplaced("cache_packages", name, "is in `on_demand_packages` too"));
    }
    let mut related = subpackages.keys().chain(subpackages.values().flatten());
    related.try_for_each(|name| known("subpackages", name).map(drop))
}

fn misplaced(key: &'static str, name: &str, reason: &'static str) -> Error {
    Error::PackageSet { key, name: name.into(), reason }
}
