//! What manifests mean, and where their mistakes are reported.

use std::fs;

use cerise_cmlc::{Error, compile_file, parse};
use cerise_realm::{Availability, Manifest};
use cerise_source::Source;

pub fn with_shard(main: &str, shard: &str) -> Result<Manifest, Error> {
    let find = |name: &str| Ok((name == "s.cml").then(|| Source::new(name, shard)));
    parse([Source::new("m.cml", main)], find)
}

pub fn manifest(text: &str) -> Manifest {
    with_shard(text, "{}").unwrap()
}

#[track_caller]
pub fn assert_refused(result: Result<impl std::fmt::Debug, Error>, place: &str, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(place) && message.contains(words), "{message}");
}

const TWO_CHILDREN: &str = "children: [{name: 'a', url: '#a.cm'}, {name: 'b', url: '#b.cm'}]";

#[test]
fn mistakes_are_named_at_their_line() {
    for (section, words) in [
        ("use: [{protocol: 'a'} {protocol: 'b'}]", "not JSON5"),
        ("use: [], use: []", "`use` appears twice"),
        ("use: {}", "expected a list"),
        ("use: [{protocol: []}]", "list is empty"),
        ("use: [{protocol: ['p', 'p']}]", "already in the list"),
        ("use: [{protocol: ['p', 'q'], path: '/svc/x'}]", "`path` goes with one name"),
        ("use: [{protocol: 'p', form: 'parent'}]", "`form` has no meaning"),
        ("use: [{protocol: 'p', rights: ['r*']}]", "apply to a directory"),
        ("use: [{protocol: 'p', from: 'void'}]", "`void` cannot be the source"),
        ("use: [{storage: 's', path: '/s', from: 'parent'}]", "`from` has no meaning"),
        ("use: [{directory: 'd', path: '/d', rights: ['r*', 'read_bytes']}]", "already grants"),
        ("use: [{directory: 'd', path: '/d/../e', rights: ['r*']}]", "neither `.` nor `..`"),
        ("use: [{directory: 'd', path: '/svc', rights: ['r*']}, {protocol: 'p'}]", "overlap"),
        ("program: {runner: 'elf', args: [1]}", "expected a string"),
        ("offer: [{protocol: 'p', from: '#a', to: 'b'}]", "such as `#name`"),
        ("offer: [{protocol: 'p', from: '#a', to: '#a'}]", "its own capability"),
        ("offer: [{protocol: 'p', from: '#c', to: '#a'}]", "no child `#c`"),
        (
            "offer: [{protocol: 'p', from: 'parent', to: 'all'}, {protocol: 'p', from: '#a', to: '#b'}]",
            "offered `p` twice",
        ),
        ("expose: [{protocol: 'p', from: 'parent'}]", "`parent` cannot be the source"),
        ("expose: [{storage: 's', from: '#a'}]", "storage only passes"),
        ("include: ['nowhere.cml']", "`nowhere.cml` is neither"),
    ] {
        let text = format!("{{\n{TWO_CHILDREN},\n{section}\n}}");
        assert_refused(with_shard(&text, "{}"), "m.cml:3:", words);
    }
    assert_refused(with_shard("// nothing\n", "{}"), "m.cml:1:", "at least `{}`");
    assert_refused(with_shard(&"[".repeat(100_000), "{}"), "m.cml:1:", "nesting");
}

#[test]
fn lists_and_defaults_are_spelt_out() {
    let short = "offer: [{protocol: ['p', 'q'], from: '#a', to: 'all'}], use: [{service: 's'}]";
    let long = "offer: [
            {protocol: 'p', from: '#a', to: ['#b'], as: 'p', dependency: 'strong'},
            {protocol: 'q', from: '#a', to: '#b', availability: 'required'},
        ],
        use: [{service: 's', from: 'parent', path: '/svc/s'}]";
    let [short, long] = [short, long].map(|text| manifest(&format!("{{{TWO_CHILDREN}, {text}}}")));
    assert_eq!(short, long);
}

#[test]
fn children_that_may_be_absent_void_or_drop_their_routes() {
    let tolerant = "offer: [
        {protocol: 'p', from: '#gone', to: '#a', source_availability: 'unknown'},
        {protocol: 'q', from: '#a', to: '#gone', target_availability: 'unknown'},
    ]";
    let plain = "offer: [{protocol: 'p', from: 'void', to: '#a', availability: 'optional'}]";
    let [tolerant, plain] =
        [tolerant, plain].map(|t| manifest(&format!("{{{TWO_CHILDREN}, {t}}}")));
    assert_eq!(tolerant, plain);
}

#[test]
fn merging_keeps_the_stronger_route_once() {
    let optional = "use: [{protocol: 'p', availability: 'optional'}]";
    let required = "use: [{protocol: 'p'}]";
    for (main, shard) in [(optional, required), (required, optional)] {
        let main = format!("{{include: ['s.cml', './s.cml'], {main}}}");
        let uses = with_shard(&main, &format!("{{{shard}}}")).unwrap().uses;
        let availabilities: Vec<_> = uses.iter().map(|used| used.link.availability).collect();
        assert_eq!(availabilities, [Availability::Required]);
    }
}

#[test]
fn a_conflict_is_reported_in_the_shard() {
    let main =
        "{include: ['s.cml'], program: {runner: 'elf', binary: 'a'}, use: [{protocol: 'p'}]}";
    for (section, words) in [
        ("program: {binary: 'b'}", "set twice"),
        ("program: {runner: 'lisp'}", "the runner is `elf`"),
        ("use: [{protocol: 'q', path: '/svc/p'}]", "two uses have the path"),
        ("include: ['s.cml']", "s.cml -> s.cml"),
    ] {
        assert_refused(with_shard(main, &format!("{{\n{section}}}")), "s.cml:2:", words);
    }
}

#[test]
fn lists_cannot_multiply_without_bound() {
    let list = |prefix| (0..1000).map(|n| format!("'{prefix}{n}',")).collect::<String>();
    let (names, targets) = (list("p"), list("#c"));
    let text = format!("{{offer: [{{protocol: [{names}], from: 'parent', to: [{targets}]}}]}}");
    assert_refused(with_shard(&text, "{}"), "m.cml:1:", "at most 8192 entries");
}

#[test]
fn include_folders_come_before_the_manifests_own() {
    let folder = tempfile::tempdir().unwrap();
    let (main, shards) = (folder.path().join("m.cml"), folder.path().join("shards"));
    fs::create_dir(&shards).unwrap();
    fs::write(&main, "\u{feff}{\r\ninclude: ['s.cml'] }").unwrap();
    fs::write(folder.path().join("s.cml"), "{use: [{protocol: 'beside'}]}").unwrap();
    fs::write(shards.join("s.cml"), "{use: [{protocol: 'included'}]}").unwrap();
    for (include_dirs, expected) in [(vec![], "beside"), (vec![shards], "included")] {
        let compiled = compile_file(&main, &include_dirs).unwrap();
        assert_eq!(
            Manifest::from_compiled(&compiled).unwrap().uses[0].link.name.as_str(),
            expected
        );
    }
}
