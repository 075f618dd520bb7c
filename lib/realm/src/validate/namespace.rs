//! Checks that a component's uses make a namespace in which every path has one meaning.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use core::ops::Bound;

use super::{Invalid, Place, Rule, each, require};
use crate::{Kind, Use};

pub(super) fn check(uses: &[Use]) -> Result<(), Invalid> {
    let (mut paths, mut events) = (BTreeMap::new(), BTreeSet::new());
    // Each key ends in `/`, which makes a prefix of the text a prefix of the segments.
    let mut mounts: BTreeMap<String, &Use> = BTreeMap::new();
    each(uses, Place::Use, |used| {
        let (Some(path), Some(mount_point)) = (&used.path, used.mount_point()) else {
            return Ok(());
        };
        let is_event = used.link.kind == Kind::EventStream;
        let is_new_event = is_event && events.insert((path, &used.link.name, &used.filter));
        let is_free =
            paths.insert(path, is_event).is_none_or(|was_event| was_event && is_new_event);
        require(is_free, || Rule::PathTaken(path.clone()))?;
        require(path.relative().split('/').next() != Some("pkg"), || Rule::UnderPkg)?;
        require(!mount_point.is_empty(), || Rule::NoMountPoint(path.clone()))?;

        // No two keys nest, so only the neighbours in sorted order can overlap a new one.
        let key = format!("{mount_point}/");
        let around = |low, high| mounts.range::<String, _>((low, high));
        let outer = around(Bound::Unbounded, Bound::Included(&key)).next_back();
        let inner = around(Bound::Excluded(&key), Bound::Unbounded).next();
        let overlapping = outer
            .filter(|(outer, other)| key.starts_with(*outer) && !share_a_mount(used, other))
            .or(inner.filter(|(inner, _)| inner.starts_with(&key)));
        if let Some(other) = overlapping.and_then(|(_, other)| other.mount_point()) {
            return Err(Rule::MountsOverlap(other.into(), mount_point.into()));
        }
        mounts.insert(key, used);
        Ok(())
    })
}

fn share_a_mount(one: &Use, other: &Use) -> bool {
    one.mount_point() == other.mount_point()
        && !one.link.kind.is_mounted()
        && !other.link.kind.is_mounted()
}
