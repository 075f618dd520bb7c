//! The rules that hold between the entries of a manifest. The compiler applies them to point at
//! a source line, and the component manager applies them again to whatever reaches it.

mod declarations;
mod links;
mod namespace;
mod offers;
mod rule;
mod uses;

use alloc::collections::{BTreeMap, BTreeSet};

pub use rule::{Invalid, Place, Rule};

use crate::graph::Graph;
use crate::{ChildName, Manifest, Name, Offer, Provision, Target};

/// What entries may refer to.
struct Declared<'a> {
    children: BTreeSet<&'a ChildName>,
    collections: BTreeSet<&'a Name>,
    capabilities: BTreeMap<&'a Name, &'a Provision>,
}

impl Manifest {
    /// Finds the first entry that breaks a rule.
    pub fn validate(&self) -> Result<(), Invalid> {
        let declared = Declared::by(self);
        declarations::check(self, &declared)?;
        uses::check(self, &declared)?;
        offers::check(self, &declared)?;
        namespace::check(&self.uses)?;
        let cycle = Graph::new(self, &[]).heights().err();
        cycle.map_or(Ok(()), |(rule, place)| {
            Err(Invalid { place: place.unwrap_or(Place::Program), rule })
        })
    }
}

/// Checks what a realm offers to a `child` that is about to join its dynamic `siblings`.
pub(crate) fn check_dynamic_offers(
    realm: &Manifest,
    siblings: &[(&ChildName, &[Offer])],
    child: &ChildName,
    offers: &[Offer],
) -> Result<(), Rule> {
    let mut declared = Declared::by(realm);
    declared.children.extend(siblings.iter().map(|(name, _)| *name).chain([child]));
    let (target, mut delivered) = (Target::Child(child.clone()), offers::Delivered::default());
    for offer in realm.offers.iter().filter(|offer| offer.to.includes(child)).chain(offers) {
        offers::check_offer(offer, &declared)?;
        require(
            delivered.add(&target, &offer.target_name, &offer.link, Some(&offer.instances)),
            || Rule::OfferedTwice(target.clone(), offer.target_name.clone()),
        )?;
    }
    let mut graph = Graph::new(realm, siblings);
    graph.add_member(child, offers);
    graph.heights().map(drop).map_err(|(rule, _)| rule)
}

impl<'a> Declared<'a> {
    fn by(manifest: &'a Manifest) -> Self {
        Self {
            children: manifest.children.iter().map(|child| &child.name).collect(),
            collections: manifest.collections.iter().map(|collection| &collection.name).collect(),
            capabilities: manifest
                .capabilities
                .iter()
                .map(|it| (&it.name, &it.provision))
                .collect(),
        }
    }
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
