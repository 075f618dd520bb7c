//! Why a message or a connection failed.

use cerise_zx::Status;

/// A failure of the connection, as opposed to an error that a method declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// `status` is the server's epitaph, or `PEER_CLOSED` if it left none.
    #[error("the connection to {protocol} is closed: {status}")]
    Closed { status: Status, protocol: &'static str },
    #[error("cannot encode FIDL: {0}")]
    Encode(WireError),
    #[error("malformed FIDL: {0}")]
    Decode(WireError),
    #[error("the server does not know this method")]
    UnknownMethod,
    #[error("the peer sent a message with the unknown ordinal {ordinal:#x}")]
    UnknownOrdinal { ordinal: u64 },
    #[error("the peer sent a reply that matches no call")]
    UnexpectedReply,
    #[error("the peer mixed up a one-way and a two-way method")]
    WrongMethodKind,
    #[error("the server sent events faster than they were read")]
    TooManyEvents,
    #[error("the proxy still has a clone, an event stream or an unanswered call")]
    ProxyInUse,
    #[error("cannot use the channel: {0}")]
    Channel(Status),
}

impl Error {
    /// Whether the peer merely went away.
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Closed { .. })
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::Closed { status: Self::OK, .. } => Self::PEER_CLOSED,
            Error::Closed { status, .. } | Error::Channel(status) => status,
            Error::Encode(WireError::MessageTooLarge) => Self::OUT_OF_RANGE,
            Error::Encode(_) | Error::Decode(_) => Self::INVALID_ARGS,
            Error::UnknownMethod | Error::UnknownOrdinal { .. } => Self::NOT_SUPPORTED,
            Error::UnexpectedReply | Error::WrongMethodKind => Self::INVALID_ARGS,
            Error::TooManyEvents => Self::NO_RESOURCES,
            Error::ProxyInUse => Self::BAD_STATE,
        }
    }
}

/// The rule of the wire format that a value or its bytes break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WireError {
    #[error("the header is not that of wire format v2")]
    Header,
    #[error("the bytes end too soon")]
    TooFewBytes,
    #[error("bytes are left over")]
    TooManyBytes,
    #[error("a handle is missing")]
    TooFewHandles,
    #[error("handles are left over")]
    TooManyHandles,
    #[error("a message holds at most 65536 bytes and 64 handles")]
    MessageTooLarge,
    #[error("values nest more than 32 deep")]
    TooDeep,
    #[error("padding is not zero")]
    Padding,
    #[error("a presence marker is neither present nor absent")]
    Presence,
    #[error("a required value is absent")]
    Absent,
    #[error("an absent value has content")]
    AbsentWithContent,
    #[error("a string, vector or table is longer than its bound of {bound}")]
    TooLong { bound: u32 },
    #[error("a string is not UTF-8")]
    NotUtf8,
    #[error("a bool is neither 0 nor 1")]
    Bool,
    #[error("a strict enum has an unknown value")]
    UnknownEnumValue,
    #[error("strict bits have an unknown bit")]
    UnknownBits,
    #[error("a union has an unknown member")]
    UnknownUnionMember,
    #[error("an envelope has the wrong flags")]
    EnvelopeFlags,
    #[error("an envelope miscounts its bytes")]
    EnvelopeBytes,
    #[error("an envelope miscounts its handles")]
    EnvelopeHandles,
    #[error("a handle is of the wrong type")]
    HandleType,
    #[error("a handle lacks a required right")]
    HandleRights,
}
