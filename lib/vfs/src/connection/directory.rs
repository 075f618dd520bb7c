//! A connection to a directory.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_io::{
    DirectoryInfo, DirectoryMarker, DirectoryRequest as Request, Flags, MAX_TRANSFER_SIZE,
    Representation, UnlinkFlags, UnlinkOptions,
};
use cerise_zx::{Channel, Event, Status};

use super::{for_clone, require, send_attributes, spawn};
use crate::path::check_name;
use crate::server::Token;
use crate::{Directory, Entry, Kind, Node, Server, dirents};

const MODIFY: Flags = Flags::PERM_ENUMERATE.union(Flags::PERM_MODIFY_DIRECTORY);

struct Connection {
    server: Server,
    directory: Rc<dyn Directory>,
    flags: Flags,
    /// What is left of the listing. It is taken whole, so that changes cannot skip or repeat a name.
    listing: Option<VecDeque<Entry>>,
    token: Option<Token>,
}

pub(crate) fn start(server: &Server, directory: Rc<dyn Directory>, flags: Flags, channel: Channel) {
    let connection =
        Connection { server: server.clone(), directory, flags, listing: None, token: None };
    spawn(server, connection.run(channel));
}

impl Connection {
    async fn run(mut self, channel: Channel) -> Result<(), Error> {
        let mut stream = ServerEnd::<DirectoryMarker>::new(channel).into_stream();
        if self.flags.contains(Flags::FLAG_SEND_REPRESENTATION) {
            let representation = Representation::Directory(DirectoryInfo::default());
            stream.control_handle().send_on_representation(representation)?;
        }
        while let Some(request) = stream.next().await {
            let (directory, flags) = (self.directory.clone(), self.flags);
            match request? {
                Request::Clone { request, .. } => {
                    start(&self.server, directory, for_clone(flags), request.into_channel())
                }
                Request::Close { responder } => return responder.send(Ok(())),
                Request::Query { responder } => {
                    responder.send(DirectoryMarker::PROTOCOL_NAME.as_bytes())?
                }
                Request::GetAttributes { query, responder } => {
                    send_attributes!(responder, &Node::Directory(directory), flags, query)?;
                }
                Request::Sync { responder } => responder.send(directory.sync())?,
                Request::Open { path, flags: asked, object, .. } => {
                    self.server.open(directory, flags, &path, asked, object)
                }
                Request::ReadDirents { max_bytes, responder } => {
                    match self.read_dirents(max_bytes).await {
                        Ok(bytes) => responder.send(Status::OK, &bytes)?,
                        Err(status) => responder.send(status, &[])?,
                    }
                }
                Request::Rewind { responder } => {
                    self.listing = None;
                    responder.send(Status::OK)?;
                }
                Request::Unlink { name, options, responder } => {
                    responder.send(self.unlink(&name, &options))?
                }
                Request::GetToken { responder } => match self.token() {
                    Ok(token) => responder.send(Status::OK, Some(token))?,
                    Err(status) => responder.send(status, None)?,
                },
                Request::Rename { src, dst_parent_token, dst, responder } => {
                    responder.send(self.rename(&src, &dst_parent_token, &dst))?;
                }
                Request::GetUsage { responder } => {
                    let usage =
                        require(flags, Flags::PERM_GET_ATTRIBUTES).and_then(|()| directory.usage());
                    responder.send(usage.as_ref().map_err(|status| *status))?;
                }
                Request::Unrecognized { .. } => {}
            }
        }
        Ok(())
    }

    async fn read_dirents(&mut self, max_bytes: u64) -> Result<Vec<u8>, Status> {
        require(self.flags, Flags::PERM_ENUMERATE)?;
        let listing = match &mut self.listing {
            Some(listing) => listing,
            none => none.insert(self.directory.list().await?.into()),
        };
        dirents::pack(listing, max_bytes.min(MAX_TRANSFER_SIZE) as usize)
    }

    fn unlink(&self, name: &str, options: &UnlinkOptions) -> Result<(), Status> {
        require(self.flags, MODIFY)?;
        check_name(name)?;
        let must_be_directory =
            options.flags.is_some_and(|flags| flags.contains(UnlinkFlags::MUST_BE_DIRECTORY));
        if must_be_directory && self.directory.lookup(name)?.kind() != Kind::Directory {
            return Err(Status::NOT_DIR);
        }
        self.directory.unlink(name)
    }

    fn token(&mut self) -> Result<Event, Status> {
        require(self.flags, MODIFY)?;
        match &mut self.token {
            Some(token) => token.handle(),
            none => none.insert(self.server.issue_token(self.directory.clone())?).handle(),
        }
    }

    fn rename(&self, name: &str, token: &Event, new_name: &str) -> Result<(), Status> {
        // The destination may be readable, so moving an entry amounts to reading it.
        require(self.flags, MODIFY | Flags::PERM_READ_BYTES)?;
        check_name(name).and(check_name(new_name))?;
        self.directory.rename(name, &*self.server.directory_of(token)?, new_name)
    }
}
