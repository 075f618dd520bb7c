//! Checks that a component's uses make a namespace in which every path has one meaning.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use core::ops::Bound;

use super::{Invalid, Place, Rule, each, require};
use crate::Use;

impl Use {
    /// The namespace entry that holds this use. Protocols and services share theirs.
    pub fn mount_point(&self) -> &str {
        if self.link.kind.is_mounted() { self.path.as_str() } else { self.path.split_last().0 }
    }
}

pub(super) fn check(uses: &[Use]) -> Result<(), Invalid> {
    let mut paths = BTreeSet::new();
    // Each key ends in `/`, which makes a prefix of the text a prefix of the segments.
    let mut mounts: BTreeMap<String, &Use> = BTreeMap::new();
    each(uses, Place::Use, |used| {
        require(paths.insert(&used.path), || Rule::PathTaken(used.path.clone()))?;
        require(used.path.relative().split('/').next() != Some("pkg"), || Rule::UnderPkg)?;
        require(!used.mount_point().is_empty(), || Rule::NoMountPoint(used.path.clone()))?;

        // No two keys nest, so only the neighbours in sorted order can overlap a new one.
        let key = format!("{}/", used.mount_point());
        let around = |low, high| mounts.range::<String, _>((low, high));
        let outer = around(Bound::Unbounded, Bound::Included(&key)).next_back();
        let inner = around(Bound::Excluded(&key), Bound::Unbounded).next();
        let overlapping = outer
            .filter(|(outer, other)| key.starts_with(*outer) && !share_a_mount(used, other))
            .or(inner.filter(|(inner, _)| inner.starts_with(&key)));
        if let Some((_, other)) = overlapping {
            return Err(Rule::MountsOverlap(other.mount_point().into(), used.mount_point().into()));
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
