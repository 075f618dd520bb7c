//! `cerise test`.

use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;

use cerise_fidl_test::cerise_test::NamedRealm;
use cerise_log_data::Severity;
use clap::{Args, Subcommand};

#[derive(Subcommand)]
pub enum Test {
    /// Run a test in a realm of its own
    Run(Box<Run>),
    /// Print the names of a test's cases
    ListCases(Suite),
    /// Write a test for a component, which passes as it is and is ready for real assertions
    New {
        /// The component's .cml file, in its package's folder
        manifest: PathBuf,
        /// The new package's folder, such as userspace/testing/shop-tests
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

#[derive(Args)]
pub struct Suite {
    /// Such as fuchsia-pkg://fuchsia.com/profile-store-tests#meta/default.cm
    pub url: String,
    /// Only the cases that match, with * and ?. A leading - leaves them out instead
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub test_filter: Vec<String>,
    /// Not hermetically, but with all that this collection is offered: /core:system-tests
    #[arg(long, value_name = "MONIKER:COLLECTION", value_parser = parse_realm)]
    pub realm: Option<NamedRealm>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub suite: Suite,
    /// Pass even if no case is selected
    #[arg(long)]
    pub no_cases_equals_success: bool,
    /// Run the disabled cases too
    #[arg(long)]
    pub run_disabled: bool,
    /// The most cases to run at once [default: the manifest's `parallel`, or 10]
    #[arg(long, value_name = "N")]
    pub parallel: Option<NonZeroU16>,
    /// The time for the whole suite
    #[arg(long, value_name = "SECONDS")]
    pub timeout: Option<NonZeroU32>,
    /// The time for each case [default: 120, unless there is a --timeout]
    #[arg(long, value_name = "SECONDS")]
    pub case_timeout: Option<NonZeroU32>,
    /// Run the suite so many times
    #[arg(long, value_name = "N", default_value = "1")]
    pub count: NonZeroU32,
    /// Go on repeating after a run that timed out
    #[arg(long)]
    pub continue_on_timeout: bool,
    /// Stop repeating once so many runs have failed
    #[arg(long, value_name = "N")]
    pub stop_after_failures: Option<NonZeroU32>,
    /// Fail if anything is logged above this: trace, debug, info, warn, error or fatal
    #[arg(long, value_name = "SEVERITY")]
    pub max_severity_logs: Option<Severity>,
    /// Ask the test's components to log from this severity up
    #[arg(long, value_name = "SEVERITY")]
    pub min_severity_logs: Option<Severity>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Also write results.json, junit.xml and the test's custom artifacts here
    #[arg(long, value_name = "DIR")]
    pub output_directory: Option<PathBuf>,
    /// For the test's program
    #[arg(last = true)]
    pub arguments: Vec<String>,
}

fn parse_realm(text: &str) -> Result<NamedRealm, &'static str> {
    match text.rsplit_once(':') {
        Some((moniker, collection)) if !collection.is_empty() && !collection.contains('/') => {
            let moniker = format!("/{}", moniker.trim_start_matches("./").trim_matches('/'));
            Ok(NamedRealm { moniker, collection: collection.into() })
        }
        _ => Err("name a component and one of its collections, as in /core:system-tests"),
    }
}
