//! A system call with bad arguments returns an error.

use anyhow::{Result, ensure};
use cerise_abi::Syscall;
use cerise_test::Startup;
use cerise_zx::{ExitCode, Protection, Status, Vmo};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::code::Code;
use crate::sandbox::{CODE_ADDRESS, DATA_ADDRESS, DATA_BYTES, FIRST_HANDLE, Sandbox};

pub async fn bad_arguments_get_the_right_error(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let number = |call| call as u64;
    let entropy = number(Syscall::EntropyDraw);
    for (call, arguments, expected) in [
        (entropy, &[DATA_ADDRESS, 8][..], Status::OK),
        (entropy, &[0, 8], Status::INVALID_ARGS),
        (entropy, &[CODE_ADDRESS, 8], Status::INVALID_ARGS),
        (entropy, &[0x10_1000, 8], Status::INVALID_ARGS),
        (entropy, &[0xffff_8000_0000_0000, 8], Status::INVALID_ARGS),
        (entropy, &[DATA_ADDRESS + DATA_BYTES - 4, 8], Status::INVALID_ARGS),
        (entropy, &[u64::MAX, 8], Status::INVALID_ARGS),
        (entropy, &[DATA_ADDRESS, 1 << 40], Status::OUT_OF_RANGE),
        (number(Syscall::DebugWrite), &[0x10_1000, 8], Status::INVALID_ARGS),
        (u64::MAX, &[], Status::BAD_SYSCALL),
        (number(Syscall::HandleClose), &[FIRST_HANDLE + (1 << 32)], Status::BAD_HANDLE),
        (number(Syscall::VmoCreate), &[u64::MAX], Status::OUT_OF_RANGE),
        (number(Syscall::VmoSize), &[FIRST_HANDLE], Status::WRONG_TYPE),
        (number(Syscall::SystemPower), &[FIRST_HANDLE, 1], Status::WRONG_TYPE),
        (number(Syscall::SystemFail), &[FIRST_HANDLE, DATA_ADDRESS, 1], Status::WRONG_TYPE),
        (number(Syscall::SystemMarkStable), &[FIRST_HANDLE], Status::WRONG_TYPE),
        (number(Syscall::WatchdogFeed), &[FIRST_HANDLE], Status::WRONG_TYPE),
        (number(Syscall::ClockSetUtc), &[FIRST_HANDLE, 1], Status::WRONG_TYPE),
        (number(Syscall::IoportRead), &[0, 0x3f8], Status::BAD_HANDLE),
        (number(Syscall::ThreadStart), &[1 << 47, DATA_ADDRESS, 0], Status::INVALID_ARGS),
    ] {
        let exit = sandbox.run(&Code::default().call(call, arguments).exit_with_status()).await?;
        let status = Status::from_raw(exit.0 as i32);
        ensure!(status == expected, "call {call} with {arguments:x?} gave {status:?}");
    }
    ensure!(sandbox.vmex.read_port(0x3f8) == Err(Status::WRONG_TYPE));
    Ok(())
}

pub async fn random_calls_harm_nobody(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    use Syscall::{DebugWrite, MemoryUnmap, ProcessAbort, ProcessExit, ThreadExit, ThreadStart};
    let is_wanted = |number: &u64| {
        // These would end the child, or fill the console.
        let unwanted =
            [DebugWrite, MemoryUnmap, ProcessAbort, ProcessExit, ThreadExit, ThreadStart];
        Syscall::from_number(*number).is_some_and(|call| !unwanted.contains(&call))
    };
    // As deadlines, all of these have passed or soon will.
    let edges =
        [0, 1, 4, 16, 4096, DATA_ADDRESS, DATA_ADDRESS + 4093, 0x10_1000, 1 << 63, u64::MAX];
    for seed in 0..20 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut code = Code::default();
        for _ in 0..2000 {
            let Some(number) = Some(random.next_u64() % 75).filter(is_wanted) else { continue };
            let arguments = [(); 6].map(|()| {
                let pick = random.next_u64() % 24;
                edges
                    .get(pick as usize)
                    .copied()
                    .unwrap_or(FIRST_HANDLE + 4 * (random.next_u64() % 32))
            });
            code = code.call(number, &arguments);
        }
        let exit = sandbox.run(&code.call(ProcessExit as u64, &[0])).await?;
        ensure!(exit == ExitCode::SUCCESS, "seed {seed} ended with {exit:?}");
    }
    Ok(())
}

pub async fn no_mapping_is_writable_and_executable(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let (process, plain) = (sandbox.job.create_process("unstarted")?, Vmo::create(4096)?);
    let executable = plain.to_executable(&sandbox.vmex)?;
    let code = Protection::READ | Protection::EXECUTE;
    ensure!(process.map(&plain, code, None) == Err(Status::ACCESS_DENIED));
    ensure!(process.map(&executable, Protection::all(), None) == Err(Status::ACCESS_DENIED));
    ensure!(executable.write(&[1], 0) == Err(Status::ACCESS_DENIED));
    ensure!(process.map(&executable, code, Some(0x10_0000)) == Err(Status::INVALID_ARGS));
    let address = process.map(&executable, code, None)?;
    ensure!(process.map(&executable, code, Some(address)) == Err(Status::ALREADY_EXISTS));
    Ok(())
}
