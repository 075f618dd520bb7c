//! Answers one request.

use std::path::{Path, PathBuf};

use cerise_omaha::AppVersion;
use cerise_omaha::cup::{self, Challenge};
use cerise_omaha::protocol::request::{self, Event, Request};
use cerise_omaha::protocol::response::{self, DayStart, OK, Receipt, Response, UpdateCheck};
use cerise_omaha::protocol::{self, Malformed};
use cerise_server::{Post, Reply, Verdict};
use cerise_update_package::PACKAGE_NAME;
use cerise_url::{Host, SCHEME};
use percent_encoding::percent_decode_str;

use crate::{CupKeys, KeyError};

const MAX_VERSION_FILE_BYTES: u64 = 4096;
const SECONDS_PER_DAY: u64 = 86_400;
/// Omaha counts days from 1 January 2007.
const FIRST_UNIX_DAY: u64 = 13_514;

#[derive(Clone, Debug)]
pub struct Omaha {
    repository: PathBuf,
    keys: CupKeys,
}

pub struct Answer {
    pub reply: Reply,
    /// What happened, for the operator alone. It quotes the request: escape it for a terminal.
    pub notes: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{} is not ID:NONCE", cup::PARAMETER)]
    Challenge,
    #[error("cannot sign the reply: {0}; give --keys the folder that built the device's release")]
    Key(#[from] KeyError),
    #[error("a request was refused: {0}")]
    Request(#[from] Malformed),
    #[error("cannot tell the current release: {0}")]
    Repository(#[from] cerise_repository::Error),
}

impl Omaha {
    pub fn new(repository: &Path, keys_folder: &Path) -> Self {
        Self { repository: repository.into(), keys: CupKeys::in_folder(keys_folder) }
    }

    /// `now` is in seconds since 1970. Refusals are signed too, if they can be.
    pub fn answer(&self, post: &Post, now: u64) -> Answer {
        let mut notes = Vec::new();
        let (signer, outcome) = match self.signer_for(&post.query) {
            Ok(signer) => (signer, self.respond(&post.body, now, &mut notes)),
            Err(refusal) => (None, Err(refusal)),
        };
        let verdict = match &outcome {
            Ok(_) => Verdict::Accepted,
            Err(Refusal::Repository(_)) => Verdict::Unavailable,
            Err(_) => Verdict::BadRequest,
        };
        let body = outcome.map_err(|refusal| notes.push(refusal.to_string())).unwrap_or_default();
        let mut headers = vec![("Content-Type", "application/json".into())];
        if let Some((challenge, key)) = signer {
            headers.push((cup::HEADER, challenge.sign(&key, &post.body, &body)));
        }
        Answer { reply: Reply { verdict, headers, body }, notes }
    }

    fn signer_for(
        &self,
        query: &str,
    ) -> Result<Option<(Challenge, p256::ecdsa::SigningKey)>, Refusal> {
        let mut pairs = query.split('&').filter_map(|pair| pair.split_once('='));
        let Some((_, value)) = pairs.find(|(name, _)| *name == cup::PARAMETER) else {
            return Ok(None);
        };
        let challenge = Challenge::parse(&percent_decode_str(value).decode_utf8_lossy());
        let challenge = challenge.ok_or(Refusal::Challenge)?;
        let key = self.keys.load(challenge.key_id())?;
        Ok(Some((challenge, key)))
    }

    fn respond(&self, body: &[u8], now: u64, notes: &mut Vec<String>) -> Result<Vec<u8>, Refusal> {
        let request = Request::parse(body)?;
        let is_check = request.apps.iter().any(|app| app.update_check.is_some());
        let current = if is_check { self.current_release()? } else { None };
        let apps =
            request.apps.iter().map(|app| answer_app(app, current.as_ref(), notes)).collect();
        let day_start = Some(DayStart {
            elapsed_days: (now / SECONDS_PER_DAY).saturating_sub(FIRST_UNIX_DAY).try_into().ok(),
            elapsed_seconds: (now % SECONDS_PER_DAY).try_into().ok(),
        });
        Ok(Response { protocol: protocol::VERSION.into(), day_start, apps }.to_bytes())
    }

    fn current_release(&self) -> Result<Option<Release>, cerise_repository::Error> {
        let Some(update) = cerise_repository::current_package(&self.repository, PACKAGE_NAME)?
        else {
            return Ok(None);
        };
        let version = update.read_file("version", MAX_VERSION_FILE_BYTES)?.unwrap_or_default();
        let version = String::from_utf8_lossy(&version).trim_end().into();
        Ok(Some(Release { version, hash: update.hash.to_string() }))
    }
}

struct Release {
    version: String,
    /// Of the update package.
    hash: String,
}

impl Release {
    /// An older release is offered too: publishing one is how a fleet is taken back.
    fn is_due(&self, app: &request::App, check: request::UpdateCheck) -> bool {
        let number = |text: &str| text.parse::<AppVersion>().ok();
        let is_running = number(&self.version).is_some_and(|it| number(&app.version) == Some(it));
        !check.is_disabled && (check.wants_same_version || !is_running)
    }

    fn offer(&self) -> UpdateCheck {
        let codebase = format!("{SCHEME}://{}/", Host::base());
        let name = format!("{PACKAGE_NAME}?hash={}", self.hash);
        UpdateCheck::offer(&self.version, &codebase, &name, &self.hash)
    }
}

fn answer_app(
    app: &request::App,
    current: Option<&Release>,
    notes: &mut Vec<String>,
) -> response::App {
    let mut note = |what: &str| notes.push(format!("{} {}: {what}", app.id, app.version));
    let update_check = app.update_check.map(|check| {
        let due = current.filter(|release| release.is_due(app, check));
        note(&due.map_or("no update".into(), |release| format!("offered {}", release.version)));
        due.map_or_else(UpdateCheck::no_update, Release::offer)
    });
    let receipt = || Receipt { status: OK.into() };
    app.events.iter().for_each(|event| note(&describe(event)));
    response::App {
        id: app.id.clone(),
        status: OK.into(),
        update_check,
        events: app.events.iter().map(|_| receipt()).collect(),
        ping: app.ping.map(|_| receipt()),
        ..response::App::default()
    }
}

fn describe(event: &Event) -> String {
    let next = event.next_version.as_deref().unwrap_or("a release");
    match event.milestone() {
        Some(request::Milestone::ResponseMalformed) => "could not read the reply".into(),
        Some(request::Milestone::NoPlan) => "could not use the offer".into(),
        Some(request::Milestone::Deferred) => format!("put {next} off"),
        Some(request::Milestone::Denied) => format!("declined {next}"),
        Some(request::Milestone::DownloadStarted) => format!("is downloading {next}"),
        Some(request::Milestone::DownloadFinished) => format!("has downloaded {next}"),
        Some(request::Milestone::InstallFailed) => format!("failed to install {next}"),
        Some(request::Milestone::Installed) => format!("has staged {next}"),
        None => format!("event {} with result {}", event.kind, event.result),
    }
}
