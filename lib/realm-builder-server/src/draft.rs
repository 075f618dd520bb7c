//! A realm that is being put together: a tree of manifests that are valid after every change.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::{Cell, OnceCell, RefCell};

use cerise_config::Values;
use cerise_fidl_realm::fuchsia_component_runner::ComponentRunnerProxy;
use cerise_realm::{Child, ChildName, Manifest, Url};
use cerise_zx::Channel;

use crate::SCHEME;
use crate::nested::NestedManager;
use crate::package::Package;
use crate::refusal::{Code, Result, refusal, require};

const MAX_COMPONENTS: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct NodeId(usize);

pub(crate) const ROOT: NodeId = NodeId(0);

/// A component whose manifest the builder holds.
#[derive(Clone, Default)]
pub(crate) struct Node {
    /// Without the children in `held`.
    pub manifest: Manifest,
    pub held: Vec<(Child, NodeId)>,
    /// The names that lead to it from the root, joined by `/`.
    pub path: String,
    pub role: Role,
    /// Its `.cvf` file.
    pub packaged_values: Option<Rc<[u8]>>,
    /// These replace that file, once the test has asked to set values.
    pub values: Option<Values>,
    pub manager: Option<Rc<NestedManager>>,
}

/// Who runs a component.
#[derive(Clone, Default)]
pub(crate) enum Role {
    /// The runner that its manifest names.
    #[default]
    Ordinary,
    Local,
    // The builder itself runs the rest.
    Files(BTreeMap<String, Rc<[u8]>>),
    Memory,
    /// Connects this channel to a storage's admin.
    Admin(Rc<Cell<Option<Channel>>>),
}

pub(crate) struct Draft {
    pub number: u64,
    pub package: Package,
    nodes: RefCell<Vec<Rc<Node>>>,
    /// Present once it is built.
    pub runner: OnceCell<ComponentRunnerProxy>,
}

/// A copy of the tree, which replaces it if all goes well.
pub(crate) struct Edit<'a> {
    draft: &'a Draft,
    nodes: Vec<Rc<Node>>,
}

impl Node {
    pub fn new(manifest: Manifest) -> Self {
        Self { manifest, ..Self::default() }
    }

    pub fn whole_manifest(&self) -> Manifest {
        let mut manifest = self.manifest.clone();
        manifest.children.extend(self.held.iter().map(|(child, _)| child.clone()));
        manifest
    }

    pub fn has_child(&self, name: &ChildName) -> bool {
        self.held_child(name).is_some() || self.manifest.children.iter().any(|it| it.name == *name)
    }

    pub fn held_child(&self, name: &ChildName) -> Option<NodeId> {
        self.held.iter().find(|(child, _)| child.name == *name).map(|(_, id)| *id)
    }

    /// A child whose manifest can be read and changed.
    pub fn visible_child(&self, name: &str) -> Result<NodeId> {
        let name = ChildName::new(None, name).ok().filter(|name| self.has_child(name)).ok_or_else(
            || refusal(Code::NoSuchChild, format_args!("/{} has no child {name:?}", self.path)),
        )?;
        self.held_child(&name).ok_or_else(|| {
            refusal(Code::ChildDeclNotVisible, format_args!("{name} has no fragment-only URL"))
        })
    }
}

impl Draft {
    pub fn new(number: u64, package: Package) -> Self {
        let nodes = RefCell::new(Vec::from([Rc::default()]));
        Self { number, package, nodes, runner: OnceCell::new() }
    }

    pub fn node_numbered(&self, number: usize) -> Option<NodeId> {
        (number < self.nodes.borrow().len()).then_some(NodeId(number))
    }

    pub fn node(&self, NodeId(number): NodeId) -> Rc<Node> {
        self.nodes.borrow().get(number).cloned().unwrap_or_default()
    }

    pub fn url(&self, NodeId(number): NodeId) -> String {
        format!("{SCHEME}://{}/{number}", self.number)
    }

    pub fn require_unbuilt(&self) -> Result {
        require(self.runner.get().is_none(), Code::BuildAlreadyCalled, "the realm is built")
    }

    /// Changes nothing unless `change` succeeds and leaves every manifest valid.
    pub fn edit<T>(&self, change: impl FnOnce(&mut Edit<'_>) -> Result<T>) -> Result<T> {
        self.require_unbuilt()?;
        let mut edit = Edit { draft: self, nodes: self.nodes.borrow().clone() };
        let outcome = change(&mut edit)?;
        // The original still holds those that are unchanged.
        for node in edit.nodes.iter().filter(|node| Rc::strong_count(node) == 1) {
            node.whole_manifest().validate().map_err(|cause| {
                refusal(Code::InvalidComponentDecl, format_args!("/{}: {cause}", node.path))
            })?;
        }
        self.nodes.replace(edit.nodes);
        Ok(outcome)
    }
}

impl Edit<'_> {
    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub fn node(&mut self, NodeId(number): NodeId) -> Result<&mut Node> {
        let node = self.nodes.get_mut(number).map(Rc::make_mut);
        node.ok_or_else(|| refusal(Code::NoSuchChild, "the component is not of this realm"))
    }

    /// Adds a child that a resolver will find.
    pub fn add_unseen(&mut self, parent: NodeId, child: Child) -> Result {
        self.vacancy(parent, &child.name)?.manifest.children.push(child);
        Ok(())
    }

    /// Adds `node`, and gives `child` its URL.
    pub fn add(&mut self, parent: NodeId, child: Child, mut node: Node) -> Result<NodeId> {
        let id = NodeId(self.nodes.len());
        let limit = format_args!("a realm has at most {MAX_COMPONENTS} components");
        require(id.0 < MAX_COMPONENTS, Code::InvalidComponentDecl, limit)?;
        let url: Url = self.draft.url(id).parse()?;
        let parent = self.vacancy(parent, &child.name)?;
        node.path = format!("{}/{}", parent.path, child.name).trim_start_matches('/').into();
        parent.held.push((Child { url, ..child }, id));
        self.nodes.push(Rc::new(node));
        Ok(id)
    }

    fn vacancy(&mut self, parent: NodeId, name: &ChildName) -> Result<&mut Node> {
        let parent = self.node(parent)?;
        let taken = format_args!("/{} has a child {name} already", parent.path);
        require(!parent.has_child(name), Code::ChildAlreadyExists, taken)?;
        Ok(parent)
    }
}
