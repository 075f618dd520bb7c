//! The harness of tests that run in the guest.
//!
//! ```ignore
//! #![cfg_attr(cerise_guest, no_std, no_main)]
//! #![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]
//!
//! use cerise_test::{Result, Startup};
//!
//! cerise_test::main! {
//!     cases: [the_server_echoes, #[disabled] soak::a_million_calls],
//!     roles: [mocks::slow_server],
//! }
//!
//! async fn the_server_echoes(test: &Startup) -> Result<()> {
//!     let echo = test.namespace.connect::<EchoMarker>()?;
//!     assert_eq!(echo.echo_string("hello").await?, "hello");
//!     Ok(())
//! }
//! ```
//!
//! A case fails by returning an error or by panicking. A role, an `async fn(Startup)`, lets the
//! same binary be another component of the test. The leading arguments say what the process does,
//! and are not passed on:
//!
//! | Arguments | It |
//! |---|---|
//! | `--list` | prints each case as `NAME: enabled` or `NAME: disabled` |
//! | `--case NAME` | runs that case, as the test runner has it do |
//! | `--role NAME` | plays that role |
//! | any others | runs the enabled cases in turn, up to the first that fails |
#![no_std]

extern crate alloc;

use alloc::boxed::Box;
use alloc::string::String;
use core::pin::Pin;

use anyhow::Context;
pub use anyhow::Result;
pub use cerise_runtime::{Startup, println};

/// Makes the program a test, with these cases and, optionally, roles.
#[macro_export]
macro_rules! main {
    (
        cases: [$($(#[$mark:ident])? $case:path),* $(,)?]
        $(, roles: [$($role:path),* $(,)?])? $(,)?
    ) => {
        $crate::macro_support::main!(cerise_test_main);

        async fn cerise_test_main(startup: $crate::Startup) -> $crate::Result<()> {
            use $crate::macro_support::{Box, Case, Role};
            const CASES: &[Case] = &[$(Case {
                name: stringify!($case),
                is_enabled: $crate::main!(@is_enabled $($mark)?),
                run: |startup| Box::pin($case(startup)),
            }),*];
            const ROLES: &[Role] = &[$($(Role {
                name: stringify!($role),
                run: |startup| Box::pin($role(startup)),
            }),*)?];
            $crate::macro_support::run(CASES, ROLES, startup).await
        }
    };
    (@is_enabled) => { true };
    (@is_enabled disabled) => { false };
}

#[doc(hidden)]
pub mod macro_support {
    pub use alloc::boxed::Box;

    pub use cerise_runtime::main;
    use cerise_runtime::{eprintln, exit};
    use cerise_zx::ExitCode;

    use crate::{Context, Result, Running, Startup, println, take_name};

    pub struct Case {
        pub name: &'static str,
        pub is_enabled: bool,
        pub run: fn(&Startup) -> Running<'_>,
    }

    pub struct Role {
        pub name: &'static str,
        pub run: fn(Startup) -> Running<'static>,
    }

    pub async fn run(cases: &[Case], roles: &[Role], mut startup: Startup) -> Result<()> {
        match startup.arguments.first().map(AsRef::as_ref) {
            Some("--list") => {
                for Case { name, is_enabled, .. } in cases {
                    println!("{name}: {}", if *is_enabled { "enabled" } else { "disabled" });
                }
                Ok(())
            }
            Some("--case") => {
                let name = take_name(&mut startup)?;
                let case = cases.iter().find(|case| case.name == name);
                let case = case.with_context(|| alloc::format!("no case is named {name}"))?;
                if let Err(error) = (case.run)(&startup).await {
                    // Not to the log, which would not show it with its case.
                    eprintln!("{error:#}");
                    exit(ExitCode::FAILURE);
                }
                Ok(())
            }
            Some("--role") => {
                let name = take_name(&mut startup)?;
                let role = roles.iter().find(|role| role.name == name);
                (role.with_context(|| alloc::format!("no role is named {name}"))?.run)(startup)
                    .await
            }
            _ => {
                for case in cases.iter().filter(|case| case.is_enabled) {
                    (case.run)(&startup).await.context(case.name)?;
                    println!("{}: ok", case.name);
                }
                Ok(())
            }
        }
    }
}

type Running<'a> = Pin<Box<dyn Future<Output = Result<()>> + 'a>>;

/// Removes the leading flag and the name after it.
fn take_name(startup: &mut Startup) -> Result<String> {
    let count = startup.arguments.len().min(2);
    startup.arguments.drain(..count).nth(1).context("a name must follow the first argument")
}
