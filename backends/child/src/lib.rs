//! Runs an outside program without a shell, in a folder of its own, and stops it on request.

mod family;

use std::env;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

pub use family::Family;

/// The pauses between two looks at a running program grow from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_micros(200);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

/// The files in the workspace that take the program's streams.
const OUTPUT_FILE: &str = "stdout";
const ERROR_FILE: &str = "stderr";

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
        let is_running = matches!(self.child.try_wait(), Ok(None));
        if is_running && let Some(family) = &mut self.family {
            family.search();
        }
        let _ = self.child.kill();
        if let Some(family) = &mut self.family {
            family.kill_descendants();
        }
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
        let mut running = self.start(program, arguments)?;
        let mut pause = FIRST_PAUSE;
        loop {
            let ended = running.child.try_wait()?;
            if stop(running.child.id()) {
                return Ok(None);
            }
            if let Some(status) = ended {
                return Ok(Some(Finished { status, output: self.read(OUTPUT_FILE)?, errors: self.read(ERROR_FILE)? }));
            }
            if let Some(family) = &mut running.family {
                family.keep_track();
            }
            std::thread::sleep(pause);
            pause = (pause + pause / 4).min(LONGEST_PAUSE);
        }
    }

    fn start(&self, program: &Path, arguments: &[impl AsRef<OsStr>]) -> io::Result<Running> {
        // A relative path is meant from our working directory, not from the child's.
        let names_a_folder = program.components().count() > 1;
        let program = if names_a_folder { std::path::absolute(program)? } else { program.into() };
        let child = Command::new(program)
            .args(arguments)
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(File::create(self.path(OUTPUT_FILE))?)
            .stderr(File::create(self.path(ERROR_FILE))?)
            .spawn()?;
        Ok(Running { family: Family::of(child.id()), child })
    }
}

/// The first of the named programs that is on the search path.
pub fn find(names: &[&str]) -> Option<PathBuf> {
    let search_path = env::var_os("PATH")?;
    for name in names {
        let file = format!("{name}{}", env::consts::EXE_SUFFIX);
        for folder in env::split_paths(&search_path) {
            let path = folder.join(&file);
            if path.is_file() {
                return Some(path);
            }
        }
    }
    None
}
