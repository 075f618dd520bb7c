//! Configuration values and the index of instance IDs.

use std::fs;

use cerise_cmlc::{compile_component, compile_values, parse_id_index};
use cerise_realm::{Manifest, StableId};
use cerise_source::Source;

use crate::compile::{assert_refused, manifest};

const SCHEMA: &str = "{config: {big: {type: 'uint64'},
    zones: {type: 'vector', max_count: 2, element: {type: 'string', max_size: 2}}}}";

#[test]
fn values_are_compiled_from_beside_the_manifest() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kiln.v2.cml");
    fs::write(&path, SCHEMA).unwrap();
    assert_refused(compile_component(&path), "kiln.v2.cml has a `config`", "kiln.v2.values.json5");

    let text = "\u{feff}{big: 18446744073709551615,\r\n zones: ['é', '']}";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(folder.path().join("kiln.v2.values.json5"), utf16).unwrap();
    let [(cm, compiled), (cvf, values)] = &compile_component(&path).unwrap()[..] else { panic!() };
    assert_eq!([cm, cvf], ["meta/kiln.v2.cm", "meta/kiln.v2.cvf"]);
    let values = Manifest::from_compiled(compiled).unwrap().unpack_values(Some(values)).unwrap();
    let printed: Vec<_> = values.values().map(ToString::to_string).collect();
    assert_eq!(printed, ["18446744073709551615", r#"["é", ""]"#]);
}

#[test]
fn a_wrong_value_is_named_at_its_line() {
    for (text, line, words) in [
        ("{zones: [],\nbig: -1}", "v:2:", "does not fit the type `uint64`"),
        ("{zones: [],\nbig: 1.5}", "v:2:", "a whole number"),
        ("{big: 1,\nzones: 'a'}", "v:2:", "expected a list"),
        ("{big: 1,\nzones: ['a', 'b', 'c']}", "v:2:", "3 elements, and `max_count` is 2"),
        ("{big: 1,\nzones: ['éa']}", "v:2:", "3 bytes, and `max_size` is 2"),
        ("{big: 1, zones: [],\nsmall: 1}", "v:2:", "no field `small`"),
        ("{big: 1}", "v:1:", "`zones` has no value"),
    ] {
        assert_refused(compile_values(&manifest(SCHEMA), Source::new("v", text)), line, words);
    }
}

#[test]
fn indexes_merge_unless_they_repeat_an_id_or_a_moniker() {
    let (one, two) = ("1".repeat(64), "2".repeat(64));
    let file = |name, id: &str, rest| {
        Source::new(name, format!("{{instances: [\n{{instance_id: '{id}', {rest}}}]}}"))
    };
    let merge =
        |id, rest| parse_id_index([file("a", &one, "moniker: '/core/a'"), file("b", id, rest)]);
    let index = merge(&two, "moniker: 'core/lab:b'").unwrap();
    assert_eq!(index.id_of(&"/core/lab:b".parse().unwrap()).unwrap().as_str(), two);

    let legacy = "appmgr_moniker: {url: 'fuchsia-pkg://x/y#meta/y.cmx', realm_path: ['app']}";
    assert_eq!(merge(&two, legacy).unwrap().iter().count(), 1);
    assert_refused(merge(&one, legacy), "b:2:", "is given twice");
    assert_refused(merge(&two, "moniker: './core/a'"), "b:2:", "/core/a is given two IDs");

    let refusal = merge("ABC", "moniker: '/b'").unwrap_err().to_string();
    let (_, fresh) = refusal.split_once("here is a new one: ").unwrap();
    assert!(fresh[..64].parse::<StableId>().is_ok(), "{refusal}");
}
