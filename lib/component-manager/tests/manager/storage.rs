//! What stays of a component's files when it is destroyed, reloaded or given an ID.

use cerise_component::Outgoing;
use cerise_fidl_component::fuchsia_component_decl::StartupMode::Eager;
use cerise_fidl_io::DirectoryProxy;
use cerise_realm::IdIndex;
use cerise_vfs::client::{self, create_directory, write_file};
use cerise_vfs::{Flags, MemoryDirectory};
use cerise_zx::Status;

use crate::machine::{Files, Machine, Program, boot, compile, program};
use crate::parent::{COLLECTIONS, Parent, REALM, system};

const ID: &str = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef";

/// `user` has storage, and `realm` has a `user` as its child.
fn storage_system() -> Files {
    let mut files = system(&format!(
        "{COLLECTIONS}, use: [{REALM}], children: [{{name: 'disk', url: '#disk', startup: 'eager'}}],
         capabilities: [{{storage: 'data', from: '#disk', backing_dir: 'files', subdir: 'top',
            storage_id: 'static_instance_id_or_moniker'}}],
         offer: [{{storage: 'data', from: 'self', to: ['#c', '#kept']}}]"
    ));
    let disk = "capabilities: [{directory: 'files', path: '/files', rights: ['rw*']}],
        expose: [{directory: 'files', from: 'self'}]";
    let realm = "children: [{name: 'inner', url: '#user', startup: 'eager'}],
        offer: [{storage: 'data', from: 'parent', to: '#inner'}]";
    files.extend([
        ("disk", program(disk)),
        ("user", program("use: [{storage: 'data', path: '/data'}]")),
        ("realm", compile(realm)),
    ]);
    files
}

/// Serves the backing directory, and gives the test its own way into the storage.
async fn serve_disk(machine: &Machine) -> DirectoryProxy {
    let files = MemoryDirectory::new(1 << 20);
    let (own, server) = cerise_fidl::create_proxy::<cerise_fidl_io::DirectoryMarker>().unwrap();
    cerise_vfs::serve(files.clone(), Flags::READ_WRITE, server.into_channel());
    machine.launch_of("disk").await.serve(Outgoing::new().directory("files", files));
    create_directory(&own, "top").await.unwrap()
}

async fn names(directory: &DirectoryProxy) -> Vec<String> {
    client::list(directory).await.unwrap().into_iter().map(|entry| entry.name).collect()
}

async fn write_note(user: Program, folder: &str) {
    let data = user.namespace.open_directory("/data", Flags::READ_WRITE).unwrap();
    write_file(&create_directory(&data, folder).await.unwrap(), "note", b"mine").await.unwrap();
    user.idle();
}

async fn read_note(user: Program) -> Result<Vec<u8>, Status> {
    user.namespace.read_file("/data/a/note", 100).await
}

#[test]
fn a_destroyed_component_leaves_nothing_unless_its_collection_says_so() {
    boot(&storage_system(), async |machine| {
        let (parent, disk) = (Parent::of(machine).await, serve_disk(machine).await);
        for (name, left) in [("c:x", Err(Status::NOT_FOUND)), ("kept:x", Ok(b"mine".to_vec()))] {
            parent.create(name, "#user", Eager).await.unwrap();
            write_note(machine.launch_of("x").await, "a").await;
            parent.destroy(name).await.unwrap();
            parent.create(name, "#user", Eager).await.unwrap();
            assert_eq!(read_note(machine.launch_of("x").await).await, left);
            parent.destroy(name).await.unwrap();
        }
        assert_eq!(names(&disk).await, ["kept:x:0"]);
    });
}

#[test]
fn a_descendants_files_survive_a_reload_and_go_with_the_realm() {
    boot(&storage_system(), async |machine| {
        let (parent, disk) = (Parent::of(machine).await, serve_disk(machine).await);
        parent.create("c:r", "#realm", Eager).await.unwrap();
        write_note(machine.launch_of("inner").await, &["a"; 50].join("/")).await;
        machine.component("parent/c:r").await.unresolve().await;
        let inner =
            client::open_directory(&disk, "c:r:0/children/inner:0/data", Flags::READ).unwrap();
        assert_eq!(names(&inner).await, ["a"]);
        parent.destroy("c:r").await.unwrap();
        assert_eq!(names(&disk).await, [""; 0]);
    });
}

#[test]
fn files_from_before_a_restart_go_too() {
    boot(&storage_system(), async |machine| {
        let (parent, disk) = (Parent::of(machine).await, serve_disk(machine).await);
        create_directory(&disk, "c:x:0/data/old").await.unwrap();
        parent.create("c:x", "#user", Eager).await.unwrap();
        machine.launch_of("x").await.idle();
        parent.destroy("c:x").await.unwrap();
        assert_eq!(names(&disk).await, [""; 0]);
    });
}

#[test]
fn a_component_that_gets_an_id_keeps_its_files() {
    let mut index = IdIndex::default();
    index.insert("parent/c:x".parse().unwrap(), ID.parse().unwrap()).unwrap();
    let mut files = storage_system();
    files.push((IdIndex::BOOT_PATH, index.to_compiled().unwrap()));
    boot(&files, async |machine| {
        let (parent, disk) = (Parent::of(machine).await, serve_disk(machine).await);
        let old = create_directory(&disk, "c:x:0/data/a").await.unwrap();
        write_file(&old, "note", b"old").await.unwrap();
        parent.create("c:x", "#user", Eager).await.unwrap();
        assert_eq!(read_note(machine.launch_of("x").await).await.unwrap(), b"old");
        assert_eq!(client::read_file(&disk, &format!("{ID}/a/note"), 100).await.unwrap(), b"old");
        parent.destroy("c:x").await.unwrap();
        assert!(!names(&disk).await.contains(&ID.to_owned()));
    });
}

#[test]
fn an_exposed_directory_gives_no_more_than_its_route() {
    let mut files = storage_system();
    let disk = "capabilities: [{directory: 'files', path: '/files', rights: ['rw*']}],
        expose: [{directory: 'files', from: 'self'},
            {directory: 'files', from: 'self', as: 'view', rights: ['r*'], subdir: 'top'}]";
    files.push(("disk", program(disk)));
    boot(&files, async |machine| {
        let (parent, _disk) = (Parent::of(machine).await, serve_disk(machine).await);
        let exposed = parent.exposed("disk").await.unwrap();
        write_file(&exposed, "files/top/note", b"text").await.unwrap();
        assert_eq!(client::read_file(&exposed, "view/note", 100).await.unwrap(), b"text");
        assert_eq!(write_file(&exposed, "view/note", b"").await, Err(Status::ACCESS_DENIED));
        let create = Flags::READ | Flags::FLAG_MAYBE_CREATE;
        let made = client::open_directory(&exposed, "view/new", create).unwrap();
        assert_eq!(made.on_closed().await, Status::ACCESS_DENIED);
        let view =
            client::open_directory(&exposed, "view", Flags::READ | Flags::PERM_INHERIT_WRITE);
        assert_eq!(write_file(&view.unwrap(), "note", b"").await, Err(Status::ACCESS_DENIED));
    });
}
