//! Children that are created and destroyed at run time.

use alloc::vec;
use alloc::vec::Vec;

use crate::compiled::{decl, decode};
use crate::name::MAX_NAME_BYTES;
use crate::validate::check_dynamic_offers;
use crate::{
    AllowedOffers, Child, ChildName, CompiledError, InstanceId, Name, Offer, Rule, Source, Target,
    Tree, TreeError,
};

#[derive(Debug, thiserror::Error)]
pub enum CreateError {
    #[error("the parent is not resolved, or no longer exists")]
    NoParent,
    #[error("the parent has no such collection")]
    NoCollection,
    #[error("there is already a child {0}")]
    AlreadyExists(ChildName),
    #[error("the child's declaration is wrong: {0}")]
    BadChild(CompiledError),
    #[error("the collection takes no offers; that needs `allowed_offers: \"static_and_dynamic\"`")]
    OffersForbidden,
    #[error("an offer is wrong: {0}")]
    BadOffer(CompiledError),
    #[error(transparent)]
    Cycle(Rule),
    #[error(transparent)]
    Limit(#[from] TreeError),
}

impl Tree {
    /// Adds an unresolved child, as a client of `Realm` describes it. On error nothing changes.
    pub fn create_child(
        &mut self,
        parent: InstanceId,
        collection: &str,
        child: decl::Child,
        offers: Vec<decl::Offer>,
    ) -> Result<InstanceId, CreateError> {
        let bad_child = |rule: Rule| CreateError::BadChild(rule.into());
        let manifest = self[parent].manifest().ok_or(CreateError::NoParent)?;
        let child = decode::child(child, Some(collection)).map_err(CreateError::BadChild)?;
        let collection = child.name.collection().and_then(|name| manifest.collection(name));
        let collection = collection.ok_or(CreateError::NoCollection)?;

        child.check_url().map_err(bad_child)?;
        if child.environment.is_some() {
            return Err(bad_child(Rule::MemberEnvironment));
        }
        if child.name.name().len() > MAX_NAME_BYTES && !collection.allow_long_names {
            return Err(bad_child(Rule::LongName));
        }
        if self.child(parent, &child.name).is_some() {
            return Err(CreateError::AlreadyExists(child.name));
        }
        if !offers.is_empty() && collection.allowed_offers == AllowedOffers::StaticOnly {
            return Err(CreateError::OffersForbidden);
        }
        let target = Target::Child(child.name.clone());
        let offers = offers.into_iter().map(|offer| decode::offer(offer, Some(&target)));
        let offers: Vec<Offer> = offers.collect::<Result<_, _>>().map_err(CreateError::BadOffer)?;
        if !offers.is_empty() {
            let siblings = self.dynamic_children(parent);
            check_dynamic_offers(manifest, &siblings, &child.name, &offers).map_err(|rule| {
                match rule {
                    Rule::Cycle(_) | Rule::OfferedToItself(_) => CreateError::Cycle(rule),
                    _ => CreateError::BadOffer(rule.into()),
                }
            })?;
        }

        let environment = collection.environment.clone();
        self.adopt(parent, vec![Child { environment, ..child }])?;
        self.edit(self.last_id, |instance| instance.dynamic_offers = offers);
        Ok(self.last_id)
    }

    /// Sends what the parent does not offer this instance to a dictionary that the manager keeps.
    pub fn supply_dictionary(&mut self, id: InstanceId, is_supplied: bool) {
        self.edit(id, |instance| instance.has_supplied_dictionary = is_supplied);
    }

    /// Takes a dynamic child out, with its descendants and the offers that come from it. Returns
    /// all who left, which is nobody if the instance is static.
    pub fn remove(&mut self, id: InstanceId) -> Vec<InstanceId> {
        let Some((parent, child)) = self[id].origin.as_ref().filter(|_| self[id].is_dynamic())
        else {
            return Vec::new();
        };
        let (parent, source) = (*parent, Source::Child(child.name.clone()));
        let mut removed = self.unresolve(id);
        removed.push(id);
        self.instances.remove(&id);
        self.edit(parent, |parent| parent.children.retain(|child| *child != id));
        for sibling in self[parent].children.clone() {
            self.edit(sibling, |it| it.dynamic_offers.retain(|offer| offer.link.from != source));
        }
        removed
    }

    /// From oldest to newest.
    pub fn members(&self, parent: InstanceId, collection: &Name) -> Vec<InstanceId> {
        let is_member =
            |id: &InstanceId| self[*id].name().and_then(ChildName::collection) == Some(collection);
        self[parent].children.iter().copied().filter(is_member).collect()
    }

    /// What the parent offers the instance: by name, through its collection, or at its creation.
    pub fn offers_to(&self, id: InstanceId) -> impl Iterator<Item = &Offer> {
        let declared = self[id].origin.iter().flat_map(|(parent, child)| {
            let offers = self[*parent].manifest().into_iter().flat_map(|it| &it.offers);
            offers.filter(|offer| offer.to.includes(&child.name))
        });
        declared.chain(&self[id].dynamic_offers)
    }

    pub(super) fn dynamic_children(&self, parent: InstanceId) -> Vec<(&ChildName, &[Offer])> {
        let children = self[parent].children.iter().map(|&id| &self[id]);
        let dynamic = children.filter(|child| child.is_dynamic());
        dynamic.filter_map(|child| Some((child.name()?, child.dynamic_offers.as_slice()))).collect()
    }
}
