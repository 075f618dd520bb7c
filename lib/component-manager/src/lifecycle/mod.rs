//! What happens to a component: it is created, resolved, started, stopped and destroyed.

mod create;
mod destroy;
mod ending;
mod resolve;
mod run;
mod start;
mod stop;

pub use create::CreateError;
pub use ending::{Ending, StartError};
pub use resolve::{Resolution, ResolveError};
pub use run::Run;

/// For finding a component, and for loading it. Without a limit, a stuck resolver would keep a
/// release that never commits from rolling back.
pub(crate) const LOAD_TIME_LIMIT: core::time::Duration = core::time::Duration::from_secs(120);
