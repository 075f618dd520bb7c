//! One program for all targets, so that it is linked once. `CERISE_FUZZ_TARGET` picks the target.
//! Without it, the program writes each target's seeds to a folder under `fuzz/corpus`.
#![no_main]

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs, io, process};

use cerise_fuzz_targets::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let failure = match env::var("CERISE_FUZZ_TARGET") {
        Ok(name) => match TARGETS.iter().find(|target| target.name == name) {
            Some(target) => return target,
            None => format!("there is no target called {name:?}"),
        },
        Err(_) => match write_seeds() {
            Ok(()) => process::exit(0),
            Err(error) => format!("cannot write the seeds: {error}"),
        },
    };
    eprintln!("error: {failure}");
    process::exit(1)
});

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&TARGET), |input: &[u8]| {
    (TARGET.run)(input);
});

fn write_seeds() -> io::Result<()> {
    for target in TARGETS {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target.name);
        fs::create_dir_all(&folder)?;
        for (index, seed) in (target.seeds)().iter().enumerate() {
            fs::write(folder.join(format!("seed-{index}")), seed)?;
        }
    }
    Ok(())
}
