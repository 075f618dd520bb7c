//! The protocols of disks, partitions and volumes (`cerise.block`) and of the blob store
//! (`cerise.blobs`).
#![no_std]

cerise_fidl::include_bindings!();
