//! Each rule of the language, broken on one line of a manifest that is otherwise valid.

use crate::compile::{assert_refused, manifest, with_shard};

const MEMBERS: &str = "children: [{name: 'a', url: '#a.cm'}, {name: 'b', url: '#b.cm'}], \
    collections: [{name: 'pool', durability: 'transient'}]";
const STORAGE: &str = "capabilities: [{storage: 's', from: '#a', backing_dir: 'd', storage_id: 'static_instance_id'}]";
const DICTIONARY: &str = "capabilities: [{dictionary: 'd'}]";

#[track_caller]
fn refuses(cases: &[(&str, &str)]) {
    for (section, words) in cases {
        assert_refused(
            with_shard(&format!("{{\n{MEMBERS},\n{section}\n}}"), "{}"),
            "m.cml:3:",
            words,
        );
    }
}

#[test]
fn declarations() {
    refuses(&[
        ("capabilities: [{dictionary: 'pool'}]", "`pool` is already taken"),
        ("capabilities: [{runner: 'a', path: '/r'}]", "`a` is already taken"),
        ("capabilities: [{protocol: 'x'}, {service: 'x'}]", "`x` is already taken"),
        ("capabilities: [{runner: 'r'}]", "needs `path`"),
        ("capabilities: [{resolver: 'r', path: '/r', from: 'self'}]", "`from` has no meaning"),
        ("capabilities: [{directory: 'd', path: '/d'}]", "needs `rights`"),
        ("capabilities: [{service: 's', delivery: 'on_readable'}]", "`delivery` has no meaning"),
        ("capabilities: [{dictionary: ['d', 'e']}]", "goes with one name"),
        (&STORAGE.replace("#a", "framework"), "`framework` cannot be the source"),
        (&STORAGE.replace("#a", "parent/d"), "a dictionary cannot be the source"),
        (&STORAGE.replace("#a", "self"), "directory `d` is not among"),
        ("program: {runner: 'elf'}, use: [{runner: 'r'}]", "already has a runner"),
        ("facets: {'fuchsia.test': 'system'}", "must be an object"),
        ("facets: {a: {b: 1}, 'a.b': 2}", "set twice"),
    ]);
}

#[test]
fn environments() {
    let with = |keys: &str| format!("environments: [{{name: 'e', {keys}}}]");
    refuses(&[
        (&with("__stop_timeout_ms: -1"), "from 0 to 4294967295"),
        (&with("__stop_timeout_ms: '5'"), "a whole number"),
        (&with("runners: [{runner: 'r', from: 'self'}]"), "runner `r` is not among"),
        (&with("debug: [{protocol: 'p', from: 'self'}]"), "protocol `p` is not among"),
        (&with("debug: [{protocol: ['p', 'q'], from: '#a', as: 'r'}]"), "goes with one name"),
        (
            &with("runners: [{runner: 'r', from: '#a'}, {runner: 'q', from: '#b', as: 'r'}]"),
            "more than one runner",
        ),
        (
            &with(
                "resolvers: [{resolver: 'r', from: '#a', scheme: 'x'}, {resolver: 'q', from: '#b', scheme: 'x'}]",
            ),
            "more than one resolver",
        ),
    ]);
}

#[test]
fn uses() {
    refuses(&[
        ("use: [{resolver: 'r'}]", "registered in an environment"),
        ("use: [{service: 's', from: 'debug'}]", "only a protocol can come from `debug`"),
        ("use: [{protocol: 'p', from: '#pool'}]", "only a service can come from `#pool`"),
        ("use: [{protocol: 'p', from: 'framework/d'}]", "has no dictionaries"),
        ("use: [{protocol: 'p', from: 'self/d'}]", "dictionary `d` is not among"),
        ("use: [{protocol: 'p', availability: 'same_as_target'}]", "a use has no target"),
        ("use: [{protocol: 'p', filter: {}}]", "`filter` has no meaning"),
        ("use: [{protocol: 'p', scope: '#a'}]", "only to an event stream"),
        ("use: [{runner: 'r', availability: 'required'}]", "`availability` has no meaning"),
        ("use: [{runner: 'r', from: 'self'}]", "`self` cannot be the source"),
        ("use: [{event_stream: 'started', from: 'self'}]", "none comes from `self`"),
        ("use: [{event_stream: 'capability_requested'}]", "needs `filter"),
        ("use: [{event_stream: 'started'}, {event_stream: 'started'}]", "two uses have the path"),
        (
            "use: [{event_stream: 'started', path: '/svc/p'}, {protocol: 'p'}]",
            "two uses have the path",
        ),
        ("use: [{event: 'started', modes: ['sync']}]", "one of `async`"),
        ("use: [{protocol: 'p'}, {protocol: 'q', path: '/svc/in/q'}]", "overlap"),
    ]);
}

#[test]
fn offers_and_exposes() {
    refuses(&[
        (
            "offer: [{protocol: 'p', from: ['#a', 'parent'], to: '#b'}]",
            "only a service can have several",
        ),
        ("offer: [{protocol: 'p', from: 'debug', to: '#b'}]", "`debug` cannot be the source"),
        (
            "offer: [{runner: 'r', from: '#a', to: '#b', dependency: 'strong'}]",
            "`dependency` has no meaning",
        ),
        (
            "offer: [{protocol: 'x', from: '#a', to: '#pool'}, {service: 'x', from: '#b', to: '#pool'}]",
            "`x` twice",
        ),
        (
            "offer: [{service: 's', from: '#a', to: '#b'}, {service: 's', from: '#a', to: '#b'}]",
            "`s` twice",
        ),
        (
            "offer: [{protocol: 'p', from: '#a', to: 'all'}, {protocol: 'p', from: '#a', to: 'all'}]",
            "to `all` twice",
        ),
        (
            "offer: [{protocol: 'p', from: '#a', to: 'all'}, {protocol: 'q', from: '#a', to: '#b', as: 'p'}]",
            "`p` twice",
        ),
        (
            "offer: [{protocol: 'p', from: '#c', to: '#a', source_availability: 'unknown', availability: 'required'}]",
            "can only be `optional`",
        ),
        (
            &format!("{DICTIONARY}, offer: [{{storage: 's', from: 'parent', to: 'self/d'}}]"),
            "cannot be in a dictionary",
        ),
        (
            "offer: [{event_stream: 'started', from: 'parent/d', to: '#a'}]",
            "cannot be in a dictionary",
        ),
        (
            "capabilities: [{dictionary: 'd', path: '/d'}], offer: [{protocol: 'p', from: '#a', to: 'self/d'}]",
            "the program fills it",
        ),
        ("expose: [{protocol: 'p', from: 'parent/d'}]", "`parent` cannot be the source"),
        (
            "expose: [{event_stream: 'started', from: '#a', to: 'framework'}]",
            "exposed to `framework`",
        ),
        ("expose: [{event_stream: 'started', from: 'framework', scope: '#c'}]", "no child `#c`"),
    ]);
}

#[test]
fn cycles() {
    refuses(&[
        (
            &format!("{STORAGE}, offer: [{{storage: 's', from: 'self', to: '#a'}}]"),
            "#a -> #s -> #a",
        ),
        (
            "offer: [{service: 's', from: '#pool', to: '#a'}, {protocol: 'p', from: '#a', to: '#pool'}]",
            "#a -> #pool -> #a",
        ),
        (
            "capabilities: [{protocol: 'p'}], use: [{protocol: 'q', from: '#a'}], offer: [{protocol: 'p', from: 'self', to: '#a'}]",
            "self -> #a -> self",
        ),
        (
            &format!(
                "{DICTIONARY}, offer: [{{protocol: 'p', from: '#a', to: 'self/d'}}, {{dictionary: 'd', from: 'self', to: '#a'}}]"
            ),
            "#a -> #d -> #a",
        ),
    ]);
    let own_runner = "{children: [{name: 'a', url: '#a.cm', environment: '#e'}],
        environments: [{name: 'e', runners: [{runner: 'r', from: '#a'}]}]}";
    assert_refused(with_shard(own_runner, "{}"), "m.cml:1:", "#a -> #e -> #a");
}

#[test]
fn configuration() {
    let used = |keys: &str| format!("use: [{{config: 'c', key: 'k', type: 'uint8', {keys}}}]");
    refuses(&[
        ("config: {}", "at least one field"),
        ("config: {k_: {type: 'bool'}}", "does not end in `_`"),
        ("config: {k: {type: 'string'}}", "needs `max_size`"),
        ("config: {k: {type: 'string', max_size: 0}}", "at least 1"),
        ("config: {k: {type: 'bool', max_count: 1}}", "`max_count` has no meaning"),
        (
            "config: {k: {type: 'vector', max_count: 1, element: {type: 'vector'}}}",
            "expected one of",
        ),
        ("capabilities: [{config: 'c', type: 'int8', value: 128}]", "does not fit the type `int8`"),
        ("use: [{config: 'c', type: 'bool'}]", "needs `key`"),
        (&used("default: 1"), "never falls back"),
        (&used("availability: 'optional'"), "needs a `default`"),
        (&format!("{}, config: {{k: {{type: 'bool'}}}}", used("")), "does not give `k` the type"),
        (&used("}, {config: 'd', key: 'k', type: 'uint8'"), "two uses fill"),
    ]);
}

#[test]
fn what_the_rules_leave_open_is_accepted() {
    for section in [
        "expose: [{protocol: 'p', from: '#a'}, {protocol: 'p', from: '#a', to: 'framework'}]",
        "offer: [{protocol: 'p', from: '#a', to: '#a', dependency: 'weak'}]",
        "offer: [{protocol: 'p', from: '#a', to: 'all'}, {protocol: 'p', from: '#a', to: '#b', dependency: 'weak'}]",
        "offer: [{service: 's', from: '#pool', to: 'all'}]",
        "use: [{storage: 's', path: '/data'}, {storage: 't', path: '/database'}]",
        "capabilities: [{protocol: 'a'}], use: [{protocol: 'a', from: 'self'}]",
        "environments: [{name: 'e', extends: 'none', __stop_timeout_ms: 0x10}]",
    ] {
        manifest(&format!("{{{MEMBERS}, {section}}}"));
    }
}
