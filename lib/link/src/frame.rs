//! The frames of the link, and their bytes. `docs/link.md` gives the layout.

use alloc::vec::Vec;

/// Names a channel or event pair on both sides. The host allots odd ids and the device even ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(pub u32);

/// Tells one boot of a device from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BootId(pub(crate) u64);

/// Opens or accepts a session. The frames that hold it are the same in every version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Greeting {
    pub version: u32,
    pub session: u64,
}

/// What stands for a handle in a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attachment {
    Channel(Id),
    EventPair(Id),
    /// The oldest copied memory object that no message has claimed yet.
    Vmo,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Frame {
    Hello(Greeting),
    Welcome(Greeting, BootId),
    /// The sender has no session: it has just started, or has lost track.
    Reset,
    /// The sender has dealt with frames of this total [`Frame::cost`].
    Credit(u32),
    Message {
        id: Id,
        attachments: Vec<Attachment>,
        bytes: Vec<u8>,
    },
    Close(Id),
    Signal {
        id: Id,
        bits: u32,
    },
    VmoStart {
        size_bytes: u64,
    },
    VmoBytes(Vec<u8>),
}

/// A host's socket accounts for each write at far more than its length.
const COST_PER_FRAME: usize = 1024;

impl Frame {
    /// How much of the sender's window this takes. Frames that run the link itself take none.
    pub fn cost(&self) -> usize {
        match self {
            Self::Hello(_) | Self::Welcome(..) | Self::Reset | Self::Credit(_) => 0,
            Self::Message { bytes, .. } | Self::VmoBytes(bytes) => COST_PER_FRAME + bytes.len(),
            Self::Close(_) | Self::Signal { .. } | Self::VmoStart { .. } => COST_PER_FRAME,
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let greeting = |kind: u8, Greeting { version, session }: &Greeting| {
            [&[kind][..], &version.to_le_bytes(), &session.to_le_bytes()].concat()
        };
        match self {
            Self::Hello(hello) => greeting(1, hello),
            Self::Welcome(welcome, boot) => {
                [&greeting(2, welcome)[..], &boot.0.to_le_bytes()].concat()
            }
            Self::Reset => [3].into(),
            Self::Credit(cost) => [&[4][..], &cost.to_le_bytes()].concat(),
            Self::Message { id, attachments, bytes } => {
                let list: Vec<u8> = attachments.iter().flat_map(|each| each.encode()).collect();
                // A channel message holds at most 64 handles.
                [&[5][..], &id.0.to_le_bytes(), &[attachments.len() as u8], &list, bytes].concat()
            }
            Self::Close(id) => [&[6][..], &id.0.to_le_bytes()].concat(),
            Self::Signal { id, bits } => {
                [&[7][..], &id.0.to_le_bytes(), &bits.to_le_bytes()].concat()
            }
            Self::VmoStart { size_bytes } => [&[8][..], &size_bytes.to_le_bytes()].concat(),
            Self::VmoBytes(bytes) => [&[9][..], bytes].concat(),
        }
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let frame = match fields.u8()? {
            1 => Self::Hello(fields.greeting()?),
            2 => Self::Welcome(fields.greeting()?, BootId(fields.u64()?)),
            3 => Self::Reset,
            4 => Self::Credit(fields.u32()?),
            5 => Self::Message {
                id: Id(fields.u32()?),
                attachments: (0..fields.u8()?)
                    .map(|_| fields.attachment())
                    .collect::<Option<_>>()?,
                bytes: fields.rest(),
            },
            6 => Self::Close(Id(fields.u32()?)),
            7 => Self::Signal { id: Id(fields.u32()?), bits: fields.u32()? },
            8 => Self::VmoStart { size_bytes: fields.u64()? },
            9 => Self::VmoBytes(fields.rest()),
            _ => return None,
        };
        fields.0.is_empty().then_some(frame)
    }
}

impl Attachment {
    fn encode(self) -> [u8; 5] {
        let (kind, Id(id)) = match self {
            Self::Channel(id) => (1, id),
            Self::EventPair(id) => (2, id),
            Self::Vmo => (3, Id(0)),
        };
        let [a, b, c, d] = id.to_le_bytes();
        [kind, a, b, c, d]
    }
}

/// The part of a frame that is still to be read.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (field, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*field)
    }

    fn u8(&mut self) -> Option<u8> {
        self.take().map(u8::from_le_bytes)
    }

    fn u32(&mut self) -> Option<u32> {
        self.take().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Option<u64> {
        self.take().map(u64::from_le_bytes)
    }

    fn rest(&mut self) -> Vec<u8> {
        core::mem::take(&mut self.0).to_vec()
    }

    fn greeting(&mut self) -> Option<Greeting> {
        Some(Greeting { version: self.u32()?, session: self.u64()? })
    }

    fn attachment(&mut self) -> Option<Attachment> {
        match (self.u8()?, self.u32()?) {
            (1, id) => Some(Attachment::Channel(Id(id))),
            (2, id) => Some(Attachment::EventPair(Id(id))),
            (3, 0) => Some(Attachment::Vmo),
            _ => None,
        }
    }
}
