//! The message from which a process starts, in Zircon's `processargs` format: its arguments, and
//! what each attached handle is for.
#![no_std]

extern crate alloc;

use alloc::string::String;
use alloc::vec::Vec;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes};

const PROTOCOL: u32 = 0x4150_585d;
const VERSION: u32 = 0x1000;

const JOB_DEFAULT: u8 = 0x03;
const NS_DIR: u8 = 0x20;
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
    /// Something that a later release hands over.
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StartMessage {
    /// The first is the program's name.
    pub arguments: Vec<String>,
    /// One for each attached handle, in order.
    pub purposes: Vec<Purpose>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StartMessageError {
    #[error("the start-up message is malformed")]
    Malformed,
    #[error("an argument or a path holds a NUL character")]
    Nul,
}

impl StartMessage {
    pub fn encode(&self) -> Result<Vec<u8>, StartMessageError> {
        let mut bytes = alloc::vec![0; size_of::<Header>()];
        let mut names = Vec::new();
        for purpose in &self.purposes {
            let (kind, argument) = match purpose {
                Purpose::Job => (JOB_DEFAULT, 0),
                Purpose::Directory(path) => {
                    names.push(path.clone());
                    (NS_DIR, (names.len() - 1) as u16)
                }
                Purpose::Outgoing => (DIRECTORY_REQUEST, 0),
                Purpose::Resource(index) => (RESOURCE, *index),
                Purpose::Zbi => (USER0, 0),
                Purpose::Unknown => (0, 0),
            };
            bytes.extend((u32::from(kind) | u32::from(argument) << 16).to_le_bytes());
        }
        let header = Header {
            protocol: PROTOCOL.into(),
            version: VERSION.into(),
            handle_info_offset: (size_of::<Header>() as u32).into(),
            arguments: Strings::append(&mut bytes, &self.arguments)?,
            environment: Strings::append(&mut bytes, &[])?,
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
        let purposes = infos.get(..handles)?.iter().map(|&[kind, _, low, high]| {
            let argument = u16::from_le_bytes([low, high]);
            Some(match kind {
                JOB_DEFAULT => Purpose::Job,
                NS_DIR => Purpose::Directory(names.get(usize::from(argument))?.clone()),
                DIRECTORY_REQUEST => Purpose::Outgoing,
                RESOURCE => Purpose::Resource(argument),
                USER0 => Purpose::Zbi,
                _ => Purpose::Unknown,
            })
        });
        let purposes = purposes.collect::<Option<_>>()?;
        Some(Self { arguments: header.arguments.read(bytes)?, purposes })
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
