//! The best figures of other updaters, from a program that measures them.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use serde_json::Value;

use crate::lab::output_of;
use crate::pair::Pair;
use crate::report::{Figure, Figures};

pub fn measure(program: &Path, pair: &Pair, runs: u8, figures: &mut Figures) -> Result<()> {
    let offer = |figure: &mut Figure, value: Option<f64>| {
        figure.best_peer = figure.best_peer.into_iter().chain(value).reduce(f64::min);
    };
    for image in ["ext4", "squashfs"] {
        eprintln!("Measuring the peers on {image}");
        let mut command = Command::new(program);
        command.args([&pair.old, &pair.new]).args(["--image", image, "--runs", &runs.to_string()]);
        let answer: Value = serde_json::from_str(&output_of(&mut command)?)?;
        let number = |pointer: String| answer.pointer(&pointer).and_then(Value::as_f64);
        offer(&mut figures.call_us, number("/pipe_round_trip_us".into()));
        for (name, is_full) in [("rauc_full", true), ("swupdate", true), ("rauc_adaptive", false)] {
            let install_s = number(format!("/{name}/install_s"));
            offer(&mut figures.boot_s, number(format!("/{name}/ready_s")));
            offer(&mut figures.full_install_s, install_s.filter(|_| is_full));
            offer(&mut figures.delta_install_s, install_s.filter(|_| !is_full));
            offer(
                &mut figures.delta_wire_kb,
                number(format!("/{name}/wire_bytes")).map(|it| it / 1e3),
            );
        }
    }
    Ok(())
}
