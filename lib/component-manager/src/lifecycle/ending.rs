//! The ways in which a run ends, or never begins.

use alloc::rc::Rc;
use alloc::string::String;

use cerise_fidl_realm::fuchsia_component::{Error, StoppedPayload};
use cerise_realm::{ConfigureError, ProgramError};
use cerise_zx::{ExitCode, Status};

use super::LOAD_TIME_LIMIT;
use crate::{ResolveError, RoutingError};

#[derive(Clone, Debug, thiserror::Error)]
pub enum Ending {
    #[error("exited with code {}", .0.0)]
    Exited(ExitCode),
    /// It was told to, and had no way to be asked.
    #[error("was stopped")]
    Stopped,
    #[error("was ended by its runner with {0}{code}", code = .1.map(|it| alloc::format!(" and code {}", it.0)).unwrap_or_default())]
    Reported(Status, Option<ExitCode>),
    #[error("cannot start: {0}")]
    NotStarted(Rc<StartError>),
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("it is running already")]
    AlreadyStarted,
    #[error("it was stopped first, or its realm is being shut down")]
    Held,
    #[error("{0:?} is no valid path, or overlaps another in its namespace")]
    NamespaceEntry(String),
    #[error("the handle number {0:#x} is the system's")]
    HandleNumber(u32),
    #[error("the dictionary is none that this manager made")]
    Dictionary,
    #[error("only a static component may have `{0}`")]
    Policy(&'static str),
    #[error(transparent)]
    Resolve(#[from] ResolveError),
    #[error(transparent)]
    Route(#[from] RoutingError),
    #[error("its configuration is wrong: {0}")]
    Config(#[from] ConfigureError),
    #[error(transparent)]
    Program(#[from] ProgramError),
    #[error("its binary is unreadable: {0}")]
    Binary(Status),
    #[error("its process cannot be made: {0}")]
    Launch(#[from] Status),
    #[error("it was not loaded within {} s", LOAD_TIME_LIMIT.as_secs())]
    TimedOut,
}

impl Ending {
    pub fn exit_code(&self) -> Option<ExitCode> {
        match self {
            Self::Exited(code) | Self::Reported(_, Some(code)) => Some(*code),
            _ => None,
        }
    }

    pub(crate) fn is_clean(&self) -> bool {
        self.status() == Status::OK && self.exit_code().is_none_or(|it| it == ExitCode::SUCCESS)
    }

    pub(crate) fn payload(&self) -> StoppedPayload {
        StoppedPayload { status: Some(self.status()), exit_code: self.exit_code().map(|it| it.0) }
    }

    fn status(&self) -> Status {
        match self {
            Self::Exited(ExitCode::SUCCESS) | Self::Stopped => Status::OK,
            Self::Exited(_) => Error::InstanceDied.into(),
            Self::Reported(status, _) => *status,
            Self::NotStarted(cause) => cause.code().into(),
        }
    }
}

impl StartError {
    /// What a client of `fuchsia.component` is told.
    pub fn code(&self) -> Error {
        match self {
            Self::AlreadyStarted => Error::InstanceAlreadyStarted,
            Self::Held | Self::Resolve(ResolveError::Gone) => Error::InstanceDied,
            Self::NamespaceEntry(_) | Self::HandleNumber(_) | Self::Dictionary => {
                Error::InvalidArguments
            }
            Self::Policy(_) => Error::AccessDenied,
            Self::Resolve(_) => Error::InstanceCannotResolve,
            Self::Launch(Status::NO_MEMORY | Status::NO_RESOURCES) => Error::ResourceUnavailable,
            _ => Error::InstanceCannotStart,
        }
    }
}
