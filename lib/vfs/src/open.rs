//! `Open`: checks the flags against the opener's rights, walks the path and starts a connection.

use alloc::rc::Rc;

use cerise_fidl_io::Flags;
use cerise_zx::{Channel, Status};

use crate::connection::{directory, file, node, require};
use crate::{Directory, Kind, Node, Server, path};

const CREATE: Flags = Flags::FLAG_MAYBE_CREATE.union(Flags::FLAG_MUST_CREATE);
const PROTOCOLS: Flags =
    Flags::PROTOCOL_DIRECTORY.union(Flags::PROTOCOL_FILE).union(Flags::PROTOCOL_SERVICE);

/// What `PERM_INHERIT_WRITE` adds.
const INHERITED_WRITE: Flags = Flags::PERM_WRITE_BYTES
    .union(Flags::PERM_UPDATE_ATTRIBUTES)
    .union(Flags::PERM_ENUMERATE)
    .union(Flags::PERM_MODIFY_DIRECTORY);
const INHERITABLE: [(Flags, Flags); 2] = [
    (Flags::PERM_INHERIT_WRITE, INHERITED_WRITE),
    (Flags::PERM_INHERIT_EXECUTE, Flags::PERM_EXECUTE),
];

pub(crate) fn open(
    server: &Server,
    start: Rc<dyn Directory>,
    rights: Flags,
    path: &str,
    flags: Flags,
    channel: Channel,
) {
    let admit = || {
        server.require_room()?;
        path::check(path)?;
        let flags = within(rights, flags)?;
        let (node, rest) = walk(start, path, flags)?;
        prepare(&node, rights, flags).map(|()| (node, rest, flags))
    };
    match admit() {
        Err(status) => cerise_fidl::close_with_epitaph(channel, status),
        Ok((Node::Remote(forward), rest, flags)) => forward(rest, flags, channel),
        Ok((found, _, flags)) if flags.contains(Flags::PROTOCOL_NODE) => {
            node::start(server, found, flags, channel)
        }
        Ok((Node::Service(connect), ..)) => connect(channel),
        Ok((Node::File(found), _, flags)) => file::start(server, found, flags, channel),
        Ok((Node::Directory(found), _, flags)) => {
            directory::start(server, found, inherit(flags), channel)
        }
    }
}

/// Every check of rights comes before the walk, because a remote node cannot know the opener's.
fn within(rights: Flags, mut flags: Flags) -> Result<Flags, Status> {
    let is_contradictory = (flags.contains(Flags::PROTOCOL_SERVICE)
        && !flags.contains(Flags::PROTOCOL_NODE)
        && flags != Flags::PROTOCOL_SERVICE)
        || (flags.intersects(Flags::PERM_TRAVERSE | Flags::PERM_MODIFY_DIRECTORY)
            && !flags.contains(Flags::PERM_ENUMERATE))
        || (flags.contains(Flags::FILE_TRUNCATE) && !flags.contains(Flags::PERM_WRITE_BYTES))
        || (flags.intersects(CREATE)
            && ![Flags::PROTOCOL_FILE, Flags::PROTOCOL_DIRECTORY]
                .contains(&(flags & (PROTOCOLS | Flags::PROTOCOL_NODE))));
    if is_contradictory {
        return Err(Status::INVALID_ARGS);
    }
    require(rights, flags & Flags::ALL_RIGHTS)?;
    if flags.intersects(CREATE) {
        require(rights, Flags::PERM_MODIFY_DIRECTORY)?;
    }
    for (flag, inherited) in INHERITABLE {
        if !rights.contains(inherited) {
            flags.remove(flag);
        }
    }
    // A flag that means nothing here could mean a right to a remote server.
    Ok(flags & Flags::all())
}

fn inherit(flags: Flags) -> Flags {
    let asked = INHERITABLE.into_iter().filter(|(flag, _)| flags.contains(*flag));
    asked.fold(flags, |flags, (_, inherited)| flags | inherited)
}

/// Finds or creates the node at `path`, or stops at a remote node with the rest of the path.
fn walk(
    mut directory: Rc<dyn Directory>,
    mut path: &str,
    flags: Flags,
) -> Result<(Node, &str), Status> {
    while let Some((name, rest)) = path.split_once('/') {
        match directory.lookup(name)? {
            Node::Directory(child) => (directory, path) = (child, rest),
            remote @ Node::Remote(_) => return Ok((remote, rest)),
            Node::File(_) | Node::Service(_) => return Err(Status::NOT_DIR),
        }
    }
    let found = if path == path::HERE {
        Ok(Node::Directory(directory.clone()))
    } else {
        directory.lookup(path)
    };
    let node = match found {
        Ok(_) if flags.contains(Flags::FLAG_MUST_CREATE) => return Err(Status::ALREADY_EXISTS),
        Err(Status::NOT_FOUND) if flags.intersects(CREATE) => {
            if flags.contains(Flags::PROTOCOL_FILE) {
                Node::File(directory.create_file(path)?)
            } else {
                Node::Directory(directory.create_directory(path)?)
            }
        }
        Ok(Node::Directory(found)) if flags & PROTOCOLS == Flags::PROTOCOL_FILE => {
            Node::File(found.as_file().ok_or(Status::NOT_FILE)?)
        }
        found => found?,
    };
    Ok((node, path::HERE))
}

/// Requires the node to suit the flags, and truncates it if they ask for that.
fn prepare(node: &Node, rights: Flags, flags: Flags) -> Result<(), Status> {
    if !matches!(node, Node::Remote(_)) {
        check_protocol(node.kind(), flags)?;
    }
    match node {
        Node::Remote(_) => require(rights, Flags::PERM_CONNECT),
        _ if flags.contains(Flags::PROTOCOL_NODE) => Ok(()),
        Node::Service(_) => require(rights, Flags::PERM_CONNECT),
        Node::File(file) if flags.contains(Flags::PERM_WRITE_BYTES) && !file.is_writable() => {
            Err(Status::ACCESS_DENIED)
        }
        Node::File(file) if flags.contains(Flags::FILE_TRUNCATE) => file.resize(0),
        Node::File(_) | Node::Directory(_) => Ok(()),
    }
}

fn check_protocol(kind: Kind, flags: Flags) -> Result<(), Status> {
    let own = match kind {
        Kind::Directory => Flags::PROTOCOL_DIRECTORY,
        Kind::File => Flags::PROTOCOL_FILE,
        Kind::Service => Flags::PROTOCOL_SERVICE,
    };
    if flags.contains(own) || !flags.intersects(PROTOCOLS) {
        Ok(())
    } else if flags.contains(Flags::PROTOCOL_DIRECTORY) {
        Err(Status::NOT_DIR)
    } else if flags.contains(Flags::PROTOCOL_FILE) {
        Err(Status::NOT_FILE)
    } else {
        Err(Status::WRONG_TYPE)
    }
}
