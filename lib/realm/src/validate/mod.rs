//! The rules that hold between the entries of a manifest. The compiler applies them to point at
//! a source line, and the component manager applies them again to whatever a resolver hands it.

mod cycles;
mod links;
mod namespace;
mod rule;

use alloc::collections::BTreeSet;

pub use rule::{Invalid, Place, Rule};

use crate::{Kind, Manifest, Name};

/// Names that entries may refer to.
struct Declared<'a> {
    children: BTreeSet<&'a Name>,
    capabilities: BTreeSet<(Kind, &'a Name)>,
}

impl Manifest {
    /// Finds the first entry that breaks a rule.
    pub fn validate(&self) -> Result<(), Invalid> {
        let served = self.capabilities.iter().map(|c| (c.kind, &c.name));
        let storages = self.storages.iter().map(|storage| (Kind::Storage, &storage.name));
        let declared = Declared {
            children: self.children.iter().map(|child| &child.name).collect(),
            capabilities: served.chain(storages).collect(),
        };
        declarations(self)?;
        links::check(self, &declared)?;
        namespace::check(&self.uses)?;
        cycles::check(self)
    }
}

fn declarations(manifest: &Manifest) -> Result<(), Invalid> {
    // `#name` must mean one thing, so all that it can refer to shares one set of names.
    let mut references = BTreeSet::new();
    let mut claim = |name| require(references.insert(name), || Rule::NameTaken(Name::clone(name)));

    each(&manifest.environments, Place::Environment, |environment| claim(&environment.name))?;
    let environments: BTreeSet<&Name> = manifest.environments.iter().map(|e| &e.name).collect();
    each(&manifest.children, Place::Child, |child| {
        claim(&child.name)?;
        let is_source = child.url.fragment().is_some_and(|path| path.ends_with(".cml"));
        require(!is_source, || Rule::UrlNamesSource)?;
        match &child.environment {
            Some(name) if !environments.contains(name) => Err(Rule::NoEnvironment(name.clone())),
            _ => Ok(()),
        }
    })?;

    let mut names = BTreeSet::new();
    each(&manifest.capabilities, Place::Capability, |capability| {
        require(names.insert(&capability.name), || Rule::NameTaken(capability.name.clone()))?;
        match (capability.kind, capability.rights) {
            (Kind::Storage, _) => Err(Rule::StorageServed),
            (Kind::Directory, None) => Err(Rule::RightsMissing),
            (Kind::Directory, Some(_)) | (Kind::Protocol | Kind::Service, None) => Ok(()),
            (Kind::Resolver, None) => claim(&capability.name),
            (kind, Some(_)) => Err(Rule::OnlyForDirectories(kind)),
        }
    })?;
    each(&manifest.storages, Place::Storage, |storage| {
        require(names.insert(&storage.name), || Rule::NameTaken(storage.name.clone()))?;
        claim(&storage.name)
    })
}

/// Applies `check` to each entry of a section, and says which entry fails.
fn each<'a, T>(
    entries: &'a [T],
    place: impl Fn(usize) -> Place,
    mut check: impl FnMut(&'a T) -> Result<(), Rule>,
) -> Result<(), Invalid> {
    entries.iter().enumerate().try_for_each(|(index, entry)| {
        check(entry).map_err(|rule| Invalid { place: place(index), rule })
    })
}

fn require(holds: bool, rule: impl FnOnce() -> Rule) -> Result<(), Rule> {
    if holds { Ok(()) } else { Err(rule()) }
}
