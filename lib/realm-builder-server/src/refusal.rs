//! Why a call changed nothing. The client gets the code, and the log gets the cause.

use alloc::string::{String, ToString};
use core::fmt::Display;

pub(crate) use cerise_fidl_realm_builder::RealmBuilderError as Code;
use cerise_realm::{CompiledError, Invalid, SyntaxError};

pub(crate) type Result<T = ()> = core::result::Result<T, Refusal>;

pub(crate) struct Refusal {
    code: Code,
    pub cause: String,
}

pub(crate) fn refusal(code: Code, cause: impl Display) -> Refusal {
    Refusal { code, cause: cause.to_string() }
}

pub(crate) fn require(holds: bool, code: Code, cause: impl Display) -> Result {
    if holds { Ok(()) } else { Err(refusal(code, cause)) }
}

pub(crate) fn told<T>(outcome: Result<T>) -> core::result::Result<T, Code> {
    outcome.map_err(|Refusal { code, cause }| {
        log::warn!("{code:?}: {cause}");
        code
    })
}

macro_rules! invalid_declarations {
    ($($error:ty),+) => {$(
        impl From<$error> for Refusal {
            fn from(cause: $error) -> Self {
                refusal(Code::InvalidComponentDecl, cause)
            }
        }
    )+};
}

invalid_declarations!(CompiledError, Invalid, SyntaxError);
