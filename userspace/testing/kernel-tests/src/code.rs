//! Just enough x86-64 machine code to misbehave in a child process.

use alloc::vec::Vec;

use cerise_abi::Syscall;

/// `mov rax, …`, then the same for each register that carries an argument.
const LOADS: [[u8; 2]; 7] = [
    [0x48, 0xb8],
    [0x48, 0xbf],
    [0x48, 0xbe],
    [0x48, 0xba],
    [0x49, 0xba],
    [0x49, 0xb8],
    [0x49, 0xb9],
];
const SYSCALL: [u8; 2] = [0x0f, 0x05];
const MOVE_RAX_TO_RDI: [u8; 3] = [0x48, 0x89, 0xc7];

pub const READ_AT_RAX: &[u8] = &[0x8a, 0x00];
pub const WRITE_AT_RAX: &[u8] = &[0x88, 0x00];
pub const JUMP_TO_RAX: &[u8] = &[0xff, 0xe0];
pub const SPIN: &[u8] = &[0xeb, 0xfe];
/// `mov [rax], al; add rax, 4096; jmp` back.
pub const TOUCH_EVERY_PAGE_FROM_RAX: &[u8] = &[0x88, 0x00, 0x48, 0x05, 0, 0x10, 0, 0, 0xeb, 0xf6];

#[derive(Default)]
pub struct Code(pub Vec<u8>);

impl Code {
    /// Runs `instructions` with `value` in `rax`, and exits with 0 if it lives through them.
    pub fn with_rax(value: u64, instructions: &[u8]) -> Self {
        Self::default().load(&[value]).then(instructions).call(Syscall::ProcessExit as u64, &[0])
    }

    pub fn then(mut self, instructions: &[u8]) -> Self {
        self.0.extend(instructions);
        self
    }

    fn load(self, values: &[u64]) -> Self {
        let loads = LOADS.iter().zip(values);
        loads.fold(self, |code, (load, value)| code.then(load).then(&value.to_le_bytes()))
    }

    pub fn call(self, number: u64, arguments: &[u64]) -> Self {
        self.load(&[&[number], arguments].concat()).then(&SYSCALL)
    }

    /// `mov ecx, count`, then `mov [rax], al; add rax, 4096; loop`.
    pub fn touch_pages(self, address: u64, count: u32) -> Self {
        let counted = self.load(&[address]).then(&[0xb9]).then(&count.to_le_bytes());
        counted.then(&[0x88, 0x00, 0x48, 0x05, 0, 0x10, 0, 0, 0xe2, 0xf6])
    }

    pub fn exit_with_status(self) -> Self {
        self.then(&MOVE_RAX_TO_RDI).call(Syscall::ProcessExit as u64, &[])
    }
}
