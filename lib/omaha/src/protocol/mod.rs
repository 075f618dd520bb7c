//! The JSON messages of Omaha 3.0. Fields are in the order in which they are written, and unknown
//! ones are ignored.

pub mod request;
pub mod response;

use alloc::string::String;

use serde::{Deserialize, Serialize};

pub const VERSION: &str = "3.0";
/// Of a request or a response. Real ones have under a kibibyte.
pub const MAX_MESSAGE_BYTES: usize = 64 << 10;
const MAX_COHORT_BYTES: usize = 1024;

/// Labels that the server pins on a device, for a staged rollout, and that the device sends back.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cohort {
    #[serde(rename = "cohort", skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(rename = "cohorthint", skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    #[serde(rename = "cohortname", skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

impl Cohort {
    pub(crate) fn of_channel(channel: &str) -> Self {
        Self { id: None, hint: Some(channel.into()), name: Some(channel.into()) }
    }

    /// Takes each label that is present, even an empty one. One that is too long to send back
    /// would fail every later request, so it counts as absent.
    pub(crate) fn update_from(&mut self, new: &Self) {
        for (old, new) in
            [(&mut self.id, &new.id), (&mut self.hint, &new.hint), (&mut self.name, &new.name)]
        {
            if new.as_ref().is_some_and(|label| label.len() <= MAX_COHORT_BYTES) {
                old.clone_from(new);
            }
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("it is not an Omaha message: {0}")]
pub struct Malformed(serde_json::Error);

fn to_json(message: &impl Serialize) -> alloc::vec::Vec<u8> {
    // Only a map with other keys than strings could fail, and the messages have no maps.
    serde_json::to_vec(message).unwrap_or_default()
}
