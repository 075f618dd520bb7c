//! What holds for every link, whichever section it is in.

use super::{Declared, Rule, require};
use crate::{Availability, Kind, Link, Name, Provision, Source, Target};

impl Declared<'_> {
    pub(super) fn check_link(&self, link: &Link) -> Result<(), Rule> {
        let Link { kind, rights, subdir, scope, availability, .. } = link;
        let is_narrowed = rights.is_some() || subdir.is_some();
        require(*kind == Kind::Directory || !is_narrowed, || Rule::OnlyForDirectories(*kind))?;
        require(*kind == Kind::EventStream || scope.is_empty(), || Rule::OnlyForEvents("scope"))?;
        for part in scope {
            require(!matches!(part, Target::Dictionary(_)), || Rule::NotInDictionary(*kind))?;
            self.check_target(part)?;
        }
        if matches!(kind, Kind::Runner | Kind::Resolver) {
            require(*availability == Availability::Required, || Rule::AlwaysRequired(*kind))?;
        }
        self.check_source(link)
    }

    pub(super) fn check_target(&self, target: &Target) -> Result<(), Rule> {
        match target {
            Target::Child(name) => {
                require(self.children.contains(name), || Rule::NoChild(name.clone()))
            }
            Target::Collection(name) => {
                require(self.collections.contains(name), || Rule::NoChild(name.clone().into()))
            }
            Target::Dictionary(name) => match self.capabilities.get(name) {
                Some(Provision::Dictionary(None)) => Ok(()),
                Some(Provision::Dictionary(Some(_))) => Err(Rule::DictionaryServed(name.clone())),
                _ => Err(Rule::NotDeclared(Kind::Dictionary, name.clone())),
            },
        }
    }

    fn check_source(&self, link: &Link) -> Result<(), Rule> {
        let Link { kind, name, from, dictionary, availability, .. } = link;
        if !dictionary.is_empty() {
            check_fits_dictionary(*kind)?;
            let has_dictionaries = matches!(from, Source::Parent | Source::This | Source::Child(_));
            require(has_dictionaries, || Rule::NoDictionaries(from.clone()))?;
        }
        let only_for =
            |allowed| require(*kind == allowed, || Rule::SourceOnlyFor(from.clone(), allowed));
        match (from, dictionary.first()) {
            (Source::Parent | Source::Framework, _) => Ok(()),
            (Source::This, Some(outermost)) => self.check_declared(Kind::Dictionary, outermost),
            (Source::This, None) if *kind == Kind::EventStream => Err(Rule::EventsFromSelf),
            (Source::This, None) => self.check_declared(*kind, name),
            (Source::Child(child), _) => self.check_target(&Target::Child(child.clone())),
            (Source::Collection(collection), _) => {
                self.check_target(&Target::Collection(collection.clone()))?;
                only_for(Kind::Service)
            }
            (Source::Debug, _) => only_for(Kind::Protocol),
            (Source::Storage(storage), _) => {
                self.check_declared(Kind::Storage, storage)?;
                only_for(Kind::Protocol)
            }
            (Source::Void, _) => {
                let may_be_absent =
                    matches!(availability, Availability::Optional | Availability::Transitional);
                require(may_be_absent, || Rule::VoidRequired)
            }
        }
    }

    fn check_declared(&self, kind: Kind, name: &Name) -> Result<(), Rule> {
        let is_declared = self.capabilities.get(name).is_some_and(|it| it.kind() == kind);
        require(is_declared, || Rule::NotDeclared(kind, name.clone()))
    }
}

pub(super) fn check_fits_dictionary(kind: Kind) -> Result<(), Rule> {
    require(!matches!(kind, Kind::Storage | Kind::EventStream), || Rule::NotInDictionary(kind))
}

pub(super) fn refuse_sources(link: &Link, sources: &[Source]) -> Result<(), Rule> {
    require(!sources.contains(&link.from), || Rule::SourceNotAllowed(link.from.clone()))
}
