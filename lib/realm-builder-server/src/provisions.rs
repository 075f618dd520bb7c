//! Directories and storage that the builder serves to a realm, each from a child of its own.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::Cell;

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::{ChildRef, Ref};
use cerise_fidl_realm_builder::{ChildOptions, DirectoryContents, DirectoryEntry};
use cerise_fidl_sys2::StorageAdminMarker;
use cerise_realm::{
    Capability, Child, Kind, Link, Name, Provision, Rights, Source, Startup, Storage, StorageId,
};

use crate::draft::Role;
use crate::editor::{Editor, NO_URL_YET, child};
use crate::refusal::{Code, Result, refusal, require};
use crate::routes::{Cargo, provide};
use crate::runner;

const MAX_FILE_BYTES: usize = 16 << 20;

impl Editor {
    pub fn add_files(&self, name: &str, to: Vec<Ref>, contents: DirectoryContents) -> Result {
        self.draft.edit(|edit| {
            let (name, server) = (name.parse::<Name>()?, helper("read-only", name)?);
            let link = Link::new(Kind::Directory, name.clone(), Source::Child(server.name.clone()));
            let id = match edit.node(self.id)?.held_child(&server.name) {
                Some(id) => id,
                None => runner::add_child(edit, self.id, server, Role::Files(BTreeMap::new()))?,
            };
            let Role::Files(files) = &mut edit.node(id)?.role else {
                return Err(refusal(
                    Code::ChildAlreadyExists,
                    format_args!("{} is taken", link.from),
                ));
            };
            for DirectoryEntry { file_path: path, file_contents: buffer } in contents.entries {
                let wrong =
                    |cause| refusal(Code::CapabilityInvalid, format_args!("{path}: {cause}"));
                let mut bytes = buffer.vmo.to_vec(MAX_FILE_BYTES).map_err(wrong)?;
                bytes.truncate(usize::try_from(buffer.size).unwrap_or(usize::MAX));
                files.insert(path, bytes.into());
            }
            runner::directory_of(files).map_err(|status| {
                refusal(
                    Code::CapabilityInvalid,
                    format_args!("a path in {name} is wrong: {status}"),
                )
            })?;
            mounted(Link { rights: Some(Rights::READ), ..link })?.route(edit, self.id, &to)
        })
    }

    pub fn add_storage(
        &self,
        name: &str,
        to: Vec<Ref>,
        admin: Option<ServerEnd<StorageAdminMarker>>,
    ) -> Result {
        self.draft.edit(|edit| {
            let is_downward = |target| matches!(target, &(Ref::Child(_) | Ref::Collection(_)));
            require(
                to.iter().all(is_downward),
                Code::NoSuchTarget,
                "storage goes only to children",
            )?;
            let (name, server) = (name.parse::<Name>()?, helper("storage", name)?);
            let from = Source::Child(server.name.clone());
            let backing = runner::add_child(edit, self.id, server, Role::Memory)?;
            let directory = Provision::Directory(format!("/{name}").parse()?, Rights::READ_WRITE);
            provide(&mut edit.node(backing)?.manifest, &name, directory);
            let storage = Storage::new(from, name.clone(), None, StorageId::StableIdOrMoniker);
            let storage = Capability { name: name.clone(), provision: Provision::Storage(storage) };
            edit.node(self.id)?.manifest.capabilities.push(storage);
            mounted(Link::new(Kind::Storage, name.clone(), Source::This))?
                .route(edit, self.id, &to)?;

            let Some(admin) = admin else { return Ok(()) };
            let user = Child { startup: Startup::Eager, ..helper("storage-admin", name.as_str())? };
            let to = [Ref::Child(ChildRef { name: user.name.name().into(), collection: None })];
            let role = Role::Admin(Rc::new(Cell::new(Some(admin.into_channel()))));
            runner::add_child(edit, self.id, user, role)?;
            let protocol = StorageAdminMarker::PROTOCOL_NAME.parse()?;
            let link = Link::new(Kind::Protocol, protocol, Source::Storage(name));
            Cargo::new(link).route(edit, self.id, &to)
        })
    }
}

fn helper(job: &str, name: &str) -> Result<Child> {
    child(format!("{job}-{name}"), NO_URL_YET, ChildOptions::default())
}

/// A local child finds it at `/NAME`.
fn mounted(link: Link) -> Result<Cargo> {
    let mut cargo = Cargo::new(link);
    cargo.path = Some(format!("/{}", cargo.link.name).parse()?);
    Ok(cargo)
}
