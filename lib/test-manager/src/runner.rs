//! Serves `fuchsia.test.Suite` for a program, with a process for each case.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use anyhow::{Context, Result, bail, ensure};
use cerise_fidl::{ServerEnd, create_proxy};
use cerise_fidl_test::fuchsia_test::{
    Case, CaseIteratorMarker, CaseIteratorRequest, CaseListenerMarker, CaseResult, Invocation,
    RunListenerProxy, RunOptions, Status, StdHandles, SuiteRequest, SuiteRequestStream,
};
use cerise_zx::{Rights, Socket, SocketKind};
use futures::future::join3;
use futures::{StreamExt, TryStreamExt, stream};

use crate::batches::batches;
use crate::suite::name_bytes;
use crate::{filter, first};

const DEFAULT_PARALLEL: u16 = 10;
const MAX_LIST_BYTES: usize = 2 << 20;
/// The one case of an ELF test.
const WHOLE_PROGRAM: &str = "main";

/// A test's executable, with all that its manifest gives it.
pub trait Program {
    /// Runs a process to its end, or until the future is dropped. Any end but an exit with 0 is an
    /// error.
    fn run(&self, process: Process<'_>) -> impl Future<Output = Result<()>>;
}

/// The manifest's own arguments go between `leading` and `trailing`.
pub struct Process<'a> {
    pub leading: &'a [&'a str],
    pub trailing: &'a [String],
    pub stdout: Socket,
    pub stderr: Socket,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The program uses the `cerise-test` harness.
    Rust,
    /// The whole program is one case.
    Elf,
}

pub struct Suite<P> {
    pub kind: Kind,
    pub program: P,
    /// How many cases run at once if the caller does not say.
    pub parallel: Option<u16>,
    /// Patterns for those of the program's cases that are this suite's.
    pub filters: Vec<String>,
}

impl<P: Program> Suite<P> {
    /// Takes one request at a time, so a client cannot start processes without bound.
    pub async fn serve(&self, mut requests: SuiteRequestStream) -> Result<()> {
        let mut known = None;
        while let Some(request) = requests.next().await {
            let request = request?;
            let cases = match known {
                Some(ref cases) => cases,
                None => known.insert(self.list().await.context("cannot list the cases")?),
            };
            match request {
                SuiteRequest::GetTests { iterator, .. } => serve_cases(cases, iterator).await?,
                SuiteRequest::Run { tests, options, listener, .. } => {
                    self.run(cases, tests, &options, &listener.into_proxy()).await?;
                }
            }
        }
        Ok(())
    }

    async fn list(&self) -> Result<Vec<Case>> {
        if self.kind == Kind::Elf {
            return Ok(vec![Case { name: Some(WHOLE_PROGRAM.into()), enabled: Some(true) }]);
        }
        let ((out, stdout), (err, stderr)) = (pipe()?, pipe()?);
        let process =
            self.program.run(Process { leading: &["--list"], trailing: &[], stdout, stderr });
        let (ending, list, _complaints) = join3(process, read_all(out), read_all(err)).await;
        let list = list?;
        ending?;
        filter::select(&self.filters, parse_list(&list)?)
    }

    async fn run(
        &self,
        cases: &[Case],
        invocations: Vec<Invocation>,
        options: &RunOptions,
        listener: &RunListenerProxy,
    ) -> Result<()> {
        let parallel = options.parallel.or(self.parallel).unwrap_or(DEFAULT_PARALLEL).max(1);
        let runs =
            stream::iter(invocations).map(|each| self.run_case(cases, each, options, listener));
        runs.buffer_unordered(parallel.into()).try_collect::<()>().await?;
        Ok(listener.on_finished()?)
    }

    async fn run_case(
        &self,
        cases: &[Case],
        invocation: Invocation,
        options: &RunOptions,
        listener: &RunListenerProxy,
    ) -> Result<()> {
        let ((out, stdout), (err, stderr)) = (pipe()?, pipe()?);
        let (case_listener, server) = create_proxy::<CaseListenerMarker>()?;
        let handles = StdHandles { out: Some(out), err: Some(err) };
        listener.on_test_case_started(&invocation, handles, server)?;

        let remarks = stderr.duplicate(Rights::SAME_RIGHTS)?;
        let attempt = async {
            let case = cases.iter().find(|case| case.name == invocation.name);
            let case = case.context("the program has no such case")?;
            if case.enabled == Some(false) && options.include_disabled_tests != Some(true) {
                return Ok(Status::Skipped);
            }
            let leading = match self.kind {
                Kind::Rust => &["--case", case.name.as_deref().unwrap_or_default()][..],
                Kind::Elf => &[],
            };
            let trailing = options.arguments.as_deref().unwrap_or_default();
            self.program.run(Process { leading, trailing, stdout, stderr }).await?;
            anyhow::Ok(Status::Passed)
        };
        let conclude = async {
            let status = match attempt.await {
                Ok(status) => status,
                Err(error) => {
                    let _nobody_may_read = remarks.send(format!("{error:#}\n").as_bytes()).await;
                    Status::Failed
                }
            };
            let _may_have_given_up = case_listener.finished(&CaseResult { status: Some(status) });
        };
        first(conclude, async { _ = case_listener.on_closed().await }).await;
        Ok(())
    }
}

/// Reads what the harness prints for `--list`.
pub fn parse_list(text: &str) -> Result<Vec<Case>> {
    let parse = |line: &str| {
        let (name, enabled) = match line.rsplit_once(": ") {
            Some((name, "enabled")) => (name, true),
            Some((name, "disabled")) => (name, false),
            _ => bail!("the program does not use the cerise-test harness; it printed: {line}"),
        };
        Ok(Case { name: Some(name.into()), enabled: Some(enabled) })
    };
    text.lines().map(parse).collect()
}

async fn serve_cases(cases: &[Case], iterator: ServerEnd<CaseIteratorMarker>) -> Result<()> {
    let mut requests = iterator.into_stream();
    for batch in batches(cases, name_bytes).chain([&[][..]]) {
        let Some(request) = requests.next().await else { break };
        let CaseIteratorRequest::GetNext { responder } = request?;
        responder.send(batch)?;
    }
    Ok(())
}

fn pipe() -> Result<(Socket, Socket)> {
    Ok(Socket::create(SocketKind::Stream)?)
}

async fn read_all(socket: Socket) -> Result<String> {
    let (mut bytes, mut buffer) = (Vec::new(), [0; 1024]);
    while let Ok(count) = socket.receive(&mut buffer).await {
        bytes.extend(buffer.iter().take(count));
        ensure!(bytes.len() <= MAX_LIST_BYTES, "it printed more than {MAX_LIST_BYTES} bytes");
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
