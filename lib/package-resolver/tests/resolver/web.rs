//! A `cerise.http.Client` that reads `http://mirror/PATH` from a folder, and misbehaves on request.

use std::cell::RefCell;
use std::fs;
use std::path::PathBuf;
use std::rc::Rc;

use cerise_fidl::create_endpoints;
use cerise_fidl_net::cerise_http::*;
use cerise_zx::{Rights, Vmo, spawn};

const BUFFER_BYTES: usize = 600 << 10;

#[derive(Clone, Copy)]
pub enum Habit {
    Honest,
    Status(u16),
    Unreachable,
    /// The HTTP client itself dies.
    Crashes,
    /// Sends so many bytes, and then fails.
    Drops(usize),
    /// Gives no length, sends so many bytes, and then ends as if that were all.
    EndsQuietly(usize),
    /// Sends so many bytes, and then nothing.
    Stalls(usize),
    /// Follows the file with spaces, for ever.
    Endless,
}

type Policy = dyn FnMut(&Request) -> Habit;

pub struct Web {
    folder: PathBuf,
    policy: RefCell<Box<Policy>>,
    /// The path and first byte of each GET.
    pub log: RefCell<Vec<(String, u64)>>,
}

impl Web {
    pub fn new(folder: PathBuf) -> Rc<Self> {
        let policy: Box<Policy> = Box::new(|_| Habit::Honest);
        Rc::new(Self { folder, policy: RefCell::new(policy), log: RefCell::default() })
    }

    /// Answers requests whose URL holds `part` with each of `habits` in turn, and then honestly.
    pub fn plan(&self, part: impl ToString, habits: impl IntoIterator<Item = Habit> + 'static) {
        let (part, mut habits) = (part.to_string(), habits.into_iter());
        *self.policy.borrow_mut() = Box::new(move |request| {
            request.url.contains(&part).then(|| habits.next()).flatten().unwrap_or(Habit::Honest)
        });
    }

    pub async fn serve(self: Rc<Self>, mut stream: ClientRequestStream) {
        while let Some(Ok(ClientRequest::Fetch { request, responder })) = stream.next().await {
            match self.policy.borrow_mut()(&request) {
                Habit::Crashes => return,
                habit => responder.send(self.answer(&request, habit)).unwrap(),
            }
        }
    }

    fn answer(&self, request: &Request, habit: Habit) -> Result<Response, FetchError> {
        let path = request.url.strip_prefix("http://mirror/").unwrap();
        if request.method == Method::Get {
            self.log.borrow_mut().push((path.into(), request.resume_from_byte));
        }
        let (status, content) = match (habit, fs::read(self.folder.join(path))) {
            (Habit::Unreachable, _) => return Err(FetchError::ConnectionRefused),
            (Habit::Status(status), _) => (status, Vec::new()),
            (_, Err(_)) => (404, Vec::new()),
            (_, Ok(mut file)) => (200, file.split_off(request.resume_from_byte as usize)),
        };
        let is_sized = !matches!(habit, Habit::EndsQuietly(_) | Habit::Endless);
        let length = is_sized.then(|| Box::new(BodyLength { bytes: content.len() as u64 }));
        let buffer = Vmo::create(BUFFER_BYTES as u64).unwrap();
        let (body, server) = create_endpoints::<BodyMarker>().unwrap();
        let shared = buffer.duplicate(Rights::SAME_RIGHTS).unwrap();
        spawn(serve_body(server.into_stream(), shared, content, habit));
        Ok(Response { status, headers: Vec::new(), length, buffer, body })
    }
}

async fn serve_body(
    mut stream: BodyRequestStream,
    buffer: Vmo,
    mut content: Vec<u8>,
    habit: Habit,
) {
    if let Habit::Drops(bytes) | Habit::EndsQuietly(bytes) | Habit::Stalls(bytes) = habit {
        content.truncate(bytes);
    }
    let mut pieces = content.chunks(BUFFER_BYTES);
    while let Some(Ok(BodyRequest::Read { responder })) = stream.next().await {
        let piece = match (pieces.next(), habit) {
            (Some(piece), _) => piece,
            (None, Habit::Drops(_)) => {
                return responder.send(Err(FetchError::BodyTruncated)).unwrap();
            }
            (None, Habit::Stalls(_)) => return responder.control_handle().on_closed().await,
            (None, Habit::Endless) => &[b' '; 4096],
            (None, _) => &[],
        };
        buffer.write(piece, 0).unwrap();
        responder.send(Ok(piece.len() as u32)).unwrap();
    }
}
