//! Requests go out through `cerise.http.Client`.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::time::Duration;

use cerise_fidl_net::cerise_http::{ClientMarker, FetchError, Header, Method, Request};
use cerise_omaha::platform::{Post, Reply, Transport};
use cerise_omaha::protocol::MAX_MESSAGE_BYTES;
use cerise_zx::Status;

use crate::Services;

/// The HTTP client notices a silent server sooner. This also covers one that drips.
const TIME_LIMIT: Duration = Duration::from_secs(90);

impl Transport for Services {
    async fn post(&self, post: Post) -> Result<Reply, String> {
        let outcome = cerise_zx::timeout(TIME_LIMIT, self.fetch(post)).await;
        outcome.unwrap_or_else(|_| Err(FetchError::TimedOut.to_string()))
    }
}

impl Services {
    async fn fetch(&self, Post { url, headers, body }: Post) -> Result<Reply, String> {
        let headers = headers.into_iter().map(|(name, value)| Header { name: name.into(), value });
        let headers = headers.collect();
        let request = Request { method: Method::Post, url, headers, body, resume_from_byte: 0 };
        let client = self.namespace.connect::<ClientMarker>().map_err(client_failed)?;
        let response = flatten(client.fetch(&request).await)?;

        let (source, mut body) = (response.body.into_proxy(), Vec::new());
        while let length @ 1.. = flatten(source.read().await)? as usize {
            let start = body.len();
            if length > MAX_MESSAGE_BYTES - start {
                return Err(format!("the reply has more than {MAX_MESSAGE_BYTES} bytes"));
            }
            body.resize(start + length, 0);
            response.buffer.read(body.split_at_mut(start).1, 0).map_err(client_failed)?;
        }
        let headers = response.headers.into_iter().map(|Header { name, value }| (name, value));
        Ok(Reply { status: response.status, headers: headers.collect(), body })
    }
}

fn flatten<T>(reply: Result<Result<T, FetchError>, cerise_fidl::Error>) -> Result<T, String> {
    reply.map_err(client_failed)?.map_err(|error| error.to_string())
}

fn client_failed(cause: impl Into<Status>) -> String {
    format!("the HTTP client failed: {}", cause.into())
}
