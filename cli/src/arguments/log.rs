//! `cerise log`.

use std::path::PathBuf;
use std::str::FromStr;

use cerise_device::Date;
use cerise_log_data::Severity;
use clap::{Args, Subcommand, ValueEnum};

#[derive(Args)]
pub struct Log {
    #[command(subcommand)]
    pub mode: Option<Mode>,
    /// Ask components to log from this severity up, as in core/netstack#debug. It lasts until the
    /// target restarts
    #[arg(long, global = true, value_name = "SELECTOR#SEVERITY")]
    pub set_severity: Vec<String>,
    #[command(flatten)]
    pub filters: Filters,
    #[command(flatten)]
    pub looks: Looks,
}

#[derive(Clone, Copy, Subcommand)]
pub enum Mode {
    /// Print the stored records, and then each new one (the default)
    Watch,
    /// Print the stored records, and exit
    Dump {
        /// Only the last N that pass the filters
        #[arg(long, value_name = "N")]
        tail: Option<usize>,
    },
    /// Print the end of the console of the release that was last rolled back
    Rollback,
}

#[derive(Args)]
#[command(next_help_heading = "Filters")]
pub struct Filters {
    /// The least to show: trace, debug, info, warn, error or fatal [default: all that is logged]
    #[arg(long, global = true)]
    pub severity: Option<Severity>,
    /// Only components with this in their moniker or URL, or that a selector such as core/* picks
    #[arg(long, visible_alias = "moniker", global = true, value_name = "QUERY")]
    pub component: Vec<String>,
    /// Only the kernel's records
    #[arg(long, global = true)]
    pub kernel: bool,
    /// Only records with this tag
    #[arg(long, visible_alias = "tags", global = true)]
    pub tag: Vec<String>,
    /// No records with this tag
    #[arg(long, global = true, value_name = "TAG")]
    pub exclude_tags: Vec<String>,
    /// Only records with this in their message, moniker or URL
    #[arg(long, global = true, value_name = "TEXT")]
    pub filter: Vec<String>,
    /// No records with this in their message, moniker or URL
    #[arg(long, global = true, value_name = "TEXT")]
    pub exclude: Vec<String>,
    /// Mind the case of tags and texts
    #[arg(long, global = true)]
    pub case_sensitive: bool,
    /// Only records of this process
    #[arg(long, global = true)]
    pub pid: Option<u64>,
    /// Only records of this thread
    #[arg(long, global = true)]
    pub tid: Option<u64>,
    /// From `now`, or from a time by the target's clock, such as 2030-01-31T12:00:00Z
    #[arg(long, global = true, value_name = "TIME")]
    pub since: Option<Since>,
    /// Up to a time by the target's clock
    #[arg(long, global = true, value_name = "TIME")]
    pub until: Option<Date>,
    /// From this long after the target started
    #[arg(long, global = true, value_name = "SECONDS", value_parser = nanoseconds)]
    pub since_boot: Option<i64>,
    /// Up to this long after the target started
    #[arg(long, global = true, value_name = "SECONDS", value_parser = nanoseconds)]
    pub until_boot: Option<i64>,
}

#[derive(Args)]
#[command(next_help_heading = "Display")]
pub struct Looks {
    /// What each line's time is
    #[arg(long, global = true, default_value = "boot")]
    pub clock: Clock,
    /// Show the process and thread
    #[arg(long, global = true)]
    pub show_metadata: bool,
    /// Show whole monikers, and not only their last segment
    #[arg(long, global = true)]
    pub show_full_moniker: bool,
    /// Leave out the component
    #[arg(long, global = true, conflicts_with = "show_full_moniker")]
    pub hide_moniker: bool,
    /// Leave out tags
    #[arg(long, global = true)]
    pub hide_tags: bool,
    /// Leave out the source file and line
    #[arg(long, global = true)]
    pub hide_file: bool,
    /// No colour, even on a terminal
    #[arg(long, global = true)]
    pub no_color: bool,
    /// An unstripped program, to name the functions in its backtraces
    #[arg(long, global = true, value_name = "ELF")]
    pub symbols: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Clock {
    /// Seconds since the target started
    Boot,
    /// The target's date
    Utc,
    /// The same, in this host's time zone
    Local,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Since {
    Now,
    Date(Date),
}

impl FromStr for Since {
    type Err = <Date as FromStr>::Err;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "now" { Ok(Self::Now) } else { text.parse().map(Self::Date) }
    }
}

fn nanoseconds(seconds: &str) -> Result<i64, &'static str> {
    let seconds = seconds.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    Ok((seconds.ok_or("give a number of seconds, such as 12.5")? * 1e9).round() as i64)
}
