//! Runs an outside program without a shell, in a folder of its own, and stops it on request.

mod family;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

pub use family::Family;

const LONGEST_PAUSE: Duration = Duration::from_millis(10);

/// A temporary folder that goes, with everything in it, when this is dropped.
#[derive(Debug)]
pub struct Workspace(tempfile::TempDir);

/// What a program left when it ended by itself.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished {
    /// How it ended.
    pub status: ExitStatus,
    /// Its standard output.
    pub output: String,
    /// Its standard error.
    pub errors: String,
}

/// Ends the child, and all that it has started, on every way out.
struct Running {
    child: Child,
    family: Option<Family>,
}

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            self.family.iter_mut().for_each(Family::search);
        }
        let _ = self.child.kill();
        self.family.iter_mut().for_each(Family::kill_descendants);
        let _ = self.child.wait();
    }
}

impl Workspace {
    /// Makes the folder.
    pub fn new() -> io::Result<Workspace> {
        tempfile::Builder::new().prefix("untime-").tempdir().map(Workspace)
    }

    /// The path of a file in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The text of a file in the folder.
    pub fn read(&self, name: &str) -> io::Result<String> {
        Ok(String::from_utf8_lossy(&fs::read(self.path(name))?).into_owned())
    }

    /// Runs `program` in the folder. `stop` is asked now and then, with the process id; if it says yes, the program
    /// is killed with its descendants and the result is `None`.
    pub fn run(
        &self,
        program: &Path,
        arguments: &[impl AsRef<OsStr>],
        stop: &dyn Fn(u32) -> bool,
    ) -> io::Result<Option<Finished>> {
        // A relative path is meant from our working directory, not from the child's.
        let program = if program.components().count() > 1 { std::path::absolute(program)? } else { program.into() };
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        command.stdout(File::create(self.path("stdout"))?).stderr(File::create(self.path("stderr"))?);
        let child = command.spawn()?;
        let mut running = Running { family: Family::of(child.id()), child };
        let mut pause = Duration::from_micros(200);
        loop {
            let ended = running.child.try_wait()?;
            if stop(running.child.id()) {
                return Ok(None);
            }
            if let Some(status) = ended {
                return Ok(Some(Finished { status, output: self.read("stdout")?, errors: self.read("stderr")? }));
            }
            running.family.iter_mut().for_each(Family::keep_track);
            std::thread::sleep(pause);
            pause = (pause + pause / 4).min(LONGEST_PAUSE);
        }
    }
}

/// The first of the named programs that is on the search path.
pub fn find(names: &[&str]) -> Option<PathBuf> {
    let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
    let files = names.iter().map(|name| format!("{name}{}", std::env::consts::EXE_SUFFIX));
    files.flat_map(|file| folders.iter().map(move |folder| folder.join(&file))).find(|path| path.is_file())
}
