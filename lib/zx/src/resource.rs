//! Authority over hardware, and the interrupts that it opens.

use cerise_abi::{PowerAction, Signals, Status, Syscall};
use cerise_syscalls::call;

use crate::handle::typed_handle;
use crate::{Handle, Vmo};

typed_handle!(
    /// Authority over a range of one [`ResourceKind`](crate::ResourceKind).
    Resource,
    RESOURCE
);

typed_handle!(
    /// An interrupt line. Lines can be shared, so a driver asks its device whether it was the cause.
    Interrupt,
    INTERRUPT
);

impl Resource {
    /// Authority over a part of this one's range.
    pub fn narrow(&self, start: u64, size: u64) -> Result<Self, Status> {
        let arguments = [self.argument(), start, size];
        call(Syscall::ResourceNarrow, &arguments).map(Handle::from_result).map(Self)
    }

    /// A device's registers, which can be mapped but not read or written through the handle.
    pub fn physical_memory(&self, address: u64, size_bytes: u64) -> Result<Vmo, Status> {
        let arguments = [self.argument(), address, size_bytes];
        call(Syscall::VmoCreatePhysical, &arguments).map(Handle::from_result).map(Vmo::from)
    }

    /// Zeroed memory in one physical piece, and its address. The kernel never takes it back,
    /// because a device may go on writing to it.
    pub fn dma_memory(&self, size_bytes: u64) -> Result<(Vmo, u64), Status> {
        let results @ [_, address] = call(Syscall::VmoCreateDma, &[self.argument(), size_bytes])?;
        Ok((Handle::from_result(results).into(), address))
    }

    pub fn interrupt(&self, line: u8) -> Result<Interrupt, Status> {
        let arguments = [self.argument(), line.into()];
        call(Syscall::InterruptCreate, &arguments).map(Handle::from_result).map(Interrupt)
    }

    pub fn read_port(&self, port: u16) -> Result<u8, Status> {
        call(Syscall::IoportRead, &[self.argument(), port.into()]).map(|[byte, _]| byte as u8)
    }

    pub fn write_port(&self, port: u16, byte: u8) -> Result<(), Status> {
        call(Syscall::IoportWrite, &[self.argument(), port.into(), byte.into()]).map(drop)
    }

    /// Sets the date, for later boots too.
    pub fn set_utc(&self, unix_seconds: u64) -> Result<(), Status> {
        call(Syscall::ClockSetUtc, &[self.argument(), unix_seconds]).map(drop)
    }

    /// Returns only to say why it could not.
    pub fn power(&self, action: PowerAction) -> Status {
        let result = call(Syscall::SystemPower, &[self.argument(), action as u64]);
        result.err().unwrap_or(Status::INTERNAL)
    }

    /// Restarts, and has the loader hold `cause` against the running slot. Returns as `power` does.
    pub fn fail(&self, cause: &str) -> Status {
        let arguments =
            [self.argument(), cause.as_ptr().expose_provenance() as u64, cause.len() as u64];
        call(Syscall::SystemFail, &arguments).err().unwrap_or(Status::INTERNAL)
    }

    /// Tells the loader that a later failure is no failure to start.
    pub fn mark_stable(&self) -> Result<(), Status> {
        call(Syscall::SystemMarkStable, &[self.argument()]).map(drop)
    }

    pub fn feed_watchdog(&self) -> Result<(), Status> {
        call(Syscall::WatchdogFeed, &[self.argument()]).map(drop)
    }
}

impl Interrupt {
    /// Waits until the line has fired. It then stays masked until it is acknowledged.
    pub async fn fired(&self) -> Result<(), Status> {
        self.on_signals(Signals::SIGNALED).await.map(drop)
    }

    pub fn acknowledge(&self) -> Result<(), Status> {
        call(Syscall::InterruptAcknowledge, &[self.argument()]).map(drop)
    }
}
