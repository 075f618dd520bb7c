//! `ArchiveAccessor`, `RealmArchives` and `Log`: checks each request, and starts its stream.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_diagnostics::{
    ArchiveAccessorRequest, ArchiveAccessorRequestStream, BatchIteratorMarker,
    ClientSelectorConfiguration, DataType, Format, LogCursor, RealmArchivesRequest,
    RealmArchivesRequestStream, SelectorArgument, StreamMode, StreamParameters,
};
use cerise_fidl_logger::{LogRequest, LogRequestStream};
use cerise_inspect_archive::Query;
use cerise_selectors::{ComponentSelector, Selector};
use cerise_zx::{Status, spawn};

use crate::Archivist;
use crate::places::Place;
use crate::scope::Scope;

const MAX_SELECTORS: usize = 1024;

enum Wanted {
    Logs { mode: StreamMode, format: Format, resume_after: Option<LogCursor> },
    Inspect { timeout_seconds: Option<i64> },
}

impl Archivist {
    pub(crate) async fn serve_realm_archives(
        self: Rc<Self>,
        mut requests: RealmArchivesRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = requests.next().await {
            let RealmArchivesRequest::Open { realm, accessor, .. } = request?;
            let realm = Some(realm.trim_matches('/').into());
            let served = self.clone().serve_accessor(realm, accessor.into_stream());
            spawn(async move { served.await.unwrap_or_else(|error| log::debug!("{error}")) });
        }
        Ok(())
    }

    pub(crate) async fn serve_accessor(
        self: Rc<Self>,
        realm: Option<Rc<str>>,
        mut requests: ArchiveAccessorRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = requests.next().await {
            match request? {
                ArchiveAccessorRequest::WaitForReady { responder } => responder.send()?,
                ArchiveAccessorRequest::StreamDiagnostics {
                    stream_parameters,
                    result_stream,
                    ..
                } => self.start_stream(realm.clone(), stream_parameters, result_stream).await,
            }
        }
        Ok(())
    }

    pub(crate) async fn serve_log(
        self: Rc<Self>,
        mut requests: LogRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = requests.next().await {
            let (mode, listener, options) = match request? {
                LogRequest::ListenSafe { log_listener, options, .. } => {
                    (StreamMode::SnapshotThenSubscribe, log_listener, options)
                }
                LogRequest::DumpLogsSafe { log_listener, options, .. } => {
                    (StreamMode::Snapshot, log_listener, options)
                }
            };
            let Some(place) = self.system_readers.take() else { continue };
            self.catch_up().await;
            let reader = self.logs.open(Scope::default(), mode, None).await;
            let options = options.map(|options| *options);
            spawn_in(place, reader.feed_listener(listener.into_proxy(), options));
        }
        Ok(())
    }

    async fn start_stream(
        &self,
        realm: Option<Rc<str>>,
        parameters: StreamParameters,
        iterator: ServerEnd<BatchIteratorMarker>,
    ) {
        let requests = iterator.into_stream();
        let places = if realm.is_some() { &self.realm_readers } else { &self.system_readers };
        let admitted = check(realm, parameters)
            .and_then(|query| Ok((query, places.take().ok_or(Status::NO_RESOURCES)?)));
        let ((wanted, scope), place) = match admitted {
            Ok(admitted) => admitted,
            Err(status) => return requests.control_handle().shutdown_with_epitaph(status),
        };
        self.catch_up().await;
        match wanted {
            Wanted::Logs { mode, format, resume_after } => {
                let reader = self.logs.open(scope, mode, resume_after).await;
                spawn_in(place, reader.serve_batches(format, requests));
            }
            Wanted::Inspect { timeout_seconds } => {
                let trees = self.trees.clone();
                spawn_in(place, async move {
                    let realm = scope.realm.as_deref().unwrap_or_default();
                    let selectors = scope.selectors.as_deref();
                    trees
                        .serve_snapshot(Query { realm, selectors, timeout_seconds }, requests)
                        .await
                });
            }
        }
    }
}

/// A stream ends with an error when its reader leaves, which is nothing to report.
fn spawn_in(place: Place, stream: impl Future + 'static) {
    spawn(async move { drop((stream.await, place)) });
}

fn check(realm: Option<Rc<str>>, parameters: StreamParameters) -> Result<(Wanted, Scope), Status> {
    let StreamParameters {
        data_type: Some(data_type),
        stream_mode: Some(mode),
        format: Some(format),
        client_selector_configuration: Some(selection),
        batch_retrieval_timeout_seconds: timeout_seconds,
        resume_after,
    } = parameters
    else {
        return Err(Status::INVALID_ARGS);
    };
    let wanted = match (data_type, mode, format) {
        (DataType::Logs, ..) => Wanted::Logs { mode, format, resume_after },
        (DataType::Inspect, StreamMode::Snapshot, Format::Json) => {
            Wanted::Inspect { timeout_seconds }
        }
        (DataType::Inspect, ..) => return Err(Status::NOT_SUPPORTED),
    };
    let selectors = match selection {
        ClientSelectorConfiguration::SelectAll(_) => None,
        ClientSelectorConfiguration::Selectors(list) if list.len() <= MAX_SELECTORS => {
            let parsed = list.iter().map(|selector| parse(selector, data_type));
            Some(parsed.collect::<Option<Vec<_>>>().ok_or(Status::INVALID_ARGS)?)
        }
        _ => return Err(Status::INVALID_ARGS),
    };
    Ok((wanted, Scope { realm, selectors }))
}

/// For logs, the component may stand alone.
fn parse(selector: &SelectorArgument, data_type: DataType) -> Option<Selector> {
    let SelectorArgument::RawSelector(text) = selector else { return None };
    match data_type == DataType::Logs && text.parse::<ComponentSelector>().is_ok() {
        true => alloc::format!("{text}:root").parse().ok(),
        false => text.parse().ok(),
    }
}
