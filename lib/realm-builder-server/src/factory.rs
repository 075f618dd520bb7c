//! `RealmBuilderFactory` and `Builder`: where a realm begins, and where it is frozen.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, ServerEnd};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_realm::fuchsia_component_runner::ComponentRunnerMarker;
use cerise_fidl_realm_builder::{
    BuilderMarker, BuilderRequest, BuilderRequestStream, RealmBuilderFactoryRequest as Request,
    RealmBuilderFactoryRequestStream, RealmMarker,
};
use cerise_realm::{Kind, Link, Offer, Source, Target};

use crate::draft::{Draft, Node, ROOT};
use crate::editor::Editor;
use crate::package::Package;
use crate::refusal::{Code, Result, refusal, told};
use crate::{Served, Server};

/// Every child is offered these, unless the test routes them itself.
const DIAGNOSTIC_SINKS: [&str; 2] = ["fuchsia.inspect.InspectSink", "fuchsia.logger.LogSink"];

impl Server {
    pub(crate) async fn serve_factory(
        self: Rc<Self>,
        mut requests: RealmBuilderFactoryRequestStream,
    ) -> Served {
        while let Some(request) = requests.next().await {
            match request? {
                Request::Create {
                    pkg_dir_handle,
                    realm_server_end,
                    builder_server_end,
                    responder,
                } => {
                    let ends = (realm_server_end, builder_server_end);
                    responder.send(told(self.create(pkg_dir_handle, None, ends).await))
                }
                Request::CreateFromRelativeUrl {
                    pkg_dir_handle,
                    relative_url: url,
                    realm_server_end,
                    builder_server_end,
                    responder,
                } => {
                    let ends = (realm_server_end, builder_server_end);
                    responder.send(told(self.create(pkg_dir_handle, Some(&url), ends).await))
                }
            }?;
        }
        Ok(())
    }

    async fn create(
        self: &Rc<Self>,
        package: ClientEnd<DirectoryMarker>,
        url: Option<&str>,
        (realm, builder): (ServerEnd<RealmMarker>, ServerEnd<BuilderMarker>),
    ) -> Result {
        let package = Package(package.into_proxy());
        package.0.query().await.map_err(|cause| refusal(Code::InvalidPkgDirHandle, cause))?;
        let draft =
            Rc::new(Draft::new(self.next_number.replace(self.next_number.get() + 1), package));
        if let Some(url) = url {
            let loaded = draft.package.load(url).await?;
            draft.edit(|edit| loaded.replace(ROOT, edit))?;
        }
        Editor { server: self.clone(), draft: draft.clone(), id: ROOT }.spawn(realm);
        cerise_zx::spawn(self.clone().keep(draft, builder.into_stream()));
        Ok(())
    }

    async fn keep(self: Rc<Self>, draft: Rc<Draft>, mut requests: BuilderRequestStream) {
        while let Some(Ok(BuilderRequest::Build { runner, responder })) = requests.next().await {
            let url = told(self.build(&draft, runner));
            let _client_may_have_gone = responder.send(url.as_deref().map_err(|code| *code));
        }
        if let Some(runner) = draft.runner.get() {
            runner.on_closed().await;
        }
        self.realms.borrow_mut().remove(&draft.number);
    }

    fn build(&self, draft: &Rc<Draft>, runner: ClientEnd<ComponentRunnerMarker>) -> Result<String> {
        draft.edit(|edit| {
            edit.ids().try_for_each(|id| {
                let node = edit.node(id)?;
                offer_diagnostics(node)?;
                if let Some(manager) = &node.manager {
                    manager.wrap(node, &draft.url(id))?;
                }
                node.values_file().map(drop)
            })
        })?;
        draft.runner.get_or_init(|| runner.into_proxy());
        self.realms.borrow_mut().insert(draft.number, draft.clone());
        Ok(draft.url(ROOT))
    }
}

fn offer_diagnostics(node: &mut Node) -> Result {
    let whole = node.whole_manifest();
    let children = whole.children.into_iter().map(|child| Target::Child(child.name));
    let collections = whole.collections.into_iter().map(|it| Target::Collection(it.name));
    for target in Vec::from_iter(children.chain(collections)) {
        for sink in DIAGNOSTIC_SINKS {
            let is_it = |offer: &Offer| offer.to == target && offer.target_name.as_str() == sink;
            if !node.manifest.offers.iter().any(is_it) {
                let link = Link::new(Kind::Protocol, sink.parse()?, Source::Parent);
                node.manifest.offers.push(Offer::new(link, target.clone()));
            }
        }
    }
    Ok(())
}
