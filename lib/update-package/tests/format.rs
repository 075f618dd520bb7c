//! Update packages written, read back, damaged, and held against known answers.
#![cfg(test)]

use std::collections::BTreeMap;

use cerise_test_support::{Value, cases, seeded, vectors};
use cerise_update_package::{
    Error, FILE_NAMES, Image, Images, SlotImages, UpdateMode, UpdatePackage, Version,
};
use cerise_url::PinnedPackageUrl;
use proptest::prelude::*;
use serde_json::json;

fn pinned(name: &str) -> PinnedPackageUrl {
    format!("fuchsia-pkg://repo.test/{name}/0?hash={}", "5a".repeat(32)).parse().unwrap()
}

fn image(path: &str) -> Image {
    Image::describe(path.as_bytes(), pinned("images"), path.parse().unwrap())
}

fn release(mode: UpdateMode) -> UpdatePackage {
    let is_normal = mode == UpdateMode::Normal;
    UpdatePackage {
        version: Some(Version::new("2.1")),
        board: Some("q35".into()),
        epoch: 4,
        mode,
        packages: is_normal.then(|| pinned("system_image")).into_iter().collect(),
        images: Images {
            system: is_normal
                .then(|| SlotImages { zbi: image("zbi"), vbmeta: Some(image("vbmeta")) }),
            recovery: Some(SlotImages { zbi: image("recovery"), vbmeta: None }),
            firmware: [(String::new(), image("loader"))].into(),
        },
    }
}

fn files_of(mode: UpdateMode) -> BTreeMap<&'static str, Vec<u8>> {
    let mut files = release(mode).to_files().unwrap();
    files.insert("meta/package", br#"{"name":"update","version":"0"}"#.into());
    files
}

fn parse_with(mode: UpdateMode, file: &str, text: Option<&str>) -> Result<UpdatePackage, Error> {
    let mut files = files_of(mode);
    files.remove(file);
    files.extend(text.map(|text| (file, text.into())));
    UpdatePackage::parse(&files)
}

#[test]
fn what_is_written_reads_back() {
    for mode in [UpdateMode::Normal, UpdateMode::ForceRecovery] {
        assert_eq!(UpdatePackage::parse(&files_of(mode)), Ok(release(mode)));
        assert!(files_of(mode).keys().all(|file| FILE_NAMES.contains(file)));
    }
    assert_eq!(UpdatePackage::default().to_files(), Err(Error::MissingZbi));
}

#[test]
fn errors_name_the_file_and_the_cause() {
    for (file, text, expected) in [
        (
            "epoch.json",
            Some(r#"{"version":"2","epoch":1}"#),
            "epoch.json is malformed: unknown variant `2`",
        ),
        ("epoch.json", Some(r#"{"version":"1","epoch":1,"epoch":2}"#), "duplicate field `epoch`"),
        ("images.json", None, "has no images.json"),
        ("meta/package", Some(r#"{"name":"update","version":"1"}"#), r#"is "update/1""#),
        ("update-mode", Some(r#"{"version":"1","content":{"mode":"x"}}"#), r#"mode "x""#),
    ] {
        let message = parse_with(UpdateMode::Normal, file, text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn another_board_or_a_higher_epoch_refuses_it() {
    let release = release(UpdateMode::Normal);
    assert_eq!(release.check_suits(Some("q35"), 4), Ok(()));
    assert_eq!(release.check_suits(None, 0), Ok(()));
    assert!(matches!(release.check_suits(Some("pc"), 4), Err(Error::BoardMismatch { .. })));
    let downgrade = Error::UnsupportedDowngrade { update: 4, device: 5 };
    assert_eq!(release.check_suits(Some("q35"), 5), Err(downgrade));
}

#[test]
fn only_plain_numbers_are_semantic() {
    assert_eq!(Version::new("7.0.12").semantic(), Some([7, 0, 12, 0]));
    for opaque in ["", "1.", "+1", "1.2\n", "4294967296", "1.2.3.4.5"] {
        assert_eq!(Version::new(opaque).semantic(), None, "{opaque:?}");
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn damaged_images_are_refused_or_stable(at: prop::sample::Index, byte: u8) {
        let mut bytes = release(UpdateMode::Normal).images.to_bytes().unwrap();
        *at.get_mut(&mut bytes) = byte;
        if let Ok(images) = Images::parse(&bytes) {
            prop_assert_eq!(Images::parse(&images.to_bytes().unwrap()), Ok(images));
        }
    }
}

/// Puts a case's file into a sound package, and gives what the package then says of it.
fn evaluate(case: &Value) -> Result<Value, Error> {
    let (file, text) = (case["file"].as_str().unwrap(), case["content"].as_str());
    let context = &case["context"];
    let contents = |images: Images| {
        serde_json::from_slice::<Value>(&images.to_bytes().unwrap()).unwrap()["contents"].take()
    };
    if let ("images.json", Some(text), None) = (file, text, context.get("mode")) {
        return Images::parse(text.as_bytes()).map(contents);
    }
    let forces_recovery = context["mode"] == "force-recovery" || case["value"] == "force-recovery";
    let mode = if forces_recovery { UpdateMode::ForceRecovery } else { UpdateMode::Normal };
    let package = parse_with(mode, file, text)?;
    let running_epoch = context["running_epoch"].as_u64().unwrap_or(0);
    package.check_suits(context["board"].as_str(), running_epoch)?;
    Ok(match file {
        "packages.json" => json!(package.packages),
        "images.json" => contents(package.images),
        "epoch.json" => json!(package.epoch),
        "update-mode" if package.mode == UpdateMode::Normal => json!("normal"),
        "update-mode" => json!("force-recovery"),
        "version" => {
            let version = package.version.ok_or(Error::Missing { file: "version" })?;
            let opaque = json!({ "opaque": version.as_str() });
            version.semantic().map_or(opaque, |parts| json!({ "semantic": parts }))
        }
        _ => Value::Null,
    })
}

#[test]
fn known_answers() {
    let Some(vectors) = vectors("update-package.json") else { return };
    for case in cases(&vectors["cases"]) {
        let name = &case["name"];
        match (evaluate(case), case["error"].as_str()) {
            (Ok(value), None) => assert_eq!(value, case["value"], "{name}"),
            (Err(error), Some(expected)) => {
                let variant = format!("{error:?}");
                assert_eq!(variant.split([' ', '(']).next(), Some(expected), "{name}");
            }
            (outcome, expected) => panic!("{name}: {outcome:?}, expected {expected:?}"),
        }
    }
}
