//! `fuchsia.sys`.

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::{format, vec};

use cerise_component::Outgoing;
use cerise_fidl::{ClientEnd, create_endpoints, create_proxy};
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_fidl_sys::{
    ComponentControllerEvent, ComponentControllerMarker, ComponentControllerProxy,
    EnvironmentControllerMarker, EnvironmentControllerProxy, EnvironmentMarker, EnvironmentOptions,
    EnvironmentProxy, FileDescriptor, FlatNamespace, JobProviderMarker, LaunchInfo, LauncherMarker,
    LoaderMarker, RunnerRequest, RunnerRequestStream, ServiceList, ServiceProviderMarker,
    ServiceProviderRequest, TerminationReason as Reason,
};
use cerise_test::{Result, Startup};
use cerise_vfs::{Node, PseudoDirectory};
use cerise_zx::{ExitCode, Rights, Socket, SocketKind, Status};
use sandbox_tests::support::{serve_echo, service};

use crate::world::{ECHO, Puppet, connect, names, read, write};

const APP: &str = "legacy-app";
const INHERITING: EnvironmentOptions = EnvironmentOptions {
    inherit_parent_services: true,
    use_parent_runners: false,
    kill_on_oom: true,
    delete_storage_on_death: false,
};

struct Nested(EnvironmentProxy, EnvironmentControllerProxy);

struct App(Puppet, ComponentControllerProxy);

/// Ends each application at once. Its code is the runner's process, times 100, plus its key `code`.
pub async fn runner(startup: Startup) -> Result<()> {
    let serve = async |mut requests: RunnerRequestStream| {
        while let Some(request) = requests.next().await {
            let RunnerRequest::StartComponent { package, startup_info, controller, .. } = request?;
            assert!(names(&package.directory.unwrap().into_proxy()).await.contains(&"meta".into()));
            assert_eq!(startup_info.flat_namespace.paths, ["/pkg"]);
            if startup_info.launch_info.arguments.is_some() {
                cerise_runtime::exit(ExitCode::FAILURE);
            }
            let mut metadata = startup_info.program_metadata.into_iter().flatten();
            let code: i64 = metadata.find(|entry| entry.key == "code").unwrap().value.parse()?;
            let code = 100 * cerise_zx::own_koids()?.0.0.cast_signed() + code;
            controller
                .unwrap()
                .into_stream()
                .control_handle()
                .send_on_terminated(code, Reason::Exited)?;
        }
        anyhow::Ok(())
    };
    Ok(Outgoing::new().protocol(serve).serve(startup.outgoing).await?)
}

fn url(manifest: &str) -> String {
    format!("fuchsia-pkg://fuchsia.com/component-tests#meta/{manifest}.cm")
}

fn info(manifest: &str) -> LaunchInfo {
    LaunchInfo::new(url(manifest))
}

fn served(directory: alloc::rc::Rc<PseudoDirectory>) -> ClientEnd<DirectoryMarker> {
    let (client, server) = create_endpoints::<DirectoryMarker>().unwrap();
    cerise_vfs::serve(directory, Flags::READ_WRITE, server.into_channel());
    client
}

fn echo_in_directory(prefix: &'static str) -> Option<Box<ServiceList>> {
    let directory = PseudoDirectory::new();
    directory.insert(ECHO, Node::service(move |channel| serve_echo(prefix, channel))).unwrap();
    Some(Box::new(ServiceList {
        names: vec![ECHO.into()],
        provider: None,
        host_directory: Some(served(directory)),
    }))
}

fn echo_from_provider(prefix: &'static str) -> Option<Box<ServiceList>> {
    let (provider, server) = create_endpoints::<ServiceProviderMarker>().unwrap();
    cerise_zx::spawn(async move {
        let mut requests = server.into_stream();
        while let Some(Ok(ServiceProviderRequest::ConnectToService { channel, .. })) =
            requests.next().await
        {
            serve_echo(prefix, channel);
        }
    });
    Some(Box::new(ServiceList {
        names: vec![ECHO.into()],
        provider: Some(provider),
        host_directory: None,
    }))
}

/// `None` if it is refused.
async fn nest(
    parent: &EnvironmentProxy,
    label: &str,
    services: Option<Box<ServiceList>>,
    options: EnvironmentOptions,
) -> Option<Nested> {
    let (environment, server) = create_proxy().unwrap();
    let (controller, controller_end) = create_proxy::<EnvironmentControllerMarker>().unwrap();
    parent.create_nested_environment(server, controller_end, label, services, &options).unwrap();
    controller
        .take_event_stream()
        .next()
        .await?
        .ok()
        .map(|_created| Nested(environment, controller))
}

/// One that no other case shares.
async fn own_environment(test: &Startup) -> Result<Nested> {
    let label = cerise_zx::own_koids()?.0.0.to_string();
    let outermost = test.namespace.connect::<EnvironmentMarker>()?;
    Ok(nest(&outermost, &label, echo_in_directory("outer "), INHERITING).await.unwrap())
}

impl Nested {
    fn launch(&self, info: LaunchInfo) -> Result<App> {
        let ((launcher, launcher_end), (outgoing, outgoing_end)) =
            (create_proxy::<LauncherMarker>()?, create_proxy()?);
        let (controller, server) = create_proxy::<ComponentControllerMarker>()?;
        self.0.get_launcher(launcher_end)?;
        launcher.create_component(
            LaunchInfo { directory_request: Some(outgoing_end), ..info },
            Some(server),
        )?;
        Ok(App(Puppet(outgoing), controller))
    }
}

impl App {
    /// The code, the reason, and whether its directory was ready before.
    async fn end(self) -> (i64, Reason, bool) {
        let (mut events, mut was_ready) = (self.1.take_event_stream(), false);
        loop {
            match events.next().await.unwrap().unwrap() {
                ComponentControllerEvent::OnDirectoryReady { .. } => was_ready = true,
                ComponentControllerEvent::OnTerminated { return_code, termination_reason } => {
                    return (return_code, termination_reason, was_ready);
                }
            }
        }
    }

    async fn echo(&self) -> Result<String, Status> {
        self.0.call(&format!("/svc/{ECHO}"), "echo").await
    }
}

pub async fn an_application_gets_all_that_its_launch_says(test: &Startup) -> Result<()> {
    let (environment, (reader, writer)) =
        (own_environment(test).await?, Socket::create(SocketKind::Stream)?);
    let out = FileDescriptor {
        type0: 0,
        type1: 0,
        type2: 0,
        handle0: Some(writer.into()),
        handle1: None,
        handle2: None,
    };
    let paths = ["/extra", "/data", "/svc"];
    let directories = paths.map(|path| served(service(path, &["one"]))).into();
    let app = environment.launch(LaunchInfo {
        arguments: Some(vec!["more".into()]),
        out: Some(Box::new(out)),
        flat_namespace: Some(Box::new(FlatNamespace {
            paths: paths.map(Into::into).into(),
            directories,
        })),
        additional_services: echo_from_provider("own "),
        ..info(APP)
    })?;
    assert_eq!(app.0.ask("given").await?, "[\"more\"] and 0 handles");
    assert_eq!(app.echo().await?, "own echo");
    assert_eq!(app.0.call("/extra/one/echo", "").await?, "/extra one");
    assert_eq!(app.0.call("/data/one/echo", "").await?, "/data one");
    app.0.ask("print hello").await?;
    let mut printed = [0; 16];
    let count = reader.receive(&mut printed).await?;
    assert!(printed[..count].starts_with(b"hello"));
    let second = environment.launch(info(APP))?;
    assert_ne!(second.0.ask("process").await?, app.0.ask("process").await?);
    assert_eq!(second.echo().await?, "outer echo");
    app.0.ask("exit 5").await?;
    assert_eq!(app.end().await, (5, Reason::Exited, true));
    Ok(())
}

pub async fn a_controller_kills_unless_it_is_detached(test: &Startup) -> Result<()> {
    let environment = own_environment(test).await?;
    let [killed, dropped, detached] = [(); 3].map(|()| environment.launch(info(APP)).unwrap());
    for app in [&killed, &dropped, &detached] {
        app.echo().await?;
    }
    detached.1.detach()?;
    let (App(detached, _), App(dropped, _)) = ({ detached }, { dropped });
    dropped.0.on_closed().await;
    killed.1.kill()?;
    assert_eq!(killed.end().await, (ExitCode::KILLED.0, Reason::Exited, true));
    assert_eq!(detached.ask("alive").await?, "alive");
    environment.1.kill().await?;
    assert!(detached.ask("alive").await.is_err());
    environment.0.on_closed().await;
    Ok(())
}

pub async fn each_failure_has_its_reason(test: &Startup) -> Result<()> {
    let environment = own_environment(test).await?;
    let dying = LaunchInfo { arguments: Some(vec!["die".into()]), ..info("legacy-guest") };
    for (info, expected) in [
        (LaunchInfo { url: "no url".into(), ..info(APP) }, Reason::UrlInvalid),
        (info("missing"), Reason::PackageNotFound),
        (info("no-binary"), Reason::ProcessCreationError),
        (info("legacy-orphan"), Reason::RunnerFailed),
        (dying, Reason::RunnerTerminated),
    ] {
        let (code, reason, _) = environment.launch(info)?.end().await;
        assert!(code != 0 && reason == expected, "{reason:?} is not {expected:?}");
    }
    Ok(())
}

pub async fn environments_nest_and_inherit_if_asked(test: &Startup) -> Result<()> {
    let outer = own_environment(test).await?;
    let heir = nest(&outer.0, &"a long label/".repeat(3), None, INHERITING).await.unwrap();
    assert!(nest(&outer.0, &"a long label/".repeat(4), None, INHERITING).await.is_none());
    let app = heir.launch(info(APP))?;
    assert_eq!(app.echo().await?, "outer echo");

    let options = EnvironmentOptions { inherit_parent_services: false, ..INHERITING };
    let bare = nest(&outer.0, "bare", echo_from_provider("bare "), options).await.unwrap();
    assert_eq!(bare.launch(info(APP))?.end().await.1, Reason::PackageNotFound);
    let ((directory, directory_end), (provider, provider_end)) =
        (create_proxy()?, create_proxy::<ServiceProviderMarker>()?);
    bare.0.get_directory(directory_end)?;
    bare.0.get_services(provider_end)?;
    assert_eq!(
        names(&directory).await,
        [ECHO, "fuchsia.sys.Environment", "fuchsia.sys.JobProvider", "fuchsia.sys.Launcher"]
    );
    let (echo, server) = create_proxy::<cerise_fidl_examples::fuchsia_examples::EchoMarker>()?;
    provider.connect_to_service(ECHO, server.into_channel())?;
    assert_eq!(echo.echo_string("echo").await?, "bare echo");

    heir.1.detach()?;
    let Nested(heir, _) = { heir };
    assert_eq!(app.echo().await?, "outer echo");
    drop(outer);
    assert_eq!(app.end().await.0, ExitCode::KILLED.0);
    heir.on_closed().await;
    Ok(())
}

pub async fn storage_lasts_unless_the_environment_says_otherwise(test: &Startup) -> Result<()> {
    let outer = own_environment(test).await?;
    for (delete_storage_on_death, left) in
        [(false, Ok("mine".into())), (true, Err(Status::NOT_FOUND))]
    {
        let options = || EnvironmentOptions { delete_storage_on_death, ..INHERITING };
        let first = nest(&outer.0, "inner", None, options()).await.unwrap();
        let app = first.launch(info(APP))?;
        write(&app.0.data(), "diary", "mine").await?;
        first.1.kill().await?;
        let second = nest(&outer.0, "inner", None, options()).await.unwrap();
        let app = second.launch(info(APP))?;
        assert_eq!(read(&app.0.data(), "diary").await, left);
        second.1.kill().await?;
    }
    Ok(())
}

pub async fn runners_are_shared_if_asked(test: &Startup) -> Result<()> {
    let outer = own_environment(test).await?;
    let runner_of = async |environment: &Nested| {
        let (code, reason, _) = environment.launch(info("legacy-guest")).unwrap().end().await;
        assert_eq!((code % 100, reason), (7, Reason::Exited));
        code / 100
    };
    for (label, use_parent_runners) in [("sharing", true), ("apart", false)] {
        let inner =
            nest(&outer.0, label, None, EnvironmentOptions { use_parent_runners, ..INHERITING })
                .await
                .unwrap();
        assert_eq!(runner_of(&inner).await == runner_of(&outer).await, use_parent_runners);
    }
    Ok(())
}

pub async fn the_loader_gives_packages_and_the_job_holds_the_applications(
    test: &Startup,
) -> Result<()> {
    let loader = test.namespace.connect::<LoaderMarker>()?;
    assert!(loader.load_url(&url("missing")).await?.is_none());
    let package = loader.load_url(&url(APP)).await?.unwrap();
    assert!(
        !Rights::from_bits_retain(package.data.unwrap().vmo.info()?.rights)
            .contains(Rights::EXECUTE)
    );
    cerise_vfs::client::program_memory(
        &package.directory.unwrap().into_proxy(),
        "bin/component-tests",
    )
    .await?;

    let (environment, (services, server)) = (own_environment(test).await?, create_proxy()?);
    let app = environment.launch(info(APP))?;
    app.echo().await?;
    environment.0.get_directory(server)?;
    let job = connect::<JobProviderMarker>(&services)?.get_job().await?;
    job.kill()?;
    assert_eq!(app.end().await.0, ExitCode::KILLED.0);
    assert_ne!(
        test.namespace.connect::<JobProviderMarker>()?.get_job().await?.info()?.koid,
        job.info()?.koid
    );
    Ok(())
}
