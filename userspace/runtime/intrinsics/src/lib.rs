//! The symbols that compiled Rust expects from a C library. Link it with
//! `use cerise_intrinsics as _;`. On the host it is empty.
//!
//! They are assembly because the compiler turns such loops in Rust back into calls to themselves.
//! They avoid `rep movsb`, which an emulator runs thirty times slower than a loop of words.
#![no_std]

#[cfg(cerise_guest)]
core::arch::global_asm!(include_str!("memory.s"));

/// Named by the precompiled `core`, and never called: a panic does not unwind here.
#[cfg(cerise_guest)]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
