//! The directories that a component was given, each at an absolute path.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{Discoverable, Protocol, Service, ServiceInstance};
use cerise_fidl_io::{DirectoryProxy, FileProxy, Flags};
use cerise_vfs::{client, path};
use cerise_zx::{Channel, Status};

/// Everything that a component can reach. Clones share it.
///
/// Connecting and opening do not wait. If the route is broken, the first call on the proxy fails.
#[derive(Clone, Default)]
pub struct Namespace(Rc<Vec<(String, DirectoryProxy)>>);

impl Namespace {
    /// Takes paths such as `/svc`, each with the client's end of a directory.
    pub fn new(entries: impl IntoIterator<Item = (String, Channel)>) -> Self {
        let mount = |(path, channel): (String, _)| (path, DirectoryProxy::new(channel));
        Self(Rc::new(entries.into_iter().map(mount).collect()))
    }

    /// The paths at which there is a directory.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(path, _)| path.as_str())
    }

    pub fn connect<P: Discoverable>(&self) -> Result<P::Proxy, Status> {
        self.connect_at::<P>(P::PROTOCOL_NAME)
    }

    /// Connects to `/svc/<name>`.
    pub fn connect_at<P: Protocol>(&self, name: &str) -> Result<P::Proxy, Status> {
        let (proxy, server) = cerise_fidl::create_proxy::<P>()?;
        self.connect_channel(name, server.into_channel()).map(|()| proxy)
    }

    /// Passes the server's end of a channel to `/svc/<name>`.
    pub fn connect_channel(&self, name: &str, channel: Channel) -> Result<(), Status> {
        self.open(&format!("/svc/{name}"), Flags::PROTOCOL_SERVICE, channel)
    }

    /// The usual `instance` is `default`.
    pub fn connect_service<S: Service>(&self, instance: &str) -> Result<S::Proxy, Status> {
        path::check_name(instance)?;
        let (namespace, folder) = (self.clone(), format!("{}/{instance}", S::SERVICE_NAME));
        Ok(S::proxy(ServiceInstance::new(move |member, channel| {
            namespace.connect_channel(&format!("{folder}/{member}"), channel)
        })))
    }

    pub fn open(&self, path: &str, flags: Flags, channel: Channel) -> Result<(), Status> {
        let (directory, rest) = self.resolve(path)?;
        client::open(directory, rest, flags, channel)
    }

    pub fn open_directory(&self, path: &str, flags: Flags) -> Result<DirectoryProxy, Status> {
        let (directory, rest) = self.resolve(path)?;
        client::open_directory(directory, rest, flags)
    }

    pub fn open_file(&self, path: &str, flags: Flags) -> Result<FileProxy, Status> {
        let (directory, rest) = self.resolve(path)?;
        client::open_file(directory, rest, flags)
    }

    /// The whole of a file, or `FILE_BIG` if it has more than `max_bytes`.
    pub async fn read_file(&self, path: &str, max_bytes: usize) -> Result<Vec<u8>, Status> {
        let (directory, rest) = self.resolve(path)?;
        client::read_file(directory, rest, max_bytes).await
    }

    /// The innermost directory that holds `path`, and the way on from there.
    fn resolve<'a>(&self, path: &'a str) -> Result<(&DirectoryProxy, &'a str), Status> {
        if !path.starts_with('/') {
            return Err(Status::BAD_PATH);
        }
        let path = path.trim_end_matches('/');
        let matches = self.0.iter().filter_map(|(mount, directory)| {
            let rest = path.strip_prefix(mount.trim_end_matches('/'))?;
            (rest.is_empty() || rest.starts_with('/')).then_some((directory, rest))
        });
        let (directory, rest) =
            matches.min_by_key(|(_, rest)| rest.len()).ok_or(Status::NOT_FOUND)?;
        Ok((directory, rest.strip_prefix('/').unwrap_or(path::HERE)))
    }
}
