//! Figures, and the table that shows them.

use std::fmt;

/// The samples of one quantity.
#[derive(Default)]
pub struct Samples(Vec<f64>);

#[derive(Default)]
pub struct Figure {
    pub samples: Samples,
    /// What no tuning could get below.
    pub floor: Option<f64>,
    pub best_peer: Option<f64>,
}

#[derive(Default)]
pub struct Figures {
    pub boot_s: Figure,
    pub full_install_s: Figure,
    pub delta_install_s: Figure,
    pub delta_wire_kb: Figure,
    pub call_us: Figure,
}

impl Samples {
    pub fn push(&mut self, sample: f64) {
        self.0.push(sample);
        self.0.sort_by(f64::total_cmp);
    }

    pub fn median(&self) -> f64 {
        self.0.get(self.0.len() / 2).copied().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for Samples {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, most] = [self.0.first(), self.0.last()].map(|it| it.unwrap_or(&f64::NAN));
        formatter.pad(&format!("{:.2} ({least:.2} to {most:.2})", self.median()))
    }
}

pub fn print(figures: &Figures) {
    println!("{:34}{:34}{:22}Best peer", "", "Median (range)", "Floor");
    for (name, figure) in [
        ("QEMU's start to ready, s", &figures.boot_s),
        ("Full install, s", &figures.full_install_s),
        ("Install from the previous, s", &figures.delta_install_s),
        ("On the wire for that, kB", &figures.delta_wire_kb),
        ("Call to another process, µs", &figures.call_us),
    ] {
        let beside = |other: Option<f64>| match other {
            Some(other) => format!("{other:.2} (×{:.2})", figure.samples.median() / other),
            None => "not measured".into(),
        };
        let (floor, peer) = (beside(figure.floor), beside(figure.best_peer));
        println!("{name:34}{:34}{floor:22}{peer}", figure.samples);
    }
    println!("Boots and installs ran in {} MiB.", crate::lab::MEMORY_MIB);
}
