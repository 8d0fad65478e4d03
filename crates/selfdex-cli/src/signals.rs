//! Catches SIGINT and SIGTERM so that a build can remove its temporary file, and the server can finish its replies.

use std::ffi::c_int;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use signal_hook::consts::{SIGINT, SIGTERM};

/// After this call, SIGINT and SIGTERM only store their number in `noted`. A signal that the parent process
/// set to be ignored stays ignored, as a script's background jobs expect.
pub fn catch(noted: &Arc<AtomicUsize>) {
    // SIGHUP never stops the write, since it may be ignored on purpose, as under nohup.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGHUP, Arc::default());
    catch_requests_to_end(noted);
}

/// As [`catch`], but SIGHUP keeps its action.
pub fn catch_requests_to_end(noted: &Arc<AtomicUsize>) {
    for number in [SIGINT, SIGTERM] {
        if !is_listed_as_ignored(number).unwrap_or_else(|| child_ignores(number)) {
            let _ = signal_hook::flag::register_usize(number, noted.clone(), number as usize);
        }
    }
}

/// Whether this process ignores the signal. `None` on a system without Linux's `/proc`.
fn is_listed_as_ignored(number: c_int) -> Option<bool> {
    let status = std::fs::read("/proc/self/status").ok()?;
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (number - 1) & 1 == 1)
}

/// Whether a shell survives sending itself the signal. Safe Rust cannot read a signal's action, but a child
/// process inherits the ignored signals.
fn child_ignores(number: c_int) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("kill -{number} $$")]).stdin(Stdio::null()).stderr(Stdio::null());
    shell.status().is_ok_and(|it| it.success())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn both_ways_tell_the_same() {
        use signal_hook::consts::SIGHUP;
        for number in [SIGINT, SIGTERM, SIGHUP] {
            assert_eq!(is_listed_as_ignored(number), Some(child_ignores(number)));
        }
    }
}
