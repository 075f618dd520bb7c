//! One life of a machine: the disk that it started with, all that it wrote, and its phases.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::expectation::Expectation;
use crate::image::Image;
use crate::log::{self, Entry};
use crate::{Error, Result};

pub(crate) const WRITE_LOG: &str = "writes.log";
pub(crate) const CONSOLE_LOG: &str = "console.log";
pub(crate) const PHASES: &str = "phases.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Phase {
    pub name: String,
    /// It lasts until the next phase's.
    pub first_entry: usize,
    pub expectation: Expectation,
    /// The offer that a device which was cut here is then given, to finish the update.
    pub goal: usize,
}

pub(crate) struct Run {
    pub start: Image,
    pub entries: Vec<Entry>,
    pub phases: Vec<Phase>,
}

impl Run {
    pub fn load(folder: &Path, start: Image) -> Result<Self> {
        let phases: Vec<Phase> = read_json(&folder.join(PHASES))?;
        let starts = || phases.iter().map(|phase| phase.first_entry);
        if starts().next() != Some(0) || !starts().is_sorted() {
            return Err(Error::not_a_recording(folder, "its phases do not cover its log"));
        }
        Ok(Self { entries: read_log(folder, &start)?, start, phases })
    }

    /// With its place in the list.
    pub fn phase_at(&self, entry: usize) -> Option<(usize, &Phase)> {
        self.phases.iter().enumerate().rfind(|(_, phase)| phase.first_entry <= entry)
    }

    /// The disk once every write before `entry` has landed.
    pub fn disk_before(&self, entry: usize) -> Image {
        let mut disk = self.start.clone();
        let writes = self.entries.iter().take(entry).filter_map(Entry::as_write);
        writes.for_each(|write| write.land_on(&mut disk));
        disk
    }

    /// Where the phase that `entry` is in ends.
    pub fn phase_end(&self, entry: usize) -> usize {
        let mut starts = self.phases.iter().map(|phase| phase.first_entry);
        starts.find(|&start| start > entry).unwrap_or(self.entries.len())
    }
}

pub(crate) fn read_log(folder: &Path, start: &Image) -> Result<Vec<Entry>> {
    let path = folder.join(WRITE_LOG);
    let parse = |file| log::parse(BufReader::new(file), start.size_bytes());
    File::open(&path).and_then(parse).map_err(Error::file("read", &path))
}

pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let file = File::open(path).map_err(|cause| Error::not_a_recording(path, cause))?;
    serde_json::from_reader(BufReader::new(file))
        .map_err(|cause| Error::not_a_recording(path, cause))
}

pub(crate) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value).map_err(std::io::Error::other);
    json.and_then(|json| fs::write(path, json + "\n")).map_err(Error::file("write", path))
}
