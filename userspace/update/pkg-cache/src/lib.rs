//! Serves the packages in the blob store, starting from the system image that the boot image names.
#![no_std]

extern crate alloc;

use alloc::boxed::Box;
use alloc::rc::Rc;

use anyhow::Context;
use cerise_component::Outgoing;
use cerise_fidl_component::fuchsia_boot::ArgumentsMarker;
use cerise_fidl_storage::cerise_blobs::StoreMarker;
use cerise_fidl_update::fuchsia_update::CommitStatusProviderMarker;
use cerise_inspector::Inspector;
use cerise_package::system_image::{BOOT_ARGUMENT, parse_boot_argument_value};
use cerise_package_cache::{Environment, PackageCache};
use cerise_runtime::Startup;

pub async fn run(Startup { namespace, outgoing, .. }: Startup) -> anyhow::Result<()> {
    let argument = namespace.connect::<ArgumentsMarker>()?.get_string(BOOT_ARGUMENT).await?;
    let inspector = Inspector::publish(&namespace);
    let environment = Environment {
        store: namespace.connect::<StoreMarker>()?,
        store_for_checks: namespace.connect::<StoreMarker>()?,
        system_image: argument.as_deref().map(parse_boot_argument_value).transpose()?,
        connect_to_committer: Box::new(move || namespace.connect::<CommitStatusProviderMarker>()),
    };
    let cache = PackageCache::start(environment).await.context("cannot read the system image")?;
    cache.show_in(inspector.root());
    Outgoing::new()
        .protocol(with(&cache, PackageCache::serve))
        .protocol(with(&cache, PackageCache::serve_components))
        .protocol(with(&cache, PackageCache::serve_inventory))
        .protocol(with(&cache, PackageCache::serve_retained_packages))
        .protocol(with(&cache, PackageCache::serve_retained_blobs))
        .protocol(with(&cache, PackageCache::serve_space))
        .protocol(with(&cache, PackageCache::serve_health))
        .serve(outgoing)
        .await?;
    Ok(())
}

fn with<S, F, Serve: Fn(Rc<PackageCache>, S) -> F>(
    cache: &Rc<PackageCache>,
    serve: Serve,
) -> impl Fn(S) -> F + use<S, F, Serve> {
    let cache = cache.clone();
    move |stream| serve(cache.clone(), stream)
}
