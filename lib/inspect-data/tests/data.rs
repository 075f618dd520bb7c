//! Each kind of value as JSON and as text, and what selectors leave of a tree.
#![cfg(test)]

use cerise_inspect_data::Number::{Double, Int};
use cerise_inspect_data::{Hierarchy, Meaning, Query, Selection, TreeData, Value};
use cerise_inspect_format::Scale;
use cerise_selectors::Selector;
use serde_json::json;

fn holding(name: &str, value: Value) -> TreeData {
    let root = Hierarchy { properties: vec![(name.into(), value)], ..Hierarchy::new("root") };
    TreeData { root: Some(root), ..TreeData::default() }
}

fn demo(root: serde_json::Value) -> serde_json::Value {
    json!({
        "data_source": "Inspect",
        "metadata": { "name": "root", "component_url": "#meta/demo.cm", "timestamp": 1500 },
        "moniker": "core/lab:demo",
        "payload": { "root": root },
        "version": 1,
    })
}

#[test]
fn a_tree_has_fuchsias_envelope_and_layout() {
    let json = demo(json!({ "n": 5, "child": { "status": "OK" } }));
    let mut tree: TreeData = serde_json::from_value(json.clone()).unwrap();
    assert_eq!(serde_json::to_value(&tree).unwrap(), json);
    let metadata = "    name = root\n    component_url = #meta/demo.cm\n    timestamp = 1500\n";
    let payload = "  payload:\n    root:\n      n = 5\n      child:\n        status = OK\n";
    assert_eq!(tree.to_string(), format!("core/lab:demo:\n  metadata:\n{metadata}{payload}"));

    (tree.root, tree.errors) = (None, vec!["a".into(), "b".into()]);
    let text =
        format!("core/lab:demo:\n  metadata:\n    errors = a, b\n{metadata}  payload: null\n");
    let json = serde_json::to_value(&tree).unwrap();
    assert_eq!(json["metadata"]["errors"], json!([{ "message": "a" }, { "message": "b" }]));
    assert_eq!((tree.to_string(), &json["payload"]), (text, &json!(null)));
}

#[test]
fn every_value_has_its_json_and_its_text_and_is_read_back() {
    let linear = Scale::Linear { floor: 0, step: 2 }.map(Int);
    let exponential = Scale::Exponential { floor: 1, initial_step: 1, multiplier: 10 }.map(Int);
    let wide = "w".repeat(60);
    let cases = [
        (true.into(), json!(true), "v = true".to_owned()),
        (u64::MAX.into(), json!(u64::MAX), "v = 18446744073709551615".into()),
        (2.0.into(), json!(2.0), "v = 2.000000".into()),
        ("a\n\x1b\u{9b}".into(), json!("a\n\x1b\u{9b}"), r"v = a\n\u{1b}\u{9b}".into()),
        (Value::Bytes(vec![1, 255]), json!("b64:Af8="), "v = Binary:|00000000  01 ff".into()),
        (Value::Numbers(vec![Int(1), Int(-2)]), json!([1, -2]), "v = [1, -2]".into()),
        (Value::Texts(vec!["b64:".into()]), json!(["b64:"]), r#"v = ["b64:"]"#.into()),
        (
            Value::Texts(vec![wide.clone(); 2]),
            json!([wide, wide]),
            format!("v = [|{wide:?},|{wide:?},|]"),
        ),
        (
            Value::Histogram(linear, [1, 3, 0, 0].map(Int).into()),
            json!({ "size": 4, "floor": 0, "step": 2, "counts": [1, 3], "indexes": [0, 1] }),
            "v:|type = linear|size = 4|buckets = [[<min>,0)=1, [0,2)=3]".into(),
        ),
        (
            Value::Histogram(exponential, [0, 1, 2, 3].map(Int).into()),
            json!({ "size": 4, "floor": 1, "initial_step": 1, "step_multiplier": 10, "counts": [0, 1, 2, 3] }),
            "v:|type = exponential|size = 4|buckets = [[1,2)=1, [2,11)=2, [11,<max>)=3]".into(),
        ),
    ];
    for (value, json, text) in cases {
        let tree = holding("v", value);
        let written = serde_json::to_value(&tree).unwrap();
        assert_eq!(written["payload"]["root"]["v"], json);
        assert_eq!(serde_json::from_value::<TreeData>(written).unwrap(), tree);
        assert_eq!(
            tree.to_string().lines().skip(7).map(str::trim).collect::<Vec<_>>().join("|"),
            text
        );
    }
}

#[test]
fn json_gets_the_nearest_finite_number() {
    let numbers = Value::Numbers([f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(Double).into());
    let written = serde_json::to_value(holding("v", numbers)).unwrap();
    assert_eq!(written["payload"]["root"]["v"], json!([f64::MAX, f64::MAX, f64::MIN]));
}

#[test]
fn names_that_repeat_are_all_kept() {
    let mut tree = holding("v", 1.into());
    tree.root.as_mut().unwrap().children = vec![Hierarchy::new("v"); 2];
    let written = serde_json::to_vec(&tree).unwrap();
    assert_eq!(serde_json::from_slice::<TreeData>(&written).unwrap(), tree);
}

#[test]
fn selectors_leave_what_they_pick_and_the_way_to_it() {
    let whole = demo(json!({ "n": 1, "a b": { "n": 2, "m": 3, "deep": { "n": 4 } }, "empty": {} }));
    let whole: TreeData = serde_json::from_value(whole).unwrap();
    let pick = |selectors: &[&str]| {
        let selectors: Vec<Selector> = selectors.iter().map(|it| it.parse().unwrap()).collect();
        let mut tree = whole.clone();
        Selection::of_tree(&selectors, &tree.moniker, "root")?.prune(tree.root.as_mut()?);
        Some(serde_json::to_value(tree).unwrap()["payload"]["root"].take())
    };
    assert_eq!(pick(&["**:root:*"]), Some(json!({ "n": 1 })));
    assert_eq!(pick(&["**:root/*:n"]), Some(json!({ "a b": { "n": 2 } })));
    let union = json!({ "a b": { "deep": { "n": 4 } }, "empty": {} });
    assert_eq!(pick(&["core/*:root/a*/deep", "**:root/empty", "other:root"]), Some(union));
    assert_eq!(pick(&["**:root/absent"]), Some(json!({})));
    assert_eq!(pick(&["core:root", "**:[name=other]root", "**:stem"]), None);

    let listed = whole.selectors();
    assert_eq!((listed.len(), listed[1].as_str()), (4, r"core/lab\:demo:root/a\ b:m"));
    assert_eq!(pick(&[&listed[1]]), Some(json!({ "a b": { "m": 3 } })));
}

#[test]
fn a_query_means_what_the_components_make_of_it() {
    let trees = ["core/cache", "core/cache-two", "core/lab:a/store"].map(|moniker| TreeData {
        moniker: moniker.into(),
        component_url: format!("fuchsia-pkg://fuchsia.com/{}#meta/it.cm", moniker.len()),
        ..TreeData::default()
    });
    let meaning = |text: &str| match text.parse().and_then(|it: Query| it.meaning(&trees)) {
        Ok(Meaning::Components(all)) => all.iter().map(|it| format!("({it})")).collect(),
        Ok(Meaning::Selector(selector)) => selector.to_string(),
        Ok(Meaning::Nothing) => "nothing".into(),
        Err(error) => format!("wrong at {}", error.span.start),
    };
    for (query, expected) in [
        ("/core/cache", "(core/cache)"),
        ("cache", "(core/cache)(core/cache-two)"),
        ("core/*", "(core/*)"),
        ("core/lab:a/store", r"(core/lab\:a/store)"),
        (r"core/lab\:a/store", r"(core/lab\:a/store)"),
        ("fuchsia-pkg://fuchsia.com/10#", "(core/cache)"),
        ("core/*:node:n", "core/*:root/node:n"),
        ("absent", "nothing"),
        ("absent:root", "nothing"),
        ("fuchsia-pkg://fuchsia.com/absent", "nothing"),
        ("core/cache:root:a:b", "wrong at 17"),
        ("core/**/x:root", "wrong at 5"),
    ] {
        assert_eq!(meaning(query), expected, "{query}");
    }
}
