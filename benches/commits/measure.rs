//! Runs one command, and takes its time and memory.

use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use wait4::Wait4;

use crate::Result;

#[derive(Clone, Copy)]
pub struct Cost {
    pub wall_ms: f64,
    pub cpu_ms: f64,
    pub megabytes: f64,
}

pub struct Run {
    pub cost: Cost,
    /// `None` if it had to be stopped.
    pub status: Option<ExitStatus>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    /// Why this run of git-trace-diff gave no report.
    pub fn failure(&self) -> Option<String> {
        let first_line = self.stderr.lines().find(|line| !line.is_empty());
        match self.status {
            None => Some("hang".to_owned()),
            Some(status) if matches!(status.code(), Some(0 | 1)) => None,
            Some(status) => Some(format!("{status}: {}", first_line.unwrap_or_default())),
        }
    }
}

/// Output goes to files, so that nothing waits for a reader.
pub fn once(command: &mut Command, timeout: u64) -> Result<Run> {
    let (mut stdout, mut stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null());
    command
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?);
    let (tell, told) = mpsc::channel::<u32>();
    let watchdog = thread::spawn(move || {
        let Ok(id) = told.recv() else { return false };
        told.recv_timeout(Duration::from_secs(timeout)) == Err(RecvTimeoutError::Timeout)
            && Command::new("kill").arg(id.to_string()).status().is_ok()
    });
    let start = Instant::now();
    let child = command.spawn()?;
    tell.send(child.id())?;
    let ended = child.wait4()?;
    let cost = Cost {
        wall_ms: start.elapsed().as_secs_f64() * 1e3,
        cpu_ms: (ended.rusage.utime + ended.rusage.stime).as_secs_f64() * 1e3,
        megabytes: ended.rusage.maxrss as f64 / 1e6,
    };
    drop(tell);
    let was_stopped = watchdog.join().map_err(|_| "the watchdog failed")?;
    Ok(Run {
        cost,
        status: (!was_stopped).then_some(ended.status),
        stdout: read_back(&mut stdout)?,
        stderr: String::from_utf8_lossy(&read_back(&mut stderr)?).into_owned(),
    })
}

/// The least of each cost, since other load on the machine only ever adds.
pub fn best(command: &mut Command, runs: usize, timeout: u64) -> Result<Run> {
    let mut best = once(command, timeout)?;
    for _ in 1..runs {
        if best.failure().is_some() {
            break;
        }
        let next = once(command, timeout)?;
        let cost = Cost {
            wall_ms: next.cost.wall_ms.min(best.cost.wall_ms),
            cpu_ms: next.cost.cpu_ms.min(best.cost.cpu_ms),
            megabytes: next.cost.megabytes.min(best.cost.megabytes),
        };
        best = Run { cost, ..next };
    }
    Ok(best)
}

fn read_back(file: &mut std::fs::File) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
