//! The `.cm` file, as the manager gets it from a resolver that it does not trust.

use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_realm::Manifest;
use proptest::prelude::*;

use crate::system::manifest;

const EVERYTHING: &str = "program: {binary: 'bin/p', lifecycle: {stop_event: 'notify'}},
    facets: {'fuchsia.test': {type: 'system'}},
    config: {zones: {type: 'vector', max_count: 2, element: {type: 'int16'}, mutability: ['parent']}},
    children: [{name: 'a', url: 'sub#a.cm', environment: '#e', on_terminate: 'reboot'}],
    collections: [{name: 'c', durability: 'single_run', persistent_storage: false, allow_long_names: true}],
    environments: [{name: 'e', extends: 'none', __stop_timeout_ms: 9,
        runners: [{runner: 'r', from: 'parent', as: 'q'}], debug: [{protocol: 'p', from: 'parent'}]}],
    capabilities: [{dictionary: 'd'}, {dictionary: 'live', path: '/router'}, {event_stream: 'started'},
        {config: 'n', type: 'string', max_size: 4, value: 'x'},
        {storage: 's', from: 'parent', backing_dir: 'b', storage_id: 'static_instance_id'}],
    use: [{runner: 'r'}, {protocol: 'admin', from: '#s'}, {dictionary: 'd', path: '/d'},
        {event_stream: 'capability_requested', filter: {name: ['p', 'q']}, scope: ['#a', '#c']},
        {config: 'n', key: 'n', type: 'bool', availability: 'optional', default: true}],
    offer: [{protocol: 'p', from: '#a/x/y', to: 'self/d', dependency: 'weak'},
        {config: 'n', from: 'self', to: '#c'}, {storage: 's', from: 'self', to: 'all'}],
    expose: [{service: 'v', from: ['#c', '#a']}, {dictionary: 'd', from: 'self', to: 'framework'},
        {event_stream: 'stopped', from: 'framework', scope: '#c'}]";

#[test]
fn a_declaration_is_held_to_the_rules_of_the_compiler() {
    type Damage = fn(&mut decl::Component);
    let damages: [(Damage, &str); 5] = [
        (|it| it.collections = None, "no child `#c`"),
        (|it| it.uses.as_mut().unwrap().clear(), "needs a runner"),
        (|it| it.config = None, "does not give `n` the type"),
        (|it| drop(it.config.as_mut().unwrap().fields.as_mut().unwrap().pop()), "checksum"),
        (|it| it.children.as_mut().unwrap()[0].name = Some("n".repeat(256)), "`name` is malformed"),
    ];
    for (damage, words) in damages {
        let mut declaration = manifest(EVERYTHING).to_decl().unwrap();
        damage(&mut declaration);
        let refusal = Manifest::from_decl(declaration).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

static COMPILED: std::sync::LazyLock<Vec<u8>> =
    std::sync::LazyLock::new(|| manifest(EVERYTHING).to_compiled().unwrap());

proptest! {
    #![proptest_config(cerise_test_support::seeded(512))]

    #[test]
    fn a_damaged_manifest_is_refused_or_valid(at: prop::sample::Index, byte: u8) {
        let mut compiled = COMPILED.clone();
        *at.get_mut(&mut compiled) = byte;
        if let Ok(read) = Manifest::from_compiled(&compiled) {
            prop_assert_eq!(Manifest::from_compiled(&read.to_compiled().unwrap()).unwrap(), read);
        }
    }
}
