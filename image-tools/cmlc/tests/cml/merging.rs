//! How the sections that are not lists of routes merge.

use cerise_realm::ProgramValue;

use crate::compile::{assert_refused, manifest, with_shard};

const MAIN: &str = "{include: ['s.cml'],
    program: {runner: 'elf', environ: ['A=1'], args: ['x'], lifecycle: {a: 'b'}},
    facets: {tool: {tags: ['a'], size: 1}}, config: {k: {type: 'bool'}},
    collections: [{name: 'c', durability: 'transient'}],
    environments: [{name: 'e', extends: 'none', runners: [{runner: 'r', from: 'parent'}]}]}";

#[test]
fn a_shard_adds_to_every_section() {
    let shard = "{program: {runner: 'elf', environ: ['B=2'], lifecycle: {c: 'd'}},
        facets: {tool: {tags: ['b'], on: true}}, config: {k: {type: 'bool'}, n: {type: 'int8'}},
        collections: [{name: 'c', durability: 'transient'}],
        environments: [{name: 'e', __stop_timeout_ms: 5, runners: [{runner: 'q', from: 'parent'}]}]}";
    let whole = "{program: {runner: 'elf', environ: ['A=1', 'B=2'], args: ['x'], lifecycle: {a: 'b', c: 'd'}},
        facets: {tool: {tags: ['a', 'b'], size: 1, on: true}}, config: {k: {type: 'bool'}, n: {type: 'int8'}},
        collections: [{name: 'c', durability: 'transient'}],
        environments: [{name: 'e', extends: 'none', __stop_timeout_ms: 5,
            runners: [{runner: 'r', from: 'parent'}, {runner: 'q', from: 'parent'}]}]}";
    assert_eq!(with_shard(MAIN, shard).unwrap(), manifest(whole));
}

#[test]
fn a_shard_cannot_contradict_the_manifest() {
    let main = MAIN.replace("extends: 'none'", "extends: 'none', __stop_timeout_ms: 5");
    for (section, words) in [
        ("program: {args: ['y']}", "`args` is set twice"),
        ("program: {lifecycle: 'x'}", "`lifecycle` is set twice"),
        ("facets: {tool: {size: 1}}", "`tool.size` is set twice"),
        ("config: {k: {type: 'int8'}}", "defines `k` differently"),
        ("collections: [{name: 'c', durability: 'single_run'}]", "already taken"),
        ("environments: [{name: 'e', extends: 'realm'}]", "another `extends`"),
        ("environments: [{name: 'e', __stop_timeout_ms: 6}]", "another `__stop_timeout_ms`"),
    ] {
        assert_refused(with_shard(&main, &format!("{{\n{section}}}")), "s.cml:2:", words);
    }
}

#[test]
fn facets_of_any_shape_become_flat() {
    let facets = manifest("{facets: {a: {b: [{c: 1.5}, null]}}}").facets;
    let text = |key: &str, text: &str| (key.to_owned(), ProgramValue::Text(text.into()));
    assert_eq!(facets, [text("a.b.0.c", "1.5"), text("a.b.1", "null")].into());
}

#[test]
fn built_in_shards_need_no_include_folder() {
    let included = manifest("{include: ['syslog/client.shard.cml', 'inspect/client.shard.cml']}");
    let written = "{use: [{protocol: ['fuchsia.logger.LogSink', 'fuchsia.inspect.InspectSink']}]}";
    assert_eq!(included, manifest(written));
}
