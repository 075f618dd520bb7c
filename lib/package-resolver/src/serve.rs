//! The resolver's three protocols.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::pin::pin;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_pkg::cerise_pkg::{
    FetchOutcome, FetcherRequest, FetcherRequestStream, MeasureOutcome,
};
use cerise_fidl_pkg::fuchsia_pkg::{
    GcProtection, PackageResolverRequest, PackageResolverRequestStream, RepositoryConfig,
    RepositoryIteratorRequest, RepositoryIteratorRequestStream, RepositoryManagerRequest,
    RepositoryManagerRequestStream, ResolutionContext, ResolveError,
};
use cerise_merkle::Hash;
use cerise_url::RelativePackageUrl;
use cerise_zx::Status;
use futures::TryStreamExt;
use futures::future::{Either, select};

use crate::config::{Config, parse_repository_url};
use crate::failure::Failure;
use crate::lookup::Found;
use crate::repository::{Repository, Staleness};
use crate::{Requester, Resolver};

/// On one connection. Further requests wait their turn in the channel.
const MAX_CONCURRENT_REQUESTS: usize = 256;
const MAX_REPOSITORIES: usize = 32;

type Directory = ServerEnd<DirectoryMarker>;

impl Resolver {
    /// Serves `fuchsia.pkg.PackageResolver`.
    pub async fn serve_resolver(
        self: Rc<Self>,
        stream: PackageResolverRequestStream,
    ) -> Result<(), Error> {
        stream.try_for_each_concurrent(MAX_CONCURRENT_REQUESTS, |it| self.answer_resolver(it)).await
    }

    /// Serves `cerise.pkg.Fetcher`.
    pub async fn serve_fetcher(self: Rc<Self>, stream: FetcherRequestStream) -> Result<(), Error> {
        let (control, requester) = (stream.control_handle(), Requester::default());
        let answer = |request| self.answer_fetcher(request, &requester);
        let answering = stream.try_for_each_concurrent(MAX_CONCURRENT_REQUESTS, answer);
        match select(pin!(control.on_closed()), pin!(answering)).await {
            Either::Left(_) => Ok(()),
            Either::Right((outcome, _)) => outcome,
        }
    }

    /// Serves `fuchsia.pkg.RepositoryManager`.
    pub async fn serve_repositories(
        self: Rc<Self>,
        mut stream: RepositoryManagerRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            match request? {
                RepositoryManagerRequest::Add { repo, responder } => {
                    responder.send(self.add_repository(repo))?;
                }
                RepositoryManagerRequest::Remove { repo_url, responder } => {
                    responder.send(self.remove_repository(&repo_url))?;
                }
                RepositoryManagerRequest::List { iterator, .. } => {
                    let repositories = self.repositories.borrow();
                    let configs = repositories.values().map(|it| it.config.as_given.clone());
                    let listing = serve_list(iterator.into_stream(), configs.collect());
                    cerise_zx::spawn(async {
                        let _ = listing.await;
                    });
                }
            }
        }
        Ok(())
    }

    async fn answer_resolver(&self, request: PackageResolverRequest) -> Result<(), Error> {
        match request {
            PackageResolverRequest::Resolve { package_url, dir, responder } => {
                let outcome = self.count(&package_url, self.resolve(&package_url, None, dir).await);
                responder.send(to_context(&package_url, outcome).as_ref().map_err(|&code| code))
            }
            PackageResolverRequest::ResolveWithContext { package_url, context, dir, responder } => {
                let outcome =
                    self.count(&package_url, self.resolve(&package_url, Some(context), dir).await);
                responder.send(to_context(&package_url, outcome).as_ref().map_err(|&code| code))
            }
            PackageResolverRequest::GetHash { package_url, responder } => {
                match async { self.find(&package_url.url.parse()?).await }.await {
                    Ok(found) => responder.send(Ok(&found.hash().into())),
                    Err(failure) => responder.send(Err(match failure.code {
                        ResolveError::PackageNotFound => Status::NOT_FOUND,
                        ResolveError::RepoNotFound => Status::BAD_STATE,
                        _ => Status::INTERNAL,
                    })),
                }
            }
        }
    }

    async fn resolve(
        &self,
        url: &str,
        context: Option<ResolutionContext>,
        directory: Directory,
    ) -> Result<Hash, Failure> {
        if let (Some(context), Ok(url)) = (context, url.parse::<RelativePackageUrl>()) {
            let superpackage = context.bytes.try_into().map(Hash::from_bytes).map_err(|_| {
                Failure::new(ResolveError::InvalidContext, "this resolver did not give the context")
            })?;
            return self.open_subpackage(superpackage, &url, directory).await;
        }
        let found = self.find(&url.parse()?).await?;
        self.fetch(found, GcProtection::OpenPackageTracking, directory, &Requester::default()).await
    }

    async fn answer_fetcher(
        &self,
        request: FetcherRequest,
        requester: &Requester,
    ) -> Result<(), Error> {
        match request {
            FetcherRequest::Lend { bases, responder } => {
                requester.loans.replace(bases);
                responder.send()
            }
            FetcherRequest::Fetch { package_url, gc_protection, dir, responder } => {
                let fetch = async {
                    let url = package_url.parse()?;
                    let (source, hash) = self.find_in_repository(&url, Staleness::Refused).await?;
                    self.fetch(Found::InRepository(source, hash), gc_protection, dir, requester)
                        .await
                };
                responder.send(&match self.count(&package_url, fetch.await) {
                    Ok(hash) => FetchOutcome::Hash(hash.into()),
                    Err(failure) => FetchOutcome::Failure(failure.into()),
                })
            }
            FetcherRequest::Measure { package_urls, responder } => {
                responder.send(&match self.measure(&package_urls, requester).await {
                    Ok(bytes) => MeasureOutcome::DownloadBytes(bytes),
                    Err(failure) => MeasureOutcome::Failure(failure.into()),
                })
            }
            FetcherRequest::WatchProgress { known_bytes, responder } => {
                let news = requester
                    .downloaded_bytes
                    .wait_for(|&mut bytes| (bytes != known_bytes).then_some(bytes));
                responder.send(news.await)
            }
        }
    }

    fn add_repository(&self, config: RepositoryConfig) -> Result<(), Status> {
        let config = Config::try_from(config)?;
        let mut repositories = self.repositories.borrow_mut();
        if repositories.len() >= MAX_REPOSITORIES && !repositories.contains_key(&config.host) {
            return Err(Status::NO_RESOURCES);
        }
        repositories.insert(config.host.clone(), Rc::new(Repository::new(config)));
        Ok(())
    }

    fn remove_repository(&self, url: &str) -> Result<(), Status> {
        let removed = self.repositories.borrow_mut().remove(&parse_repository_url(url)?);
        removed.map(drop).ok_or(Status::NOT_FOUND)
    }
}

/// A context is its package's hash. `PackageResolver` has no room for a reason, so that is logged.
fn to_context(
    url: &str,
    outcome: Result<Hash, Failure>,
) -> Result<ResolutionContext, ResolveError> {
    outcome.map(|hash| ResolutionContext { bytes: hash.as_bytes().into() }).map_err(|failure| {
        log::warn!("cannot resolve {url:?}: {failure}");
        failure.code
    })
}

/// One to a reply: two of the largest might not fit in a message.
async fn serve_list(
    mut iterator: RepositoryIteratorRequestStream,
    configs: Vec<RepositoryConfig>,
) -> Result<(), Error> {
    let mut configs = configs.into_iter();
    while let Some(request) = iterator.next().await {
        let RepositoryIteratorRequest::Next { responder } = request?;
        responder.send(configs.next().as_slice())?;
    }
    Ok(())
}
