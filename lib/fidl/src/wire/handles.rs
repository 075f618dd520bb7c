//! Handles. Sender and receiver both hold one to its declared type and rights.

use core::marker::PhantomData;

use cerise_zx::{Handle, ReceivedHandle, Rights};

use super::{Coded, Decoder, Encoder, ResourceWire, Wire};
use crate::WireError;

const ANY_TYPE: u32 = 0;
const PRESENT: u32 = u32::MAX;

/// `zx.Handle:<TYPE, RIGHTS>` or an endpoint, held as a `T`.
pub struct Object<T, const TYPE: u32, const RIGHTS: u32>(PhantomData<T>);

impl<T: From<Handle>, const TYPE: u32, const RIGHTS: u32> Wire for Object<T, TYPE, RIGHTS> {
    type Owned = T;
    const SIZE: usize = 4;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<T> {
        match decoder.get::<u32>(at)? {
            PRESENT => constrain(decoder.take_handle()?, TYPE, RIGHTS).map(T::from),
            0 => Err(WireError::Absent),
            _ => Err(WireError::Presence),
        }
    }
}

impl<T: From<Handle> + Into<Handle>, const TYPE: u32, const RIGHTS: u32> ResourceWire
    for Object<T, TYPE, RIGHTS>
{
    fn encode(encoder: &mut Encoder, at: usize, value: T) -> Coded<()> {
        encoder.handles.push(constrain(inspect(value.into())?, TYPE, RIGHTS)?);
        encoder.put::<u32>(at, &PRESENT)
    }
}

fn inspect(handle: Handle) -> Coded<ReceivedHandle> {
    let info = handle.info().map_err(|_| WireError::Absent)?;
    Ok(ReceivedHandle {
        handle,
        object_type: info.object_type,
        rights: Rights::from_bits_retain(info.rights),
    })
}

/// Requires the type and rights, and strips any further rights.
fn constrain(actual: ReceivedHandle, object_type: u32, rights: u32) -> Coded<Handle> {
    let rights = Rights::from_bits_retain(rights);
    if object_type != ANY_TYPE && actual.object_type.0 != object_type {
        Err(WireError::HandleType)
    } else if rights.contains(Rights::SAME_RIGHTS) || rights == actual.rights {
        Ok(actual.handle)
    } else {
        actual.handle.replace(rights).map_err(|_| WireError::HandleRights)
    }
}
