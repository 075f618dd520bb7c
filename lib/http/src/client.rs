//! One fetch: choose a connection, exchange a request for a head, follow redirects.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::time::Duration;

use embedded_io_async::Write;

use crate::framing::Framing;
use crate::head::Head;
use crate::range::Wanted;
use crate::transport::Pool;
use crate::{Body, Error, Header, Method, Request, Transport};

/// How long a server may take over a whole response head, or stay silent within a body.
pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);
const MAX_REDIRECTS: usize = 10;
/// What a server may send as it closes a connection that sat idle.
const REQUEST_TIMEOUT: u16 = 408;

/// Fetches over a [`Transport`], keeping connections alive. Fetches may run concurrently.
pub struct Client<T: Transport> {
    pool: Rc<Pool<T>>,
}

/// The final response to a request, whatever its status.
pub struct Response<T: Transport> {
    pub status: u16,
    pub headers: Vec<Header>,
    /// What `body` will yield (for `HEAD`, what a `GET` would), if the server has said.
    pub length_bytes: Option<u64>,
    pub body: Body<T>,
}

impl<T: Transport> Client<T> {
    pub fn new(transport: T) -> Self {
        Self::with_patience(transport, DEFAULT_PATIENCE)
    }

    pub fn with_patience(transport: T, patience: Duration) -> Self {
        Self { pool: Rc::new(Pool::new(transport, patience)) }
    }

    /// Returns once the final response's head has come.
    pub async fn fetch(&self, mut request: Request) -> Result<Response<T>, Error> {
        for _ in 0..=MAX_REDIRECTS {
            let (connection, head) = self.send(&request).await?;
            let framing = Framing::of(&head, request.method)?;
            let wanted = Wanted::of(&head, &request)?;
            let to_deliver = match request.method {
                Method::Head => Wanted { skip_bytes: 0, length_bytes: None },
                Method::Get | Method::Post => wanted,
            };
            let is_reusable = head.allows_reuse() && framing != Framing::UntilClose;
            let reusable_for = is_reusable.then(|| request.url.origin.clone());
            let body = Body::new(self.pool.clone(), connection, reusable_for, framing, to_deliver);

            let Some(location) = head.redirect_location() else {
                let Head { status, headers, .. } = head;
                return Ok(Response { status, headers, length_bytes: wanted.length_bytes, body });
            };
            request.follow_redirect(head.status, location)?;
            body.discard().await;
        }
        Err(Error::TooManyRedirects)
    }

    async fn send(&self, request: &Request) -> Result<(T::Connection, Head), Error> {
        let bytes = request.encode()?;
        let origin = &request.url.origin;
        // An idle connection may have died unnoticed, so it carries only what is safe to repeat.
        if request.method != Method::Post
            && let Some(idle) = self.pool.take_idle(origin)
            && let Ok((connection, head)) = self.exchange(idle, &bytes).await
            && head.status != REQUEST_TIMEOUT
        {
            return Ok((connection, head));
        }
        self.exchange(self.pool.transport.connect(origin).await?, &bytes).await
    }

    async fn exchange(
        &self,
        mut connection: T::Connection,
        request: &[u8],
    ) -> Result<(T::Connection, Head), Error> {
        let exchange = async {
            connection.write_all(request).await?;
            connection.flush().await?;
            Head::read(&mut connection).await
        };
        let head = self.pool.within_patience(exchange).await?;
        Ok((connection, head))
    }
}
