//! Ctrl-C, and the signals that ask a process to end. The first stops the work, so that the verdicts so far are
//! printed. A second ends the program at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use signal_hook::consts::SIGINT;

#[derive(Clone, Default)]
pub(super) struct Interruption {
    pub is_requested: Arc<AtomicBool>,
    /// The request was Ctrl-C at a terminal.
    is_from_terminal: Arc<AtomicBool>,
}

impl Interruption {
    /// A shell leaves a loop after Ctrl-C only if the program dies by the signal.
    pub fn die_if_from_terminal(&self) {
        if self.is_from_terminal.load(SeqCst) {
            let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
        }
    }

    /// Without a handler a signal still ends the program, and only the verdicts so far are lost.
    #[cfg(not(unix))]
    pub fn listen(&self) {
        let _ = signal_hook::flag::register_conditional_default(SIGINT, self.is_requested.clone());
        let _ = signal_hook::flag::register(SIGINT, self.is_requested.clone());
    }

    /// Without a handler a signal still ends the program, and only the verdicts so far are lost.
    #[cfg(unix)]
    pub fn listen(&self) {
        unix::listen(self.clone());
    }
}

#[cfg(unix)]
mod unix {
    use std::io::{self, IsTerminal};
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::mpsc;
    use std::thread;
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::SignalsInfo;
    use signal_hook::iterator::exfiltrator::WithRawSiginfo;

    use super::Interruption;

    /// Tools such as `timeout` signal the process and then its group, which is one request.
    const ONE_REQUEST: Duration = Duration::from_millis(500);
    const KILLED_BY_INTERRUPT: i32 = 130;
    /// Linux's code for a signal that no process sent.
    const SENT_BY_KERNEL: i32 = 0x80;

    pub fn listen(interruption: Interruption) {
        let ignored = ignored_signals();
        let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(move |&signal| ignored & bit_of(signal) == 0);
        // Nothing is sent. The channel closes once the handlers are set, or cannot be.
        let (registering, registered) = mpsc::channel::<()>();
        // The handlers are set by the thread that serves them, so that there are none if it cannot start.
        let _ = thread::Builder::new().spawn(move || {
            let Ok(signals) = SignalsInfo::new(heeded) else { return };
            drop(registering);
            serve(signals, &interruption);
        });
        let _ = registered.recv();
    }

    fn serve(mut signals: SignalsInfo<WithRawSiginfo>, interruption: &Interruption) {
        let mut first_request = None;
        for signal in &mut signals {
            let is_at_terminal = signal.si_code == SENT_BY_KERNEL || has_terminal();
            if signal.si_signo == SIGINT && is_at_terminal {
                interruption.is_from_terminal.store(true, SeqCst);
            }
            interruption.is_requested.store(true, SeqCst);
            let is_second_request = first_request.get_or_insert_with(Instant::now).elapsed() > ONE_REQUEST;
            if is_second_request {
                interruption.die_if_from_terminal();
                std::process::exit(KILLED_BY_INTERRUPT);
            }
        }
    }

    fn has_terminal() -> bool {
        io::stdin().is_terminal() || io::stdout().is_terminal() || io::stderr().is_terminal()
    }

    fn bit_of(signal: i32) -> u64 {
        1 << (signal - 1)
    }

    /// As a mask. Where the system does not tell, a hang-up is left alone, so that `nohup` works.
    fn ignored_signals() -> u64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(bit_of(SIGHUP))
    }
}
