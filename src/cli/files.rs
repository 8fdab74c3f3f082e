//! Inputs from files or standard input, and outputs that appear whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::source::{Diagnostic, read_file, read_stream};

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name for messages, and the content.
pub(super) fn read(path: &Path) -> Result<(String, Vec<u8>), Diagnostic> {
    const STANDARD_INPUT: &str = "standard input";
    match is_standard_stream(path) {
        true => Ok((STANDARD_INPUT.into(), read_stream(STANDARD_INPUT, io::stdin().lock())?)),
        false => Ok((path.display().to_string(), read_file(path)?)),
    }
}

/// A place to write to that is none of the inputs.
pub(super) struct Output {
    shown: PathBuf,
    /// With links followed, so that they stay links.
    real: PathBuf,
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {cause}", path.display()))
}

impl Output {
    /// Fails now, before any long work, if the file plainly cannot be written.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Output, Diagnostic> {
        let output = Output { shown: path.into(), real: fs::canonicalize(path).unwrap_or_else(|_| path.into()) };
        let is_input = |input: &&Path| {
            let input = if is_standard_stream(input) {
                same_file::Handle::stdin()
            } else {
                same_file::Handle::from_path(input)
            };
            input.is_ok_and(|input| same_file::Handle::from_path(path).is_ok_and(|output| output == input))
        };
        if path.is_dir() {
            Err(cannot_write(path, "it is a folder"))
        } else if path.is_file()
            && inputs.iter().filter(|input| is_standard_stream(input) || input.is_file()).any(is_input)
        {
            Err(cannot_write(path, "it is one of the inputs"))
        } else if !output.is_device() && !output.folder().is_dir() {
            Err(cannot_write(path, format!("there is no folder {}", output.folder().display())))
        } else {
            Ok(output)
        }
    }

    pub fn make_folder(path: &Path) -> Result<(), Diagnostic> {
        match path.is_file() {
            true => Err(cannot_write(path, "several queries need a folder, and this is a file")),
            false => fs::create_dir_all(path).map_err(|error| cannot_write(path, error)),
        }
    }

    fn folder(&self) -> &Path {
        self.real.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// Such as `/dev/null` or a pipe, which must be written and not replaced.
    fn is_device(&self) -> bool {
        self.shown.exists() && !self.shown.is_file()
    }

    pub fn write(&self, content: &str) -> Result<(), Diagnostic> {
        let written = if self.is_device() { fs::write(&self.shown, content) } else { self.replace(content) };
        written.map_err(|error| cannot_write(&self.shown, error))
    }

    fn replace(&self, content: &str) -> io::Result<()> {
        // A file made this way gets the usual permissions, where a temporary one would be private.
        let mut file =
            tempfile::Builder::new().prefix(".untime-").make_in(self.folder(), |path| fs::File::create_new(path))?;
        if let Ok(old) = fs::metadata(&self.real) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file_mut().write_all(content.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&self.real).map(drop).map_err(|failure| failure.error)
    }
}
