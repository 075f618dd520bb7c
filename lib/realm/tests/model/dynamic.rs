//! Children that come and go.

use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_realm::{OnTerminate, Tree, TreeError};

use crate::system::{System, child, manifest};

pub fn system() -> System {
    let root = "children: [{name: 'disk', url: '#disk'}],
        collections: [{name: 'plain', durability: 'transient'},
            {name: 'open', durability: 'transient', allowed_offers: 'static_and_dynamic', allow_long_names: true}],
        offer: [{protocol: 'q', from: '#disk', to: '#plain'}, {protocol: 'taken', from: 'parent', to: '#open'},
                {service: 's', from: '#open', to: '#plain'}]";
    System::of(root).with("user", "use: [{protocol: 'q'}]")
}

/// From a child, which is dynamic if it is written `collection:name`.
pub fn offer(name: &str, from: &str) -> decl::OfferProtocol {
    let (collection, child) =
        from.split_once(':').map_or((None, from), |(c, n)| (Some(c.into()), n));
    decl::OfferProtocol {
        source: Some(decl::Ref::Child(decl::ChildRef { name: child.into(), collection })),
        source_name: Some(name.into()),
        target_name: Some(name.into()),
        ..Default::default()
    }
}

#[test]
fn a_member_gets_what_its_collection_is_offered() {
    let mut system = system();
    let id = system.create("plain:a", "#user", Vec::new()).unwrap();
    assert_eq!(system.tree.find(&"/plain:a".parse().unwrap()), Some(id));
    assert_eq!(system.provider("plain:a"), system.served("disk", "/svc/p"));
    system.create("open:a", "#user", Vec::new()).unwrap();
    assert!(system.route("open:a").unwrap_err().ends_with("does not offer protocol q to #open:a"));
}

#[test]
fn a_dynamic_offer_vanishes_with_its_source() {
    let mut system = system();
    let source = system.create("open:disk", "#disk", Vec::new()).unwrap();
    system.create("open:a", "#user", vec![decl::Offer::Protocol(offer("q", "open:disk"))]).unwrap();
    assert_eq!(system.provider("open:a"), system.served("open:disk", "/svc/p"));
    assert_eq!(system.tree.remove(source), [source]);
    assert_ne!(system.create("open:disk", "#disk", Vec::new()).unwrap(), source);
    assert!(system.route("open:a").unwrap_err().contains("does not offer protocol q"));
}

#[test]
fn a_bad_request_changes_nothing() {
    let mut system = system();
    system.create("plain:a", "#user", Vec::new()).unwrap();
    let (long, plain) = ("n".repeat(256), || child("b", "#user"));
    let aimed = decl::OfferProtocol {
        target: Some(decl::Ref::This(decl::SelfRef {})),
        ..offer("q", "disk")
    };
    for (collection, child, offers, expected) in [
        ("none", plain(), vec![], "NoCollection"),
        ("plain", child("a", "#user"), vec![], "AlreadyExists"),
        ("plain", child("a/b", "#user"), vec![], "BadChild(Syntax"),
        ("plain", child("b", "#b.cml"), vec![], "BadChild(Rule(UrlNamesSource"),
        ("plain", child(&long, "#user"), vec![], "BadChild(Rule(LongName"),
        ("plain", decl::Child { startup: None, ..plain() }, vec![], "BadChild(Missing"),
        (
            "plain",
            decl::Child { environment: Some("e".into()), ..plain() },
            vec![],
            "BadChild(Rule(Member",
        ),
        ("plain", plain(), vec![offer("r", "disk")], "OffersForbidden"),
        ("open", plain(), vec![aimed], "BadOffer(Unexpected"),
        ("open", plain(), vec![offer("q", "open:nobody")], "BadOffer(Rule(NoChild"),
        ("open", plain(), vec![offer("taken", "disk")], "BadOffer(Rule(OfferedTwice"),
        (
            "open",
            plain(),
            vec![offer("q", "disk"), offer("q", "disk")],
            "BadOffer(Rule(OfferedTwice",
        ),
        ("open", plain(), vec![offer("q", "plain:a")], "Cycle"),
        ("open", plain(), vec![offer("q", "open:b")], "Cycle"),
    ] {
        let offers = offers.into_iter().map(decl::Offer::Protocol).collect();
        let refusal = system.tree.create_child(Tree::ROOT, collection, child, offers).unwrap_err();
        assert!(format!("{refusal:?}").starts_with(expected), "{expected}: {refusal:?}");
        assert_eq!(system.tree.walk().count(), 3);
    }
    let weak = decl::OfferProtocol {
        dependency_type: Some(decl::DependencyType::Weak),
        ..offer("q", "plain:a")
    };
    system.create(&format!("open:{long}"), "#user", vec![decl::Offer::Protocol(weak)]).unwrap();
}

#[test]
fn an_id_that_outlives_its_instance_leads_nowhere() {
    let mut system = system().with("user", "children: [{name: 'disk', url: '#disk'}]");
    let member = system.create("plain:a", "#user", Vec::new()).unwrap();
    let (inner, disk) = (system.id("plain:a/disk"), system.id("disk"));
    assert_eq!(system.tree.remove(disk), []);
    assert_eq!(system.tree.remove(member), [inner, member]);
    let tree = &mut system.tree;
    assert!(tree.instance(inner).is_none() && tree[inner].on_terminate() == OnTerminate::None);
    assert_eq!(tree.resolve(inner, manifest("")), Err(TreeError::Gone));
    assert!(tree.next_to_resolve(inner).is_err() && tree.route_runner(inner).is_err());
    assert_eq!(tree.unresolve(Tree::ROOT), [disk]);
    assert_ne!(system.id("disk"), disk);
}

#[test]
fn the_limit_on_instances_counts_only_those_that_exist() {
    let mut system = system();
    for _ in 0..5000 {
        let id = system.create("plain:a", "#user", Vec::new()).unwrap();
        system.tree.remove(id);
    }
    assert_eq!(system.tree.walk().count(), 2);
}

#[test]
fn an_offer_to_a_collection_is_checked_before_it_has_members() {
    system().assert_broken(
        "Warning: / offers protocol taken from parent, but the component manager has no",
    );
}
