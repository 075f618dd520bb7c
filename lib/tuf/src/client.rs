//! The refresh: follow the chain of roots, then timestamp, snapshot and targets, never backwards.

use alloc::string::String;
use alloc::vec::Vec;

use crate::{
    FileInfo, Metadata, Problem, RefreshError, Role, RoleName, Root, Signers, Snapshot, Targets,
    Timestamp, UtcTime,
};

/// Bounds one refresh. The next one goes on from where it stopped.
const MAX_ROOTS_PER_REFRESH: u32 = 1024;

/// Where metadata files come from. Nothing that it returns is believed.
pub trait Remote {
    type Error;

    /// `None` if there is no such file. It may stop reading once it has more than `max_bytes`.
    fn fetch(
        &self,
        file: &str,
        max_bytes: u64,
    ) -> impl Future<Output = Result<Option<Vec<u8>>, Self::Error>>;
}

/// The newest version accepted of each role below the root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Floors {
    pub timestamp: u32,
    pub snapshot: u32,
    pub targets: u32,
}

/// What is trusted about one repository. To outlast a restart, store
/// [`root_file`](Self::root_file) and [`floors`](Self::floors) after each refresh, failed or not.
#[derive(Clone, Debug)]
pub struct Client {
    root: Metadata<Root>,
    root_file: Vec<u8>,
    floors: Floors,
}

impl Client {
    /// Starts from a root that came by a trusted path. It may have expired.
    pub fn new(root_file: Vec<u8>, floors: Floors) -> Result<Self, Problem> {
        Ok(Self { root: Metadata::self_signed(&root_file)?, root_file, floors })
    }

    /// Starts from the repository's own root of this version, which `signers` must have signed.
    pub async fn from_keys<R: Remote>(
        remote: &R,
        signers: &Signers,
        version: u32,
    ) -> Result<Self, RefreshError<R::Error>> {
        let name = RoleName::Root.file_name(Some(version));
        let root_file = fetch_required(remote, &name, Root::MAX_BYTES).await?;
        let root = verify_root(&root_file, signers, version).map_err(refusing(&name))?;
        Ok(Self { root, root_file, floors: Floors::default() })
    }

    pub fn root_version(&self) -> u32 {
        self.root.version
    }

    pub fn root_file(&self) -> &[u8] {
        &self.root_file
    }

    pub fn floors(&self) -> Floors {
        self.floors
    }

    /// Moves to another root that came by a trusted path, if it is newer.
    pub fn trust_root(&mut self, root_file: &[u8]) -> Result<(), Problem> {
        let root = Metadata::self_signed(root_file)?;
        if root.version > self.root.version {
            self.replace_root(root, root_file.into());
        }
        Ok(())
    }

    /// Returns the repository's current targets. They expire when the first link to them does.
    pub async fn refresh<R: Remote>(
        &mut self,
        remote: &R,
        now: UtcTime,
    ) -> Result<Metadata<Targets>, RefreshError<R::Error>> {
        self.follow_roots(remote).await?;
        let name = RoleName::Root.file_name(Some(self.root.version));
        check_fresh(&self.root, now).map_err(refusing(&name))?;

        let timestamp: Metadata<Timestamp> =
            self.fetch_role(remote, None, self.floors.timestamp, now).await?;
        let pin = timestamp.role.snapshot().map_err(refusing("timestamp.json"))?;
        self.floors.timestamp = timestamp.version;

        let snapshot: Metadata<Snapshot> =
            self.fetch_role(remote, Some(pin), self.floors.snapshot, now).await?;
        let pin = snapshot.role.targets().map_err(refusing("snapshot.json"))?;
        self.floors.snapshot = snapshot.version;

        let targets: Metadata<Targets> =
            self.fetch_role(remote, Some(pin), self.floors.targets, now).await?;
        self.floors.targets = targets.version;

        let above = self.root.expires.min(timestamp.expires).min(snapshot.expires);
        Ok(Metadata { expires: targets.expires.min(above), ..targets })
    }

    async fn follow_roots<R: Remote>(&mut self, remote: &R) -> Result<(), RefreshError<R::Error>> {
        for _ in 0..MAX_ROOTS_PER_REFRESH {
            let Some(version) = self.root.version.checked_add(1) else { break };
            let name = RoleName::Root.file_name(Some(version));
            let Some(file) = fetch(remote, &name, Root::MAX_BYTES).await? else { break };
            let signers = self.root.role.signers(RoleName::Root);
            let root = verify_root(&file, &signers, version).map_err(refusing(&name))?;
            self.replace_root(root, file);
        }
        Ok(())
    }

    /// New keys start new counts: that is how a repository takes back the versions that a stolen
    /// key ran up. A root that is merely renewed keeps the floors, or it would allow a replay.
    fn replace_root(&mut self, root: Metadata<Root>, root_file: Vec<u8>) {
        let changes = |&role: &RoleName| root.role.signers(role) != self.root.role.signers(role);
        if [RoleName::Timestamp, RoleName::Snapshot, RoleName::Targets].iter().any(changes) {
            self.floors = Floors::default();
        }
        (self.root, self.root_file) = (root, root_file);
    }

    async fn fetch_role<T: Role, R: Remote>(
        &self,
        remote: &R,
        pin: Option<&FileInfo>,
        floor: u32,
        now: UtcTime,
    ) -> Result<Metadata<T>, RefreshError<R::Error>> {
        let version = pin.map(|pin| pin.version);
        let name = T::NAME.file_name(version.filter(|_| self.root.role.consistent_snapshot));
        let max_bytes = pin.and_then(|pin| pin.length).unwrap_or(u64::MAX).min(T::MAX_BYTES);
        let file = fetch_required(remote, &name, max_bytes).await?;
        self.verify_role(&file, pin, floor, now).map_err(refusing(&name))
    }

    fn verify_role<T: Role>(
        &self,
        file: &[u8],
        pin: Option<&FileInfo>,
        floor: u32,
        now: UtcTime,
    ) -> Result<Metadata<T>, Problem> {
        if file.len() as u64 <= T::MAX_BYTES && pin.is_some_and(|pin| !pin.describes(file)) {
            return Err(Problem::WrongContent);
        }
        let metadata = self.root.role.signers(T::NAME).verify(file)?;
        pin.map_or(Ok(()), |pin| check_version(&metadata, pin.version))?;
        if metadata.version < floor {
            return Err(Problem::Rollback { found: metadata.version, floor });
        }
        check_fresh(&metadata, now)?;
        Ok(metadata)
    }
}

/// A root must satisfy both those who vouch for it and itself.
fn verify_root(file: &[u8], signers: &Signers, version: u32) -> Result<Metadata<Root>, Problem> {
    check_version(&signers.verify::<Root>(file)?, version)?;
    Metadata::self_signed(file)
}

fn check_version<T>(metadata: &Metadata<T>, expected: u32) -> Result<(), Problem> {
    let found = metadata.version;
    if found == expected { Ok(()) } else { Err(Problem::WrongVersion { found, expected }) }
}

fn check_fresh<T>(metadata: &Metadata<T>, now: UtcTime) -> Result<(), Problem> {
    let expires = metadata.expires;
    if now < expires { Ok(()) } else { Err(Problem::Expired { expires, now }) }
}

async fn fetch<R: Remote>(
    remote: &R,
    file: &str,
    max_bytes: u64,
) -> Result<Option<Vec<u8>>, RefreshError<R::Error>> {
    let unreachable = |error| RefreshError::Unreachable { file: file.into(), error };
    remote.fetch(file, max_bytes).await.map_err(unreachable)
}

async fn fetch_required<R: Remote>(
    remote: &R,
    file: &str,
    max_bytes: u64,
) -> Result<Vec<u8>, RefreshError<R::Error>> {
    fetch(remote, file, max_bytes).await?.ok_or_else(|| RefreshError::Missing { file: file.into() })
}

fn refusing<E>(file: &str) -> impl FnOnce(Problem) -> RefreshError<E> {
    move |problem| RefreshError::Refused { file: String::from(file), problem }
}
