//! Packages, the lists that name them, and their URLs. What is read must survive being rewritten.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::str::FromStr;

use cerise_package::system_image::{CachePackages, StaticPackages};
use cerise_package::{AbiRevision, Contents, Manifest, MetaFar};
use cerise_update_package::{
    FILE_NAMES, Image, Images, SlotImages, UpdateMode, UpdatePackage, Version,
};
use cerise_url::{ComponentUrl, PackageUrl, PinnedPackageUrl, RelativeComponentUrl};

use crate::Target;
use crate::bytes::{join, parts};

fn pinned() -> PinnedPackageUrl {
    PackageUrl::base("hello".parse().unwrap()).pinned_to(cerise_merkle::root_of(b"hello"))
}

fn contents() -> Contents {
    Contents::new([("bin/hello".parse().unwrap(), pinned().hash)].into()).unwrap()
}

pub const META_FAR: Target = Target {
    name: "meta-far",
    seeds: || {
        let manifest = Manifest {
            name: pinned().name,
            variant: "0".parse().unwrap(),
            contents: contents(),
            subpackages: [("child".parse().unwrap(), pinned().hash)].into(),
            abi_revision: Some(AbiRevision::CURRENT),
        };
        vec![manifest.to_meta_far(&BTreeMap::new()).unwrap()]
    },
    run: |input| {
        let archive = cerise_far::Archive::parse(input).ok()?;
        for entry in archive.entries() {
            assert_eq!(archive.file(entry.name), Some(entry.content));
        }
        for extent in MetaFar::parse(input).ok()?.files.values() {
            assert!(extent.offset + extent.length <= input.len() as u64);
        }
        Some(())
    },
};

/// Any of `meta/contents` and the two lists in a system image.
pub const PACKAGE_LISTS: Target = Target {
    name: "package-lists",
    seeds: || {
        let base = StaticPackages([("hello/0".parse().unwrap(), pinned().hash)].into());
        vec![
            contents().to_bytes(),
            base.to_bytes(),
            CachePackages(vec![pinned()]).to_bytes().unwrap(),
        ]
    },
    run: |input| {
        let contents = Contents::parse(input)
            .map(|list| assert_eq!(Contents::parse(&list.to_bytes()).unwrap(), list));
        let base = StaticPackages::parse(input)
            .map(|list| assert_eq!(StaticPackages::parse(&list.to_bytes()).unwrap(), list));
        let cache = CachePackages::parse(input)
            .map(|list| assert_eq!(CachePackages::parse(&list.to_bytes().unwrap()).unwrap(), list));
        contents.or(base).or(cache).ok()
    },
};

/// A part for each file, which is absent if the part is empty.
pub const UPDATE_PACKAGE: Target = Target {
    name: "update-package",
    seeds: || {
        let image = || Image::describe(b"image", pinned(), "zbi".parse().unwrap());
        let slot = || Some(SlotImages { zbi: image(), vbmeta: Some(image()) });
        let firmware = [(String::new(), image())].into();
        let update = UpdatePackage {
            version: Some(Version::new("1.2.3.4")),
            board: Some("x64".into()),
            epoch: 5,
            mode: UpdateMode::Normal,
            packages: vec![pinned()],
            images: Images { system: slot(), recovery: slot(), firmware },
        };
        let files = files_of(&update);
        vec![join(FILE_NAMES.map(|name| files.get(name).cloned().unwrap_or_default()))]
    },
    run: |input| {
        let files = FILE_NAMES.into_iter().zip(parts(input).map(Vec::from));
        let files = files.filter(|(_, file)| !file.is_empty()).collect();
        let update = UpdatePackage::parse(&files).ok()?;
        let _ = update.version.as_ref().map(Version::semantic);
        assert_eq!(UpdatePackage::parse(&files_of(&update)).unwrap(), update);
        Some(())
    },
};

fn files_of(update: &UpdatePackage) -> BTreeMap<&'static str, Vec<u8>> {
    let mut files = update.to_files().unwrap();
    files.insert("meta/package", br#"{"name":"update","version":"0"}"#.into());
    files
}

pub const URL: Target = Target {
    name: "url",
    seeds: || {
        let urls =
            [pinned().to_string(), format!("{}#meta/a%20b.cm", pinned()), "child#meta/a.cm".into()];
        urls.map(String::into_bytes).into()
    },
    run: |input| {
        let text = str::from_utf8(input).ok()?;
        let _ = (text.parse::<cerise_http::Url>(), text.parse::<cerise_realm::Moniker>());
        reads_back::<PackageUrl>(text)
            .or(reads_back::<ComponentUrl>(text))
            .or(reads_back::<RelativeComponentUrl>(text))
    },
};

fn reads_back<T: FromStr + Display + Debug + PartialEq>(text: &str) -> Option<()> {
    let value: T = text.parse().ok()?;
    assert_eq!(value.to_string().parse().ok(), Some(value));
    Some(())
}
