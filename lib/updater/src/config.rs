//! What the build tells the updater and the committer, as files under `/config`.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_component::Namespace;
use cerise_zx::Status;
use futures::future::{try_join, try_join3};
use serde::Deserialize;
use serde::de::DeserializeOwned;

const MAX_FILE_BYTES: usize = 64 << 10;

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read {path}: {status}")]
    Unreadable { path: &'static str, status: Status },
    #[error("{path} is malformed: {cause}")]
    Malformed { path: &'static str, cause: String },
}

/// The release that this program is part of.
#[derive(Clone, Debug)]
pub struct RunningRelease {
    pub version: String,
    pub board: String,
    pub epoch: u64,
}

/// What a release must show before it commits.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CommitPolicy {
    /// The services to ask, all at once.
    pub health_checks: Vec<String>,
    /// How long each has to answer.
    pub time_limit_ms: u32,
    /// The least time from the committer's start to the reboot after a failure.
    pub retry_delay_ms: u32,
    /// The least time from the committer's start to the commit. The services are asked again then.
    pub least_trial_ms: u32,
}

impl RunningRelease {
    pub async fn read(namespace: &Namespace) -> Result<Self, ConfigError> {
        let (version, board, epoch) = try_join3(
            read(namespace, "/config/build-info/version", str::parse),
            read(namespace, "/config/build-info/board", str::parse),
            read(namespace, "/config/build-info/epoch", str::parse),
        )
        .await?;
        Ok(Self { version, board, epoch })
    }
}

impl CommitPolicy {
    /// The product's file or the defaults, and the checks that the build added for optional programs.
    pub async fn read(namespace: &Namespace) -> Result<Self, ConfigError> {
        let (mut policy, added): (Self, Vec<String>) = try_join(
            read_or_default(namespace, "/config/data/committer.json"),
            read_or_default(namespace, "/config/data/added-checks.json"),
        )
        .await?;
        policy.health_checks.extend(added);
        Ok(policy)
    }
}

impl Default for CommitPolicy {
    /// Checks every service without which the device could not fetch the next release.
    fn default() -> Self {
        let services =
            ["blobfs", "pkg-cache", "netstack", "http-client", "pkg-resolver", "system-updater"];
        Self {
            health_checks: services.map(String::from).into(),
            time_limit_ms: 60_000,
            retry_delay_ms: 5_000,
            least_trial_ms: 0,
        }
    }
}

async fn read_or_default<T: DeserializeOwned + Default>(
    namespace: &Namespace,
    path: &'static str,
) -> Result<T, ConfigError> {
    match read(namespace, path, |text| serde_json::from_str(text)).await {
        Err(ConfigError::Unreadable { status: Status::NOT_FOUND, .. }) => Ok(T::default()),
        outcome => outcome,
    }
}

async fn read<T, E: ToString>(
    namespace: &Namespace,
    path: &'static str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<T, ConfigError> {
    let bytes = namespace.read_file(path, MAX_FILE_BYTES).await;
    let bytes = bytes.map_err(|status| ConfigError::Unreadable { path, status })?;
    parse(&String::from_utf8_lossy(&bytes))
        .map_err(|cause| ConfigError::Malformed { path, cause: cause.to_string() })
}
