//! The package from which a realm's fragment-only URLs are read.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_realm::{Child, MAX_COMPILED_BYTES, Manifest, values_path};
use cerise_vfs::client;
use cerise_zx::Status;

use crate::draft::{Edit, Node, NodeId};
use crate::refusal::{Code, Result, refusal, require};

/// A manifest may name itself as a child, directly or not.
const MAX_LOADED: usize = 256;
const MAX_DEPTH: usize = 16;
const MAX_IDENTITY_BYTES: usize = 1024;

#[derive(Clone)]
pub(crate) struct Package(pub DirectoryProxy);

/// A manifest, with those of its children that are in the same package.
pub(crate) struct Loaded {
    pub node: Node,
    children: Vec<(Child, Self)>,
}

impl Package {
    pub async fn read_manifest(&self, url: &str) -> Result<Manifest> {
        let unreadable = |cause: &dyn core::fmt::Display| {
            refusal(Code::DeclReadError, format_args!("cannot read {url}: {cause}"))
        };
        match client::read_file(&self.0, path_of(url)?, MAX_COMPILED_BYTES).await {
            Ok(compiled) => Manifest::from_compiled(&compiled).map_err(|cause| unreadable(&cause)),
            Err(Status::NOT_FOUND) => {
                Err(refusal(Code::DeclNotFound, format_args!("the package has no {url}")))
            }
            Err(status) => Err(unreadable(&status)),
        }
    }

    pub async fn load(&self, url: &str) -> Result<Loaded> {
        self.load_within(url, MAX_DEPTH, &mut { MAX_LOADED }).await
    }

    async fn load_within(&self, url: &str, depth: usize, room: &mut usize) -> Result<Loaded> {
        let limit = format_args!("{url} is nested too deep, or among too many manifests");
        require(depth > 0 && *room > 0, Code::InvalidComponentDecl, limit)?;
        *room -= 1;
        let mut node = Node::new(self.read_manifest(url).await?);
        if !node.manifest.config.is_empty() {
            let path = values_path(path_of(url)?);
            let values = client::read_file(&self.0, &path, MAX_COMPILED_BYTES).await;
            node.packaged_values = values.ok().map(Into::into);
        }
        let is_held = |child: &mut Child| child.url.as_str().starts_with('#');
        let mut children = Vec::new();
        for child in Vec::from_iter(node.manifest.children.extract_if(.., is_held)) {
            let loaded = Box::pin(self.load_within(child.url.as_str(), depth - 1, room)).await?;
            children.push((child, loaded));
        }
        Ok(Loaded { node, children })
    }

    /// The URL of some component in this very package, for a resolver to give its context.
    pub async fn any_url(&self) -> Option<String> {
        let read = async |path| {
            String::from_utf8(client::read_file(&self.0, path, MAX_IDENTITY_BYTES).await.ok()?).ok()
        };
        let (hash, identity) = (read("meta").await?, read("meta/package").await?);
        // No name needs escaping, so this much of JSON will do.
        let name = identity.split('"').skip_while(|text| *text != "name").nth(2)?;
        let meta = client::open_directory(&self.0, "meta", Flags::READ).ok()?;
        let mut files = client::list(&meta).await.ok()?.into_iter();
        let manifest = files.find(|file| file.name.ends_with(".cm"))?.name;
        Some(format!("fuchsia-pkg://fuchsia.com/{name}?hash={hash}#meta/{manifest}"))
    }
}

impl Loaded {
    pub fn alone(node: Node) -> Self {
        Self { node, children: Vec::new() }
    }

    pub fn add_as(self, child: Child, parent: NodeId, edit: &mut Edit<'_>) -> Result<NodeId> {
        let id = edit.add(parent, child, self.node)?;
        Self::add_all(self.children, id, edit).map(|()| id)
    }

    pub fn replace(self, id: NodeId, edit: &mut Edit<'_>) -> Result {
        *edit.node(id)? = self.node;
        Self::add_all(self.children, id, edit)
    }

    fn add_all(children: Vec<(Child, Self)>, parent: NodeId, edit: &mut Edit<'_>) -> Result {
        children.into_iter().try_for_each(|(child, it)| it.add_as(child, parent, edit).map(drop))
    }
}

fn path_of(url: &str) -> Result<&str> {
    let path = url.strip_prefix('#').ok_or_else(|| {
        refusal(Code::UrlIsNotRelative, format_args!("{url} is not of the form #meta/NAME.cm"))
    })?;
    let wrong = format_args!("{url} does not end in .cm");
    require(path.ends_with(".cm"), Code::InvalidManifestExtension, wrong).map(|()| path)
}
