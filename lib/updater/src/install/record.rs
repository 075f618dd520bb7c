//! What is known of an attempt, as clients see it and as the history keeps it.

use alloc::string::String;

use cerise_fidl_paver::fuchsia_paver::Configuration;
use cerise_fidl_update::cerise_update::AttemptRecord;
use cerise_fidl_update::fuchsia_update_installer::{
    Options, PERCENT_MAX, Progress, State, UpdateResult,
};
use cerise_update_package::{Images, SlotImages};

use crate::failure::Failure;
use crate::slots::{to_configuration, to_slot};

/// The download's share of the whole. Staging is the rest.
const DOWNLOAD_PERCENT: u8 = 95;

#[derive(Clone)]
pub(crate) struct Record {
    pub(crate) id: String,
    pub(crate) source_version: String,
    pub(crate) options: Options,
    pub(crate) began_utc_nanos: i64,
    pub(crate) state: State,
    pub(crate) failure: Option<Failure>,
    pub(crate) target_version: Option<String>,
    pub(crate) is_already_running: bool,
    pub(crate) download_size: Option<u64>,
    pub(crate) bytes_downloaded: u64,
    /// The slot that is to boot next, saved before the A/B/R record says so.
    pub(crate) target: Option<Configuration>,
    /// What R is to hold once the release has committed.
    pub(crate) recovery_due: Option<SlotImages>,
}

impl Record {
    pub(crate) fn new(
        id: String,
        source_version: String,
        options: Options,
        began_utc_nanos: i64,
    ) -> Self {
        Self {
            id,
            source_version,
            options,
            began_utc_nanos,
            state: State::Prepare,
            failure: None,
            target_version: None,
            is_already_running: false,
            download_size: None,
            bytes_downloaded: 0,
            target: None,
            recovery_due: None,
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        matches!(self.state, State::Complete | State::Fail)
    }

    pub(crate) fn fail(&mut self, failure: Failure) {
        // Quoted, because the message may hold a server's words.
        log::warn!("the update failed: {:?}", failure.message);
        (self.state, self.failure, self.recovery_due) = (State::Fail, Some(failure), None);
    }

    /// Raises the estimate if need be: a server may not have given every size.
    pub(crate) fn count_download(&mut self, total_bytes: u64) {
        self.bytes_downloaded = total_bytes.max(self.bytes_downloaded);
        self.download_size = self.download_size.max(Some(self.bytes_downloaded));
    }

    pub(crate) fn progress(&self) -> Progress {
        let percent = |size: u64| match self.state {
            State::Prepare | State::Download | State::Fail => {
                let done =
                    u128::from(self.bytes_downloaded.min(size)) * u128::from(DOWNLOAD_PERCENT);
                done.checked_div(size.into()).unwrap_or(0) as u8
            }
            State::Stage => DOWNLOAD_PERCENT,
            State::Reboot | State::Finalize | State::Complete => PERCENT_MAX,
        };
        Progress {
            state: Some(self.state),
            percent_complete: self.download_size.map(percent),
            download_size: self.download_size,
            bytes_downloaded: self.download_size.map(|_| self.bytes_downloaded),
            target_version: self.target_version.clone(),
            failure: self.failure.clone(),
            already_running: self.is_already_running.then_some(true),
        }
    }

    pub(crate) fn result(&self) -> UpdateResult {
        UpdateResult {
            attempt_id: Some(self.id.clone()),
            source_version: Some(self.source_version.clone()),
            target_version: self.target_version.clone(),
            options: Some(self.options.clone()),
            state: Some(self.state),
            when: Some(self.began_utc_nanos),
            failure: self.failure.clone(),
            already_running: self.is_already_running.then_some(true),
            bytes_downloaded: Some(self.bytes_downloaded),
        }
    }

    pub(crate) fn to_saved(&self) -> AttemptRecord {
        let listing =
            |images| Images { recovery: Some(images), ..Images::default() }.to_bytes().ok();
        AttemptRecord {
            result: Some(self.result()),
            target: self.target.map(to_slot),
            recovery_due: self.recovery_due.clone().and_then(listing),
            download_size: self.download_size,
        }
    }

    pub(crate) fn from_saved(saved: AttemptRecord) -> Option<Self> {
        let result = saved.result?;
        Some(Self {
            id: result.attempt_id?,
            source_version: result.source_version?,
            options: result.options?,
            began_utc_nanos: result.when?,
            state: result.state?,
            failure: result.failure,
            target_version: result.target_version,
            is_already_running: result.already_running.unwrap_or(false),
            download_size: saved.download_size,
            bytes_downloaded: result.bytes_downloaded.unwrap_or(0),
            target: saved.target.map(to_configuration),
            recovery_due: saved
                .recovery_due
                .and_then(|listing| Images::parse(&listing).ok()?.recovery),
        })
    }
}
