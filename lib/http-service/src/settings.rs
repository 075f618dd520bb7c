//! What a product may change, in `http-client.json`.

use core::num::NonZeroU32;

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// How long a server may take over a whole response head, or stay silent within a body.
    pub silence_limit_ms: NonZeroU32,
}

impl Default for Settings {
    fn default() -> Self {
        let milliseconds = cerise_http::DEFAULT_PATIENCE.as_millis() as u32;
        Self { silence_limit_ms: NonZeroU32::new(milliseconds).unwrap_or(NonZeroU32::MAX) }
    }
}
