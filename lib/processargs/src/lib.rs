//! The message from which a process starts, in Zircon's `processargs` format: its arguments, its
//! environment, and what each attached handle is for.
#![no_std]

extern crate alloc;

use alloc::string::String;
use alloc::vec::Vec;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes};

const PROTOCOL: u32 = 0x4150_585d;
const VERSION: u32 = 0x1000;

const JOB_DEFAULT: u8 = 0x03;
const VMO_BOOTDATA: u8 = 0x1a;
const VMO_COMPONENT_CONFIG: u8 = 0x1d;
const NS_DIR: u8 = 0x20;
const FD: u8 = 0x30;
const LIFECYCLE: u8 = 0x3a;
const DIRECTORY_REQUEST: u8 = 0x3b;
const RESOURCE: u8 = 0x3f;
const USER0: u8 = 0xf0;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Header {
    protocol: U32,
    version: U32,
    handle_info_offset: U32,
    arguments: Strings,
    environment: Strings,
    names: Strings,
}

/// A run of NUL-terminated strings.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Strings {
    offset: U32,
    count: U32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    Job,
    /// A directory of the namespace, and its path.
    Directory(String),
    /// The server end of the process's own outgoing directory.
    Outgoing,
    /// A root resource, by its place in `ResourceKind::ALL`.
    Resource(u16),
    /// The data ZBI.
    Zbi,
    /// The socket behind `println!`.
    Stdout,
    Stderr,
    /// The server end of `fuchsia.process.lifecycle.Lifecycle`.
    Lifecycle,
    /// A memory object with the component's encoded configuration.
    Config,
    /// Anything else, by its whole number.
    Numbered(u32),
}

impl Purpose {
    /// The numbers to which the system gives no meaning. `index` tells several apart.
    pub const fn user_number(index: u16) -> u32 {
        number(USER0, index)
    }

    /// A directory's path is not in its number, so that comes back as [`Self::Numbered`].
    pub fn from_number(number: u32) -> Self {
        let [kind, _, low, high] = number.to_le_bytes();
        match (kind, u16::from_le_bytes([low, high])) {
            (JOB_DEFAULT, _) => Self::Job,
            (DIRECTORY_REQUEST, _) => Self::Outgoing,
            (RESOURCE, index) => Self::Resource(index),
            (VMO_BOOTDATA, _) => Self::Zbi,
            (FD, 1) => Self::Stdout,
            (FD, 2) => Self::Stderr,
            (LIFECYCLE, _) => Self::Lifecycle,
            (VMO_COMPONENT_CONFIG, _) => Self::Config,
            _ => Self::Numbered(number),
        }
    }

    /// The `id` of a `fuchsia.process.HandleInfo`.
    pub const fn number(&self) -> u32 {
        match *self {
            Self::Job => number(JOB_DEFAULT, 0),
            Self::Directory(_) => number(NS_DIR, 0),
            Self::Outgoing => number(DIRECTORY_REQUEST, 0),
            Self::Resource(index) => number(RESOURCE, index),
            Self::Zbi => number(VMO_BOOTDATA, 0),
            Self::Stdout => number(FD, 1),
            Self::Stderr => number(FD, 2),
            Self::Lifecycle => number(LIFECYCLE, 0),
            Self::Config => number(VMO_COMPONENT_CONFIG, 0),
            Self::Numbered(number) => number,
        }
    }
}

const fn number(kind: u8, argument: u16) -> u32 {
    kind as u32 | (argument as u32) << 16
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StartMessage {
    /// The first is the program's name.
    pub arguments: Vec<String>,
    /// Each is `NAME=value`.
    pub environment: Vec<String>,
    /// One for each attached handle, in order.
    pub purposes: Vec<Purpose>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StartMessageError {
    #[error("the start-up message is malformed")]
    Malformed,
    #[error("an argument, a variable or a path holds a NUL character")]
    Nul,
}

impl StartMessage {
    pub fn encode(&self) -> Result<Vec<u8>, StartMessageError> {
        let mut bytes = alloc::vec![0; size_of::<Header>()];
        let mut names = Vec::new();
        for purpose in &self.purposes {
            let number = match purpose {
                Purpose::Directory(path) => {
                    names.push(path.clone());
                    number(NS_DIR, (names.len() - 1) as u16)
                }
                _ => purpose.number(),
            };
            bytes.extend(number.to_le_bytes());
        }
        let header = Header {
            protocol: PROTOCOL.into(),
            version: VERSION.into(),
            handle_info_offset: (size_of::<Header>() as u32).into(),
            arguments: Strings::append(&mut bytes, &self.arguments)?,
            environment: Strings::append(&mut bytes, &self.environment)?,
            names: Strings::append(&mut bytes, &names)?,
        };
        header.write_to_prefix(&mut bytes).map_err(|_| StartMessageError::Malformed)?;
        Ok(bytes)
    }

    pub fn decode(bytes: &[u8], handles: usize) -> Result<Self, StartMessageError> {
        Self::try_decode(bytes, handles).ok_or(StartMessageError::Malformed)
    }

    fn try_decode(bytes: &[u8], handles: usize) -> Option<Self> {
        let (header, _) = Header::read_from_prefix(bytes).ok()?;
        if header.protocol != PROTOCOL || header.version != VERSION {
            return None;
        }
        let names = header.names.read(bytes)?;
        let (infos, _) = bytes.get(header.handle_info_offset.get() as usize..)?.as_chunks();
        let purposes = infos.get(..handles)?.iter().map(|&info| match info {
            [NS_DIR, _, low, high] => {
                let path = names.get(usize::from(u16::from_le_bytes([low, high])));
                path.cloned().map(Purpose::Directory)
            }
            _ => Some(Purpose::from_number(u32::from_le_bytes(info))),
        });
        Some(Self {
            arguments: header.arguments.read(bytes)?,
            environment: header.environment.read(bytes)?,
            purposes: purposes.collect::<Option<_>>()?,
        })
    }
}

impl Strings {
    fn append(bytes: &mut Vec<u8>, strings: &[String]) -> Result<Self, StartMessageError> {
        let offset = (bytes.len() as u32).into();
        for string in strings {
            if string.contains('\0') {
                return Err(StartMessageError::Nul);
            }
            bytes.extend(string.bytes().chain([0]));
        }
        Ok(Self { offset, count: (strings.len() as u32).into() })
    }

    fn read(&self, bytes: &[u8]) -> Option<Vec<String>> {
        let mut runs = bytes.get(self.offset.get() as usize..)?.split_inclusive(|&byte| byte == 0);
        (0..self.count.get())
            .map(|_| str::from_utf8(runs.next()?.strip_suffix(&[0])?).ok().map(String::from))
            .collect()
    }
}
