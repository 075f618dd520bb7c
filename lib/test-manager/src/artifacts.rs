//! Sends the files that a test and its children left in their `custom_artifacts` storage.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use anyhow::Result;
use cerise_fidl_test::cerise_test::{Artifact, Event, ListenerProxy, MAX_PIECE_BYTES};
use cerise_vfs::{Directory, File, Node};

/// Files by path. They outlast the storage, which goes when the test is destroyed.
#[derive(Default)]
pub struct Artifacts(Vec<(String, Rc<dyn File>)>);

impl Artifacts {
    /// `storage` backs the storage capability, whose one user is the test.
    pub fn gather(storage: &dyn Directory) -> Self {
        let mut artifacts = Self::default();
        for (_, test) in nodes(storage) {
            artifacts.add_instance("", &test);
        }
        artifacts
    }

    /// An instance's folder has its own files in `data`, and its children's folders in `children`.
    fn add_instance(&mut self, prefix: &str, folder: &Node) {
        for (name, node) in inner_nodes(folder) {
            for (inner_name, inner) in inner_nodes(&node) {
                if name == "data" {
                    self.add(format!("{prefix}{inner_name}"), inner);
                } else {
                    let child = inner_name.trim_end_matches(":0");
                    self.add_instance(&format!("{prefix}{child}/"), &inner);
                }
            }
        }
    }

    fn add(&mut self, path: String, node: Node) {
        for (name, inner) in inner_nodes(&node) {
            self.add(format!("{path}/{name}"), inner);
        }
        if let Node::File(file) = node {
            self.0.push((path, file));
        }
    }

    pub async fn send(self, listener: &ListenerProxy) -> Result<()> {
        for (path, file) in self.0 {
            // An empty file is one empty piece.
            for offset in (0..file.size()?.max(1)).step_by(MAX_PIECE_BYTES as usize) {
                let mut bytes = vec![0; MAX_PIECE_BYTES as usize];
                let count = file.read_at(offset, &mut bytes)?;
                bytes.truncate(count);
                listener.report(&Event::Artifact(Artifact { path: path.clone(), bytes })).await?;
            }
        }
        Ok(())
    }
}

fn inner_nodes(node: &Node) -> Vec<(String, Node)> {
    match node {
        Node::Directory(directory) => nodes(&**directory),
        _ => Vec::new(),
    }
}

fn nodes(directory: &dyn Directory) -> Vec<(String, Node)> {
    let names = directory.entries().unwrap_or_default().into_iter().map(|entry| entry.name);
    names.filter_map(|name| directory.lookup(&name).ok().map(|node| (name, node))).collect()
}
