//! What each command does.

use alloc::string::{String, ToString};

use cerise_device::{BootInto, Error, Step, history_table, package_table, process_table};
use cerise_terminal::{Escaped, Size, StreamEscaper};

use crate::Shell;
use crate::command::{Command, HELP};

/// A serial port is slow, and nothing interrupts a command.
const MAX_SHOWN_BYTES: u64 = 64 * 1024;
/// A download reports each time that it has come this much further.
const REPORT_EVERY_BYTES: u64 = 8 << 20;

impl<W: FnMut(&str)> Shell<W> {
    pub(crate) async fn run(&mut self, command: Command) -> Result<(), Error> {
        let device = self.device.clone();
        match command {
            Command::Status => self.say(device.status().await?),
            Command::Processes => self.say(process_table(&device.processes().await?)),
            Command::Packages => self.say(package_table(&device.packages().await?)),
            Command::Files { package } => {
                device.files(&package).await?.iter().for_each(|path| self.say(Escaped::line(path)));
            }
            Command::Cat { package, path } => self.cat(&package, &path).await?,
            Command::Run { moniker } => {
                let code = device.run(&moniker).await?;
                self.say(format_args!("{moniker} exited with code {code}"));
            }
            Command::Update { repository } => self.update(repository).await?,
            Command::History => self.say(history_table(&device.history().await?)),
            Command::Clock { set_to } => {
                if let Some(date) = set_to {
                    device.set_clock(date).await?;
                }
                self.say(device.clock().await?);
            }
            Command::Reboot(boot_into) => device.reboot(boot_into).await?,
            Command::PowerOff => device.power_off().await?,
            Command::Help => {
                HELP.iter().for_each(|(form, does)| self.say(format_args!("{form:20}{does}")));
            }
        }
        Ok(())
    }

    async fn cat(&mut self, package: &str, path: &str) -> Result<(), Error> {
        let mut file = self.device.open_file(package, path, 0).await?;
        let (mut escaper, mut text, mut read_bytes) = (StreamEscaper::for_file(), String::new(), 0);
        while read_bytes < MAX_SHOWN_BYTES
            && let Some(piece) = file.next_piece().await?
        {
            text += &escaper.push(&piece);
            read_bytes += piece.len() as u64;
        }
        self.say(text + &escaper.finish());
        if read_bytes < file.size_bytes() {
            let (shown, size) = (Size(read_bytes), Size(file.size_bytes()));
            self.say(format_args!("({shown} of {size}; `cerise package cat` gives all of it)"));
        }
        Ok(())
    }

    async fn update(&mut self, repository: Option<String>) -> Result<(), Error> {
        let device = self.device.clone();
        if let Some(url) = repository {
            device.use_repository(&url).await?;
        }
        let attempt = device.start_update().await?;
        let mut last_line = String::new();
        let mut show = |step: Step| {
            let line = describe(&step);
            if line != last_line {
                self.say(&line);
                last_line = line;
            }
        };
        let staged = device.follow_update(&attempt, &mut show).await?;
        if staged.is_already_running {
            self.say(format_args!("{} is running already", staged.version));
            return Ok(());
        }
        self.say(Step::Reboot);
        device.reboot(BootInto::BestSlot).await
    }
}

fn describe(step: &Step) -> String {
    match *step {
        Step::Download { done_bytes, total_bytes: Some(total), .. } => {
            match done_bytes - done_bytes % REPORT_EVERY_BYTES {
                0 => alloc::format!("{step}: {}", Size(total)),
                done => alloc::format!("{step}: {} of {}", Size(done), Size(total)),
            }
        }
        _ => step.to_string(),
    }
}
