//! Reports, and the files that rules and snapshots are kept in.

use std::fs;

use cerise_triage::{Rules, Snapshot, Tags};

use crate::{compile, judge, snapshot};

const ACTIONS: &str = "{
  select: { none: 'INSPECT:a:root:n', evil: 'INSPECT:core/a:root:evil' },
  act: {
    a: { type: 'Warning', trigger: 'True()', print: 'Second', tag: 'x' },
    b: { type: 'Alert', severity: 'Warning', trigger: 'True()', print: 'First', tag: 'y' },
    quiet: { type: 'Warning', trigger: 'False()', print: 'Quiet' },
    lacking: { type: 'Warning', trigger: 'none > 1', print: 'Lacking' },
    bug: { type: 'Alert', severity: 'Error', trigger: 'True()', print: 'Broken', file_bug: 'Disk' },
    note: { type: 'Alert', severity: 'Info', trigger: 'True()', print: 'Noted' },
    share: { type: 'Gauge', value: '1 / 8', format: 'percentage' },
    text: { type: 'Gauge', value: 'evil' },
    again: { type: 'Snapshot', trigger: 'True()', repeat: 'Hours(1)', signature: 'sign' },
  },
}";

#[test]
fn a_report_has_sorted_sections_and_no_control_codes() {
    let usual = "Errors\n------\n[BUG:Disk] Broken.\n\n\
        Featured Values\n---------------\nshare: 12.50%\ntext: \\u{1b}[2J\\nx\n\n\
        Warnings\n--------\n[WARNING] First.\n[WARNING] Second.\n\n";
    let infos = "Info\n----\n[INFO] Noted.\n\
        [MISSING] a::lacking: a selector matches nothing, or a vector is empty.\n[SNAPSHOT] sign.\n\n";
    assert_eq!(format!("{}", judge(ACTIONS)), usual);
    assert_eq!(format!("{:#}", judge(ACTIONS)), format!("{usual}{infos}"));
}

#[test]
fn tags_pick_actions() {
    let tags = Tags { wanted: vec!["x".into(), "y".into()], unwanted: vec!["y".into()] };
    let report = compile(ACTIONS).unwrap().judge(&snapshot(), &tags);
    assert_eq!(report.to_string(), "Warnings\n--------\n[WARNING] Second.\n\n");
}

#[test]
fn the_shipped_rules_pass_their_tests_and_blame_nothing_on_missing_data() {
    let report = Rules::shipped().unwrap().judge(&Snapshot::default(), &Tags::default());
    assert_eq!((report.to_string(), report.infos.len()), (String::new(), 4));
}

#[test]
fn the_files_of_a_folder_share_their_metrics() {
    let folder = tempfile::tempdir().unwrap();
    let load = || Rules::load(&[folder.path().into()]);
    assert!(load().unwrap_err().to_string().contains("no .triage file"));
    let wide = "\u{feff}{\r\neval: { n: '2' } }".encode_utf16().flat_map(u16::to_le_bytes);
    fs::write(folder.path().join("base.triage"), wide.collect::<Vec<_>>()).unwrap();
    let user = "{ eval: { n: '3' }, act: { g: { type: 'Gauge', value: 'base::n * n' } } }";
    fs::write(folder.path().join("user.triage"), user).unwrap();
    fs::write(folder.path().join("._user.triage"), [0xff]).unwrap();
    assert_eq!(load().unwrap().judge(&snapshot(), &Tags::default()).gauges[0].value, "6");
}

#[test]
fn a_snapshot_is_loaded_as_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = || Snapshot::load(folder.path()).unwrap_err().to_string();
    assert!(refusal().contains("inspect.json"));
    snapshot().save(folder.path()).unwrap();
    assert_eq!(Snapshot::load(folder.path()).unwrap(), snapshot());
    fs::write(folder.path().join("inspect.json"), "[\n{]").unwrap();
    assert!(refusal().contains("line 2 column 2"));
    fs::write(folder.path().join("metadata.json"), r#"{ "format": 2 }"#).unwrap();
    assert!(refusal().contains("needs a newer cerise"));
}
