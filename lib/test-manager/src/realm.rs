//! What a test gets of a collection that is not the test manager's own.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use anyhow::{Context, Result, anyhow, ensure};
use cerise_component::Namespace;
use cerise_fidl_component::fuchsia_component_decl::{
    Availability, Offer, OfferDirectory, OfferProtocol, OfferService, OfferStorage, Offered,
    ParentRef, Ref,
};
use cerise_fidl_sys2::RealmQueryMarker;
use cerise_fidl_test::cerise_test::NamedRealm;
use cerise_realm::{Kind, MAX_COMPILED_BYTES, Manifest, Name, Target};

use crate::run::OPEN_COLLECTION;

/// The test manager's parent, beyond which it can neither see nor create anything.
const SCOPE: &str = "/core";
const SUITE_REALM_MANIFEST: &str = "/pkg/meta/suite-realm.cm";

/// The realm's moniker, as `fuchsia.sys2` takes it from the test manager.
pub fn within_scope(NamedRealm { moniker, .. }: &NamedRealm) -> Result<String> {
    let rest = moniker.strip_prefix(SCOPE).filter(|rest| rest.is_empty() || rest.starts_with('/'));
    Ok(format!(".{}", rest.with_context(|| format!("{moniker} is not within {SCOPE}"))?))
}

/// Offers with which a member of the collection passes on all that it is offered, but for the names
/// that every test is offered anyway.
pub async fn offers(namespace: &Namespace, realm: &NamedRealm) -> Result<Vec<Offer>> {
    let NamedRealm { moniker, collection } = realm;
    let owner = read_manifest(namespace, realm).await?;
    let is_declared = owner.collections.iter().any(|it| it.name.as_str() == collection);
    ensure!(is_declared, "{moniker} has no collection {collection}");
    let member = namespace.read_file(SUITE_REALM_MANIFEST, MAX_COMPILED_BYTES).await?;
    let member = Manifest::from_compiled(&member)?;

    let mut taken: Vec<_> = offered_to(&member, OPEN_COLLECTION).map(|(_, name)| name).collect();
    let mut offers = Vec::new();
    for (kind, name) in offered_to(&owner, collection) {
        if !taken.contains(&name) {
            taken.push(name);
            offers.push(pass_on(kind, name));
        }
    }
    Ok(offers)
}

async fn read_manifest(namespace: &Namespace, realm: &NamedRealm) -> Result<Manifest> {
    let query = namespace.connect::<RealmQueryMarker>()?;
    let pieces = query.get_resolved_declaration(&within_scope(realm)?).await?;
    let pieces =
        pieces.map_err(|error| anyhow!("there is no realm {}: {error:?}", realm.moniker))?;
    let (pieces, mut bytes) = (pieces.into_proxy(), Vec::new());
    while let piece = pieces.next().await?
        && !piece.is_empty()
    {
        bytes.extend(piece);
    }
    Ok(Manifest::from_compiled(&bytes)?)
}

fn offered_to<'a>(
    manifest: &'a Manifest,
    collection: &'a str,
) -> impl Iterator<Item = (Kind, &'a Name)> {
    let is_target =
        move |to: &Target| matches!(to, Target::Collection(it) if it.as_str() == collection);
    let offers = manifest.offers.iter().filter(move |offer| is_target(&offer.to));
    offers.map(|offer| (offer.link.kind, &offer.target_name))
}

fn pass_on(kind: Kind, name: &Name) -> Offer {
    let may_be_optional = !matches!(kind, Kind::Runner | Kind::Resolver);
    macro_rules! from_parent {
        ($table:ident) => {
            $table {
                source: Some(Ref::Parent(ParentRef {})),
                source_name: Some(name.to_string()),
                target_name: Some(name.to_string()),
                availability: may_be_optional.then_some(Availability::SameAsTarget),
                ..Default::default()
            }
        };
    }
    match kind {
        Kind::Protocol => Offer::Protocol(from_parent!(OfferProtocol)),
        Kind::Service => Offer::Service(from_parent!(OfferService)),
        Kind::Directory => Offer::Directory(from_parent!(OfferDirectory)),
        Kind::Storage => Offer::Storage(from_parent!(OfferStorage)),
        Kind::Runner => Offer::Runner(from_parent!(Offered)),
        Kind::Resolver => Offer::Resolver(from_parent!(Offered)),
        Kind::EventStream => Offer::EventStream(from_parent!(Offered)),
        Kind::Dictionary => Offer::Dictionary(from_parent!(Offered)),
        Kind::Config => Offer::Config(from_parent!(Offered)),
    }
}
