//! A package as a read-only tree. Its directories are only implied by the paths of its files.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::Bound::{Included, Unbounded};

use cerise_fidl::ServerEnd;
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_url::ResourcePath;
use cerise_vfs::{BytesFile, Directory, Entry, File, Kind, Node};
use cerise_zx::Status;

use crate::file::PackageFile;
use crate::open::OpenPackage;

struct Folder {
    package: Rc<OpenPackage>,
    /// Empty for the root; otherwise it ends in a slash.
    prefix: String,
}

impl OpenPackage {
    /// Serves the package with all the rights that it may have.
    pub fn serve(self: Rc<Self>, directory: ServerEnd<DirectoryMarker>) {
        let rights = if self.is_executable.get() { Flags::READ_EXECUTE } else { Flags::READ };
        self.serve_with(rights, directory);
    }

    pub fn serve_with(self: Rc<Self>, rights: Flags, directory: ServerEnd<DirectoryMarker>) {
        let root = Folder { package: self, prefix: String::new() };
        cerise_vfs::serve(Rc::new(root), rights, directory.into_channel());
    }

    /// The rest of each path that starts with `prefix`.
    fn paths_under<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = &'a str> {
        let blobs = self.meta_far.manifest.contents.blobs();
        under(blobs, prefix).chain(under(&self.meta_far.files, prefix))
    }
}

fn under<'a, V>(
    files: &'a BTreeMap<ResourcePath, V>,
    prefix: &'a str,
) -> impl Iterator<Item = &'a str> {
    let from_prefix = files.range::<str, _>((Included(prefix), Unbounded));
    from_prefix.map_while(move |(path, _)| path.as_str().strip_prefix(prefix))
}

impl Directory for Folder {
    fn lookup(&self, name: &str) -> Result<Node, Status> {
        let (package, path) = (self.package.clone(), format!("{}{name}", self.prefix));
        if let Some(file) = PackageFile::find(&package, &path) {
            return Ok(Node::file(file));
        }
        let prefix = path + "/";
        if package.paths_under(&prefix).next().is_none() {
            return Err(Status::NOT_FOUND);
        }
        Ok(Node::directory(Self { package, prefix }))
    }

    /// Opened as a file, `meta` reads as the package's hash.
    fn as_file(&self) -> Option<Rc<dyn File>> {
        let hash = || Rc::new(BytesFile::new(self.package.hash.to_string().into_bytes())) as _;
        (self.prefix == "meta/").then(hash)
    }

    fn entries(&self) -> Result<Vec<Entry>, Status> {
        let children = self.package.paths_under(&self.prefix).map(|rest| {
            rest.split_once('/').map_or((rest, Kind::File), |(name, _)| (name, Kind::Directory))
        });
        let children: BTreeSet<_> = children.collect();
        Ok(children.into_iter().map(|(name, kind)| Entry { name: name.into(), kind }).collect())
    }
}
