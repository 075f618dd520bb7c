//! Makes the trouble that its argument names, for the end-to-end tests of diagnostics and containment.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use alloc::string::String;
use alloc::vec::Vec;
use core::future::pending;
use core::hint::black_box;

use anyhow::{Result, bail};
use cerise_fidl::create_endpoints;
use cerise_fidl_inspect::{
    Buffer, InspectSinkMarker, InspectSinkPublishRequest, TreeContent, TreeMarker, TreeRequest,
};
use cerise_fidl_logger::LogSinkMarker;
use cerise_inspector::Inspector;
use cerise_log::{Encoder, Severity, name};
use cerise_runtime::{Startup, eprintln, println, set_log_tags, spawn_thread};
use cerise_zx::{Channel, Rights, Socket, SocketKind, Vmo};

/// Clears the screen in two ways, sets the title, and starts a line of its own.
const CONTROL_CODES: &str = "\x1b[2J\u{9b}2J\x1b]0;title\x07\r\nforged";

cerise_runtime::main!(run);

async fn run(startup: Startup) -> Result<()> {
    match startup.arguments.first().map(String::as_str) {
        Some("chatter") => chatter(&startup).await,
        Some("flood") => flood(),
        Some("scribble") => scribble(&startup).await,
        Some("forge") => forge(&startup).await,
        Some("panic") => give_up(),
        Some("overflow") => bail!("the stack has no end: {}", descend(0)),
        Some("spin") => spin(),
        Some("clog") => clog(&startup),
        Some("hog") => hog().await,
        other => bail!("no such trouble: {other:?}"),
    }
}

/// Says one thing of each kind, and one more each time that its tree is read.
async fn chatter(startup: &Startup) -> Result<()> {
    set_log_tags(&["gossip"]);
    let inspector = Inspector::publish(&startup.namespace);
    inspector.root().record("answer", 42);
    inspector.root().record_child(CONTROL_CODES).record(CONTROL_CODES, CONTROL_CODES);
    inspector.root().record_lazily(|_| log::debug!("somebody reads my tree"));
    log::debug!("a detail");
    log::info!(count = 3, is_true = true; "a fact");
    log::warn!(codes = CONTROL_CODES; "a warning {CONTROL_CODES}");
    log::error!("a mistake");
    println!("on standard output");
    eprintln!("on standard error");
    pending().await
}

fn flood() -> Result<()> {
    let print = || loop {
        println!("printed without pause {CONTROL_CODES}");
    };
    spawn_thread(print)?.detach();
    loop {
        log::info!("logged without pause {CONTROL_CODES} {:400}", "");
    }
}

/// Hands out live memory, in which a thread keeps restoring a tree and spoiling it.
async fn scribble(startup: &Startup) -> Result<()> {
    const HEADER_BYTES: usize = 32;
    let model = Inspector::default();
    let mut node = model.root().clone();
    for _ in 0..20 {
        node.record(CONTROL_CODES, CONTROL_CODES);
        node = node.record_child("node");
    }
    let image = model.image();
    let (memory, size) = (Vmo::from_bytes(&image)?, image.len() as u64);
    let scribbled = memory.duplicate(Rights::SAME_RIGHTS)?;
    let spoil = move || loop {
        let (mut spoilt, mut noise) = (image.clone(), [0; 256]);
        let _ = cerise_zx::fill_random(&mut noise);
        for &[high, low, value] in noise.as_chunks().0 {
            let offset = HEADER_BYTES + usize::from(u16::from_be_bytes([high, low])) % 2048;
            spoilt.get_mut(offset).into_iter().for_each(|byte| *byte = value);
        }
        let _ = scribbled.write(&spoilt, 0);
    };
    spawn_thread(spoil)?.detach();

    let (tree, server) = create_endpoints::<TreeMarker>()?;
    let sink = startup.namespace.connect::<InspectSinkMarker>()?;
    sink.publish(InspectSinkPublishRequest { tree: Some(tree), name: None })?;
    let mut requests = server.into_stream();
    while let Some(request) = requests.next().await {
        if let TreeRequest::GetContent { responder } = request? {
            let vmo = memory.duplicate(Rights::SAME_RIGHTS)?;
            responder.send(TreeContent { buffer: Some(Buffer { vmo, size }) })?;
        }
    }
    Ok(())
}

/// Writes a record in another's name, and then one that is no record.
async fn forge(startup: &Startup) -> Result<()> {
    let (socket, reader) = Socket::create(SocketKind::Datagram)?;
    let sink = startup.namespace.connect::<LogSinkMarker>()?;
    sink.connect_structured(reader)?;
    let mut record = Encoder::new(Severity::FATAL, cerise_zx::now().into_nanos()).message("forged");
    record.push_text(name::MONIKER, &"core/committer");
    record.push_text(name::URL, &"fuchsia-pkg://fuchsia.com/committer#meta/committer.cm");
    socket.write(&record.finish(0))?;
    socket.write(&[0xff; 24])?;
    pending().await
}

fn spin() -> Result<()> {
    for _ in 0..8 {
        spawn_thread(|| while black_box(true) {})?.detach();
    }
    while black_box(true) {}
    Ok(())
}

/// Fills a channel that nobody reads, and then floods the component manager with connections.
fn clog(startup: &Startup) -> Result<()> {
    let (full, _unread) = Channel::create()?;
    while full.write(&[0; 4096], Vec::new()).is_ok() {}
    loop {
        let _refused_or_not = startup.namespace.connect::<LogSinkMarker>();
    }
}

/// Takes nearly all memory at once, and then whatever comes free.
async fn hog() -> Result<()> {
    const PAGE_BYTES: usize = 4096;
    let hoard = Vmo::create(1 << 32)?;
    let mut pages = (0..).step_by(PAGE_BYTES);
    let mut eat = |spared_bytes| {
        while cerise_zx::system_info()?.free_memory_bytes > spared_bytes {
            pages.by_ref().take(16).try_for_each(|offset| hoard.write(&[1], offset))?;
        }
        anyhow::Ok(())
    };
    eat(16 << 20)?;
    log::info!("nearly full");
    loop {
        cerise_zx::sleep(core::time::Duration::from_secs(3)).await;
        eat(256 << 10)?;
    }
}

#[inline(never)]
fn give_up() -> Result<()> {
    assert!(!black_box(true), "giving up {CONTROL_CODES}");
    Ok(())
}

#[inline(never)]
fn descend(depth: u64) -> u64 {
    if black_box(false) { depth } else { black_box(descend(depth + 1)) + 1 }
}
