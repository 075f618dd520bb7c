//! Generates the bindings of the test library, and those of each conformance vector.
//!
//! A vector declares its types in FIDL and gives its value in JSON, so each of the types also gets
//! a `FromJson`. That is derived from the text, and so owes nothing to the compiler under test.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use cerise_fidlc::{ApiLevel, Source};

fn main() -> Result<ExitCode, Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../../../shared/vectors/fidl-wire.json");
    let vectors = cerise_test_support::vectors("fidl-wire.json");
    let cases = vectors.as_ref().and_then(|vectors| vectors.get("cases"));
    let (mut code, mut checks) = (String::new(), String::new());
    for (index, case) in cases.map_or(&[][..], cerise_test_support::cases).iter().enumerate() {
        let fidl = case["fidl"].as_str().ok_or("a vector lacks its FIDL")?;
        let source = Source::new(case["name"].to_string(), format!("library case{index}; {fidl}"));
        code +=
            &cerise_fidlc::compile(vec![source], ApiLevel::Head)?.generate_rust(&BTreeMap::new())?;
        for declaration in fidl.split("type ").skip(1) {
            code += &from_json(index, declaration).ok_or("cannot follow a vector's FIDL")?;
        }
        let check = match case["form"].as_str() {
            Some("persist") => "check_persisted",
            _ if fidl.contains("Top = resource") => "check_resource",
            _ => "check_value",
        };
        checks += &format!("{check}::<case{index}::Top>, ");
    }
    code += &format!("const CHECKS: &[fn(&Value)] = &[{checks}];");
    std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("vectors.rs"), code)?;
    Ok(cerise_fidlc::build(&[]))
}

/// `declaration` is like `Top = struct { a uint8; b string:2; };`.
fn from_json(case: usize, declaration: &str) -> Option<String> {
    let (name, layout) = declaration.split_once(" = ")?;
    let (kind, members) = layout.split_once('}')?.0.split_once('{')?;
    let members = members
        .split(';')
        .filter_map(|member| member.split_whitespace().find(|word| !word.ends_with(':')));
    let body = if kind.contains("enum") || kind.contains("bits") {
        "Scalar::from_base(FromJson::from_json(_json)).unwrap()".into()
    } else if kind.contains("union") {
        let arm = |member| {
            let variant = upper_camel(member);
            format!(
                "if let Some(json) = _json.get({member:?}) {{ return Self::{variant}(FromJson::from_json(json)); }}\n"
            )
        };
        let otherwise = if kind.contains("strict") {
            r#"panic!("no member in {_json}")"#
        } else {
            r#"Self::Unrecognized { ordinal: FromJson::from_json(&_json["$unknown"]) }"#
        };
        members.map(arm).collect::<String>() + otherwise
    } else {
        let field = |member| format!("{member}: FromJson::from_json(&_json[{member:?}]), ");
        format!("Self {{ {} }}", members.map(field).collect::<String>())
    };
    Some(format!(
        "impl FromJson for case{case}::{name} {{ fn from_json(_json: &Value) -> Self {{ {body} }} }}\n"
    ))
}

fn upper_camel(name: &str) -> String {
    let words = name.split('_').filter_map(|word| word.split_at_checked(1));
    words.map(|(initial, rest)| initial.to_uppercase() + rest).collect()
}
