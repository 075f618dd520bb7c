//! A copy of the kernel's own messages, for whoever holds the root job to pass on.

use alloc::sync::Arc;
use core::fmt::Display;

use cerise_abi::{Rights, SocketKind, Status};
use cerise_log::{Encoder, Severity};
use cerise_objects::{Account, Handle, Socket};
use spin::Once;

use crate::machine::clock;

struct Ends {
    writer: Arc<Socket>,
    reader: Arc<Socket>,
    /// They keep both ends open, so that one reader can follow another.
    _handles: [Handle; 2],
}

static ENDS: Once<Ends> = Once::new();

fn ends() -> Result<&'static Ends, Status> {
    ENDS.try_call_once(|| {
        let [writer, reader] = Socket::new(SocketKind::Datagram, &Account::new(usize::MAX))?;
        let _handles = [Handle::new(writer.clone()), Handle::new(reader.clone())];
        Ok(Ends { writer, reader, _handles })
    })
}

/// Writes a line on the serial port, and keeps it unless too many are unread.
pub fn report(line: impl Display) {
    log::error!("{line}");
    let record = Encoder::new(Severity::ERROR, clock::now().into_nanos()).message(line);
    let _kept_or_not = ends().and_then(|ends| ends.writer.write(record.finish(0)));
}

pub fn reader() -> Result<Handle, Status> {
    Ok(Handle::with_rights(ends()?.reader.clone(), Rights::BASIC | Rights::READ))
}
