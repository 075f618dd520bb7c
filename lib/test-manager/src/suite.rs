//! The caller's side of `fuchsia.test.Suite`: lists the cases, runs them, and tells a listener.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::future::pending;
use core::pin::pin;
use core::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use cerise_fidl::{ServerEnd, create_endpoints, create_proxy};
use cerise_fidl_test::cerise_test::{
    CaseFinished, CaseStarted, Event, ListenerProxy, MAX_PIECE_BYTES, Options, Outcome, Output,
};
use cerise_fidl_test::fuchsia_test::{
    Case, CaseIteratorMarker, CaseListenerMarker, CaseListenerRequest, Invocation,
    RunListenerMarker, RunListenerRequest, RunOptions, Status, StdHandles, SuiteProxy,
};
use cerise_zx::Socket;
use futures::StreamExt;
use futures::future::{Either, join, maybe_done, select};
use futures::stream::FuturesUnordered;

use crate::batches::batches;
use crate::{filter, first, within};

const MAX_CASES: usize = 20_000;
/// How long a case's output may stay open after its end.
const OUTPUT_GRACE: Duration = Duration::from_secs(30);

/// An error means that the suite broke off. Cases that fail are no error.
pub async fn run(suite: &SuiteProxy, options: &Options, listener: &ListenerProxy) -> Result<()> {
    let filters = options.filters.as_deref().unwrap_or_default();
    let listed = within(options.case_limit, list(suite)).await.context("it took too long");
    let cases = listed.flatten().context("the suite did not list its cases")?;
    let cases = filter::select(filters, cases)?;
    for batch in batches(&cases, name_bytes) {
        listener.report(&Event::CasesFound(batch.to_vec())).await?;
    }
    if options.list_only == Some(true) {
        return Ok(());
    }
    let mut numbers = 0..;
    for batch in batches(&cases, name_bytes) {
        let waiting = batch.iter().zip(&mut numbers).collect();
        run_batch(suite, waiting, options, listener).await?;
    }
    Ok(())
}

pub(crate) fn name_bytes(case: &Case) -> usize {
    case.name.as_ref().map_or(0, String::len)
}

async fn list(suite: &SuiteProxy) -> Result<Vec<Case>> {
    let (iterator, server) = create_proxy::<CaseIteratorMarker>()?;
    suite.get_tests(server)?;
    let mut cases = Vec::new();
    loop {
        let batch = iterator.get_next().await?;
        if batch.is_empty() {
            return Ok(cases);
        }
        cases.extend(batch);
        ensure!(cases.len() <= MAX_CASES, "it has more than {MAX_CASES}");
    }
}

async fn run_batch(
    suite: &SuiteProxy,
    mut waiting: Vec<(&Case, u32)>,
    options: &Options,
    listener: &ListenerProxy,
) -> Result<()> {
    let invoke = |(case, _): &(&Case, _)| Invocation { name: case.name.clone(), tag: None };
    let run_options = RunOptions {
        include_disabled_tests: options.run_disabled,
        parallel: options.parallel,
        arguments: options.arguments.clone(),
    };
    let (client, server) = create_endpoints::<RunListenerMarker>()?;
    suite.run(&waiting.iter().map(invoke).collect::<Vec<_>>(), &run_options, client)?;

    let (mut requests, mut running) = (server.into_stream(), FuturesUnordered::new());
    let has_finished = loop {
        // A suite that has no case running gets no longer to go on than a case would.
        let request = if running.is_empty() {
            within(options.case_limit, requests.next()).await.context("the suite went silent")?
        } else {
            match select(pin!(requests.next()), running.next()).await {
                Either::Left((request, _)) => request,
                Either::Right((watched, _)) => {
                    watched.transpose()?;
                    continue;
                }
            }
        };
        match request {
            Some(Ok(RunListenerRequest::OnTestCaseStarted {
                invocation,
                std_handles,
                listener: end,
                ..
            })) => {
                let Some(place) = waiting.iter().position(|(case, _)| case.name == invocation.name)
                else {
                    let name = invocation.name.unwrap_or_default();
                    bail!("the suite started {name}, which it was not asked to");
                };
                let (_, number) = waiting.remove(place);
                running.push(watch(number, std_handles, end, options.case_limit, listener));
            }
            Some(Ok(RunListenerRequest::OnFinished { .. })) => break true,
            Some(Err(_)) | None => break false,
        }
    };
    while running.next().await.transpose()?.is_some() {}
    ensure!(has_finished, "the suite ended without saying that it had finished");
    ensure!(waiting.is_empty(), "the suite left out {} of its cases", waiting.len());
    Ok(())
}

/// Follows one case from its start to its outcome.
async fn watch(
    case: u32,
    StdHandles { out, err }: StdHandles,
    end: ServerEnd<CaseListenerMarker>,
    limit_nanos: Option<i64>,
    listener: &ListenerProxy,
) -> Result<()> {
    listener.report(&Event::CaseStarted(CaseStarted { case })).await?;
    let output = join(forward(case, out, false, listener), forward(case, err, true, listener));
    let mut output = pin!(maybe_done(output));
    let meanwhile = async {
        output.as_mut().await;
        pending().await
    };
    // At the limit `end` is dropped, which has the runner kill the case.
    let outcome = within(limit_nanos, first(outcome(end), meanwhile)).await;
    let _may_be_held_open = cerise_zx::timeout(OUTPUT_GRACE, output).await;
    let outcome = outcome.unwrap_or(Outcome::TimedOut);
    Ok(listener.report(&Event::CaseFinished(CaseFinished { case, outcome })).await?)
}

async fn outcome(end: ServerEnd<CaseListenerMarker>) -> Outcome {
    let status = match end.into_stream().next().await {
        Some(Ok(CaseListenerRequest::Finished { result, .. })) => result.status,
        Some(Err(_)) | None => None,
    };
    match status {
        Some(Status::Passed) => Outcome::Passed,
        Some(Status::Skipped) => Outcome::Skipped,
        Some(Status::Failed) | None => Outcome::Failed,
    }
}

async fn forward(case: u32, socket: Option<Socket>, is_stderr: bool, listener: &ListenerProxy) {
    let Some(socket) = socket else { return };
    let mut buffer = vec![0; MAX_PIECE_BYTES as usize];
    while let Ok(count) = socket.receive(&mut buffer).await {
        let bytes = buffer.get(..count).unwrap_or_default().to_vec();
        if listener.report(&Event::Output(Output { case, is_stderr, bytes })).await.is_err() {
            return;
        }
    }
}
