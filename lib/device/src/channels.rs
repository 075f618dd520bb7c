//! The update channel that the device names to its Omaha server.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_omaha::fuchsia_update_channel::MAX_NAME_BYTES;
use cerise_fidl_omaha::fuchsia_update_channelcontrol::ChannelControlMarker;

use crate::{Device, Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channels {
    /// The target as it stood when the device started.
    pub current: String,
    pub target: String,
    pub available: Vec<String>,
}

impl Device {
    pub async fn channels(&self) -> Result<Channels> {
        let control = self.connect::<ChannelControlMarker>()?;
        Ok(Channels {
            current: control.get_current().await.map_err(Error::of_omaha)?,
            target: control.get_target().await?,
            available: control.get_target_list().await?,
        })
    }

    /// The empty name goes back to the product's default.
    pub async fn set_channel(&self, name: &str) -> Result<()> {
        let unknown = || Error::NoChannel(name.into());
        if name.len() > MAX_NAME_BYTES as usize {
            return Err(unknown());
        }
        let control = self.connect::<ChannelControlMarker>()?;
        control.set_target(name).await.map_err(Error::of_omaha)?.map_err(|_| unknown())
    }
}
