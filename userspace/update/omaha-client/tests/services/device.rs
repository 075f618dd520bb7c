//! The program, among stand-ins for the services that it uses.

use std::rc::Rc;
use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_fidl::{Discoverable, Error, create_endpoints};
use cerise_fidl_net::cerise_http as http;
use cerise_fidl_pkg::fuchsia_pkg::{RepositoryManagerRequest, RepositoryManagerRequestStream};
use cerise_fidl_update::fuchsia_update::{
    CommitStatusProviderRequest, CommitStatusProviderRequestStream,
};
use cerise_fidl_update::fuchsia_update_installer as installer;
use cerise_omaha::protocol::response::{App, Response, UpdateCheck};
use cerise_omaha::time::{MockClock, WallTime};
use cerise_vfs::{BytesFile, MemoryDirectory, Node};
use cerise_watch::Watched;
use cerise_zx::{Channel, EventPair, Signals, Vmo, spawn};

const CONFIG: &str = r#"{"url":"http://omaha.test/","repository":"http://packages.test","cup":false,"channels":["stable","beta"]}"#;
/// So that a reply takes several reads.
const PIECE_BYTES: usize = 200;

#[derive(Default)]
pub struct World {
    /// `None` refuses the connection.
    pub reply: Option<Vec<u8>>,
    pub is_on_trial: bool,
    pub history: Vec<installer::UpdateResult>,
    /// What the attempt has to tell, oldest first.
    pub news: Vec<installer::Progress>,
    /// What the services were asked to do.
    pub calls: Vec<String>,
}

pub struct Device {
    pub world: Rc<Watched<World>>,
    pub clock: MockClock,
    namespace: Namespace,
    program: Namespace,
}

pub fn reply(update_check: UpdateCheck) -> Option<Vec<u8>> {
    let update_check = Some(update_check);
    let app = App { id: "cerise".into(), status: "ok".into(), update_check, ..App::default() };
    Some(Response { protocol: "3.0".into(), day_start: None, apps: vec![app] }.to_bytes())
}

pub fn offer() -> Option<Vec<u8>> {
    let name = format!("update?hash={}", "a".repeat(64));
    reply(UpdateCheck::offer("2.0", "fuchsia-pkg://example.org/", &name, "1"))
}

pub fn run(reply: Option<Vec<u8>>, test: impl AsyncFnOnce(Device)) {
    let world = Rc::new(Watched::new(World { reply, ..World::default() }));
    let [for_http, for_installs, for_commits, for_mirrors] = [(); 4].map(|()| world.clone());
    let text = |text: &str| Node::file(BytesFile::new(text.as_bytes().to_vec()));
    let services = Outgoing::new()
        .protocol(move |requests| serve_http(for_http.clone(), requests))
        .protocol(move |requests| serve_installer(for_installs.clone(), requests))
        .protocol(move |requests| serve_commits(for_commits.clone(), requests))
        .protocol(move |requests| serve_mirrors(for_mirrors.clone(), requests))
        .directory("data", MemoryDirectory::new(1 << 20))
        .node("config/data/omaha.json", text(CONFIG))
        .node("config/build-info/version", text("1.0"));
    let (client, server) = Channel::create().unwrap();
    spawn(async { services.serve(server).await.unwrap() });
    let device = Device::start(world, Namespace::new([("/".into(), client)]));
    let limited = cerise_zx::timeout(Duration::from_secs(60), test(device));
    cerise_zx::block_on(limited).expect("the test ends in time");
}

impl Device {
    fn start(world: Rc<Watched<World>>, namespace: Namespace) -> Self {
        let clock = MockClock::new(WallTime { unix_micros: 0 });
        let (client, server) = Channel::create().unwrap();
        let program = omaha_client::run(namespace.clone(), server, clock.clone());
        spawn(async { program.await.unwrap() });
        Self { world, clock, namespace, program: Namespace::new([("/".into(), client)]) }
    }

    /// Another instance, over the same `/data`.
    pub fn restart(self) -> Self {
        Self::start(self.world, self.namespace)
    }

    pub fn connect<P: Discoverable>(&self) -> P::Proxy {
        self.program.connect::<P>().unwrap()
    }

    pub fn tell(&self, news: installer::Progress) {
        self.world.update(|world| world.news.push(news));
    }

    pub async fn wait_for_reboot(&self) {
        self.world.wait_until(|world| world.calls.iter().any(|call| call == "reboot")).await;
    }
}

type Shared = Rc<Watched<World>>;

async fn serve_http(world: Shared, mut requests: http::ClientRequestStream) -> Result<(), Error> {
    let http::ClientRequest::Fetch { request, responder } = requests.next().await.unwrap()?;
    assert_eq!((request.method, &*request.url), (http::Method::Post, "http://omaha.test/"));
    let Some(reply) = world.read(|world| world.reply.clone()) else {
        return responder.send(Err(http::FetchError::ConnectionRefused));
    };
    let (body, reads) = create_endpoints::<http::BodyMarker>().unwrap();
    let (ours, mut reads) = (Vmo::create(4096).unwrap(), reads.into_stream());
    let buffer = ours.slice(0, 4096).unwrap();
    responder.send(Ok(http::Response {
        status: 200,
        headers: vec![],
        length: None,
        buffer,
        body,
    }))?;
    let mut pieces = reply.chunks(PIECE_BYTES);
    while let Some(Ok(http::BodyRequest::Read { responder })) = reads.next().await {
        let piece = pieces.next().unwrap_or_default();
        ours.write(piece, 0).unwrap();
        responder.send(Ok(piece.len() as u32))?;
    }
    Ok(())
}

async fn serve_installer(
    world: Shared,
    mut requests: installer::InstallerRequestStream,
) -> Result<(), Error> {
    use installer::{InstallerRequest, MonitorRequest, RebootControllerRequest};
    let (monitor, controller) = match requests.next().await.unwrap()? {
        InstallerRequest::GetHistory { responder } => {
            return world.read(|world| responder.send(&world.history));
        }
        InstallerRequest::StartControlledUpdate {
            url,
            options,
            monitor,
            reboot_controller,
            responder,
            ..
        } => {
            let call = format!("install {} for {:?}", &url[..40], options.initiator.unwrap());
            world.update(|world| world.calls.push(call));
            responder.send(Ok("attempt"))?;
            (monitor, reboot_controller)
        }
        _ => panic!("the installer got an unexpected request"),
    };
    let watcher = world.clone();
    spawn(async move {
        if let Some(Ok(RebootControllerRequest::Unblock { .. })) =
            controller.into_stream().next().await
        {
            watcher.update(|world| world.calls.push("reboot".into()));
        }
    });
    let mut requests = monitor.into_stream();
    while let Some(Ok(MonitorRequest::GetNextProgress { responder })) = requests.next().await {
        let news = world.wait_for(|world| (!world.news.is_empty()).then(|| world.news.remove(0)));
        responder.send(&news.await)?;
    }
    Ok(())
}

async fn serve_commits(
    world: Shared,
    mut requests: CommitStatusProviderRequestStream,
) -> Result<(), Error> {
    let CommitStatusProviderRequest::IsCurrentSystemCommitted { responder } =
        requests.next().await.unwrap()?;
    let (ours, theirs) = EventPair::create().unwrap();
    if !world.read(|world| world.is_on_trial) {
        ours.signal_peer(Signals::empty(), Signals::USER_0).unwrap();
    }
    responder.send(theirs)
}

async fn serve_mirrors(
    world: Shared,
    mut requests: RepositoryManagerRequestStream,
) -> Result<(), Error> {
    while let Some(Ok(RepositoryManagerRequest::Add { repo, responder })) = requests.next().await {
        assert_eq!(repo.root_keys, None);
        let mirror = repo.mirrors.unwrap().remove(0).mirror_url.unwrap();
        world
            .update(|world| world.calls.push(format!("{} is at {mirror}", repo.repo_url.unwrap())));
        responder.send(Ok(()))?;
    }
    Ok(())
}
