//! Capabilities that travel inside dictionaries.

use cerise_realm::{Name, Provider, RuntimeDictionary};

use crate::system::{PROGRAM, System};

const NESTED: &str = "capabilities: [{dictionary: 'outer'}, {dictionary: 'inner'}],
    offer: [{protocol: 'q', from: '#disk', to: 'self/inner', as: 'saw'},
            {directory: 'files', from: '#disk', to: 'self/inner', rights: ['r*']},
            {dictionary: 'inner', from: 'self', to: 'self/outer', as: 'top'},
            {dictionary: 'outer', from: 'self', to: '#user', as: 'tools'}]";

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

#[test]
fn a_route_passes_through_nested_dictionaries() {
    let mut system = System::new(NESTED, "use: [{protocol: 'saw', from: 'parent/tools/top'}]");
    assert_eq!(system.provider("user"), system.served("disk", "/svc/p"));
}

#[test]
fn a_dictionary_changes_neither_kinds_nor_rights() {
    for (used, words) in [
        (
            "protocol: 'saw', from: 'parent/tools'",
            "the dictionary outer of / holds no protocol saw",
        ),
        ("service: 'saw', from: 'parent/tools/top'", "inner of / holds no service saw"),
        ("protocol: 'saw', from: 'parent/box'", "does not offer dictionary box to #user"),
        ("directory: 'files', from: 'parent/tools/top', path: '/f', rights: ['rw*']", "only `r*`"),
    ] {
        System::new(NESTED, &format!("use: [{{{used}}}]")).assert_broken(words);
    }
}

#[test]
fn a_required_dictionary_may_hold_an_optional_entry() {
    let root =
        "capabilities: [{dictionary: 'd'}], offer: [{dictionary: 'd', from: 'self', to: '#user'},
        {protocol: 'q', from: '#disk', to: 'self/d', availability: 'optional'}]";
    let system = |it| {
        System::new(
            root,
            &format!("use: [{{protocol: 'q', from: 'parent/d', availability: '{it}'}}]"),
        )
    };
    assert!(system("optional").check().unwrap().is_empty());
    system("required").assert_broken("that hop is only optional");
}

#[test]
fn a_whole_dictionary_is_routed_entry_by_entry() {
    let mut system =
        System::new(NESTED, "use: [{dictionary: 'top', from: 'parent/tools', path: '/t'}]");
    let (instance, inner) = (system.id(""), name("inner"));
    assert_eq!(system.provider("user"), Provider::Dictionary { instance, name: inner.clone() });
    let saw = system.follow(|tree| tree.route_entry(instance, &inner, &name("saw")));
    assert_eq!(saw.unwrap().provider, system.served("disk", "/svc/p"));
    assert!(system.tree.route_entry(instance, &inner, &name("axe")).is_err());
}

#[test]
fn what_only_a_program_or_a_creator_knows_is_left_to_the_manager() {
    let root = format!(
        "{PROGRAM}, capabilities: [{{dictionary: 'd', path: '/router'}}],
         offer: [{{dictionary: 'd', from: 'self', to: '#user'}}]"
    );
    let user = "use: [{protocol: 'p', from: 'parent/d/e'}]";
    let mut system = System::new(&root, user);
    let (instance, dictionary) =
        (system.id(""), RuntimeDictionary::Router("/router".parse().unwrap()));
    let keys = ["e", "p"].map(name).into();
    assert_eq!(system.provider("user"), Provider::Runtime { instance, dictionary, keys });

    let mut system = System::new("", user);
    let (instance, dictionary) = (system.id("user"), RuntimeDictionary::Supplied);
    assert!(system.route("user").is_err());
    system.tree.supply_dictionary(instance, true);
    let keys = ["d", "e", "p"].map(name).into();
    assert_eq!(system.provider("user"), Provider::Runtime { instance, dictionary, keys });
}

#[test]
fn dictionaries_that_refer_to_each_other_end_the_walk() {
    let root =
        "capabilities: [{dictionary: 'd'}], offer: [{dictionary: 'd', from: 'self', to: '#user'},
        {protocol: 'p', from: 'self/d', to: 'self/d', dependency: 'weak'}]";
    System::new(root, "use: [{protocol: 'p', from: 'parent/d'}]")
        .assert_broken("more than 256 hops");
}
