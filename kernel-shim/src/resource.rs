//! Authority over hardware. The first process gets all of it, and hands it on.

use alloc::sync::Arc;
use core::ops::Range;

use cerise_abi::{ObjectType, ResourceKind, Status};
use cerise_objects::{Account, Header, Object};

use crate::machine::Region;
use crate::machine::pic::Line;

pub struct Resource {
    header: Header,
    kind: ResourceKind,
    range: Range<u64>,
}

impl Resource {
    pub fn root(kind: ResourceKind, account: &Account) -> Result<Arc<Self>, Status> {
        let range = match kind {
            ResourceKind::Mmio => Region::device_addresses(),
            ResourceKind::Irq => 0..Line::COUNT,
            ResourceKind::Ioport => 0..1 << 16,
            ResourceKind::Dma | ResourceKind::Power | ResourceKind::Vmex => 0..0,
        };
        Ok(Arc::new(Self { header: Header::new(ObjectType::RESOURCE, account)?, kind, range }))
    }

    pub fn narrow(&self, start: u64, size: u64, account: &Account) -> Result<Arc<Self>, Status> {
        let range = self.covered(start, size)?;
        let header = Header::new(ObjectType::RESOURCE, account)?;
        Ok(Arc::new(Self { header, kind: self.kind, range }))
    }

    pub fn kind(&self) -> ResourceKind {
        self.kind
    }

    /// The range, if this resource covers it.
    pub fn covered(&self, start: u64, size: u64) -> Result<Range<u64>, Status> {
        let end = start.checked_add(size).filter(|&end| end <= self.range.end);
        end.filter(|_| start >= self.range.start).map(|end| start..end).ok_or(Status::OUT_OF_RANGE)
    }
}

impl Object for Resource {
    fn header(&self) -> &Header {
        &self.header
    }
}
