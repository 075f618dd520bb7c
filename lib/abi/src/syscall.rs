//! The system calls.
//!
//! The number goes in `rax`, and the arguments in `rdi`, `rsi`, `rdx`, `r10`, `r8` and `r9`. The
//! status comes back in `rax`, and two results in `rdx` and `rsi`. `rcx` and `r11` are lost.
//! A buffer takes two arguments, its address and its length in bytes. Buffers that the kernel
//! writes come first.

macro_rules! syscalls {
    ($($(#[$doc:meta])* $name:ident = $number:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Syscall {
            $($(#[$doc])* $name = $number,)*
        }

        impl Syscall {
            pub const fn from_number(number: u64) -> Option<Self> {
                match number {
                    $($number => Some(Self::$name),)*
                    _ => None,
                }
            }
        }
    };
}

syscalls! {
    /// `(handle)`
    HandleClose = 1,
    /// `(handle, rights) -> handle`
    HandleDuplicate = 2,
    /// `(handle, rights) -> handle`. Consumes the handle, also on failure.
    HandleReplace = 3,
    /// `(out ObjectInfo, handle)`
    ObjectInfo = 4,
    /// `(handle, clear, set)`
    ObjectSignal = 5,
    /// `(handle, clear, set)`
    ObjectSignalPeer = 6,
    /// `(handle, signals, deadline) -> signals`
    ObjectWait = 7,
    /// `(handle, port, key, signals)`. Queues exactly one packet, unless it is cancelled.
    ObjectWaitAsync = 8,

    /// `() -> (channel, channel)`
    ChannelCreate = 10,
    /// `(channel, bytes, [RawHandle])`. Consumes the handles, also on failure.
    ChannelWrite = 11,
    /// `(out bytes, out [HandleInfo], channel) -> (byte count, handle count)`. The counts also come
    /// with `BUFFER_TOO_SMALL`, and the message then stays.
    ChannelRead = 12,
    /// `() -> event`
    EventCreate = 13,
    /// `() -> (event pair, event pair)`
    EventPairCreate = 14,
    /// `() -> port`
    PortCreate = 15,
    /// `(port, key)`
    PortQueue = 16,
    /// `(out Packet, port, deadline)`
    PortWait = 17,
    /// `(port, handle, key)`
    PortCancel = 18,
    /// `() -> timer`
    TimerCreate = 19,
    /// `(timer, deadline)`. Clears `SIGNALED`, and raises it at the deadline.
    TimerSet = 20,
    /// `(SocketKind) -> (socket, socket)`
    SocketCreate = 21,
    /// `(socket, bytes)`. Writes all of them or none.
    SocketWrite = 22,
    /// `(out bytes, socket) -> byte count`
    SocketRead = 23,

    /// `(size) -> vmo`
    VmoCreate = 30,
    /// `(out bytes, vmo, offset)`
    VmoRead = 31,
    /// `(vmo, offset, bytes)`
    VmoWrite = 32,
    /// `(vmo) -> size`
    VmoSize = 33,
    /// `(vmo, offset, size) -> vmo`. Shares the pages, and keeps the handle's rights.
    VmoSlice = 34,
    /// `(vmo, Vmex resource) -> vmo`. The new handle can execute and cannot write.
    VmoMakeExecutable = 35,
    /// `(process or 0, vmo, protection, address or 0) -> address`
    MemoryMap = 36,
    /// `(process or 0, address)`. Removes the whole mapping that starts there.
    MemoryUnmap = 37,

    /// `(job) -> job`
    JobCreate = 40,
    /// `(job, name) -> process`
    ProcessCreate = 41,
    /// `(process, entry, stack, handle)`. The handle moves, and its new number arrives in `rdi`.
    ProcessStart = 42,
    /// `(exit code)`
    ProcessExit = 43,
    /// `(out ProcessInfo, process or 0)`
    ProcessInfo = 44,
    /// `(entry, stack, argument) -> thread`. Like a first thread, it starts with the base of `fs`
    /// at its stack pointer.
    ThreadStart = 45,
    /// `()`
    ThreadExit = 46,
    /// `(job or process)`
    TaskKill = 47,
    /// `(cause)`. Ends the caller's process as one that has panicked.
    ProcessAbort = 48,
    /// `(out CrashReport, process)`. `NOT_FOUND` unless it has faulted or aborted.
    ProcessCrash = 49,

    /// `() -> instant`
    ClockMonotonic = 50,
    /// `() -> nanoseconds since 1970`
    ClockUtc = 51,
    /// `(out bytes)`
    EntropyDraw = 52,
    /// `(bytes)`, to the serial port. They are lost if the caller's job writes too much.
    DebugWrite = 53,
    /// `(out SystemInfo)`
    SystemInfo = 54,
    /// `(Power resource, PowerAction)`
    SystemPower = 55,
    /// `(Power resource, seconds since 1970)`. Sets the battery-backed clock too.
    ClockSetUtc = 56,
    /// `(Power resource, bytes)`. Restarts, and leaves the bytes for the loader as the cause.
    SystemFail = 57,
    /// `(Power resource)`. Tells the loader that a later failure is no failure to start.
    SystemMarkStable = 58,
    /// `(Power resource)`
    WatchdogFeed = 59,

    /// `(resource, start, size) -> resource`
    ResourceNarrow = 60,
    /// `(Mmio resource, address, size) -> vmo`
    VmoCreatePhysical = 61,
    /// `(Dma resource, size) -> (vmo, physical address)`
    VmoCreateDma = 62,
    /// `(Irq resource, line) -> interrupt`. When the line fires, it is masked and `SIGNALED` rises.
    InterruptCreate = 63,
    /// `(interrupt)`. Clears `SIGNALED`, and lets the line fire again.
    InterruptAcknowledge = 64,
    /// `(Ioport resource, port) -> byte`
    IoportRead = 65,
    /// `(Ioport resource, port, byte)`
    IoportWrite = 66,

    /// `(job)`. When memory runs out, the job's processes are ended before any others.
    JobMakeExpendable = 70,
    /// `(root job) -> socket`. Each datagram is a log record of the kernel's.
    KernelLog = 71,
    /// `() -> (process koid, thread koid)`, of the caller.
    OwnKoids = 72,
}

impl Syscall {
    /// Whether the call can change or take away memory that the caller is using.
    pub const fn changes_memory(self) -> bool {
        matches!(
            self,
            Self::ObjectInfo
                | Self::ChannelRead
                | Self::PortWait
                | Self::SocketRead
                | Self::VmoRead
                | Self::MemoryUnmap
                | Self::ProcessInfo
                | Self::ProcessCrash
                | Self::ThreadStart
                | Self::EntropyDraw
                | Self::SystemInfo
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerAction {
    Reboot = 1,
    PowerOff = 2,
}
