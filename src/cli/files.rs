//! Inputs from files or standard input, and outputs that appear whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::source::{Diagnostic, read_file, read_stream};

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub(super) struct InputFile {
    /// For messages.
    pub name: String,
    pub content: Vec<u8>,
}

pub(super) fn read(path: &Path) -> Result<InputFile, Diagnostic> {
    if is_standard_stream(path) {
        let name = "standard input";
        Ok(InputFile { name: name.into(), content: read_stream(name, io::stdin().lock())? })
    } else {
        Ok(InputFile { name: path.display().to_string(), content: read_file(path)? })
    }
}

/// An input that may be too large to be held as a whole.
pub(super) struct InputStream {
    /// For messages.
    pub name: String,
    pub stream: Box<dyn Read + Send>,
}

pub(super) fn open(path: &Path) -> Result<InputStream, Diagnostic> {
    if is_standard_stream(path) {
        return Ok(InputStream { name: "standard input".into(), stream: Box::new(io::stdin()) });
    }
    let name = path.display().to_string();
    match fs::File::open(path) {
        Ok(file) => Ok(InputStream { name, stream: Box::new(file) }),
        Err(error) => Err(Diagnostic::error(format!("cannot read {name}: {error}"))),
    }
}

/// A place to write to that is none of the inputs.
pub(super) struct Output {
    /// As the user gave it.
    shown: PathBuf,
    /// With links followed, so that they stay links.
    real: PathBuf,
}

fn cannot_write(path: &Path, cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {cause}", path.display()))
}

/// Only regular files are opened, since opening a pipe may block.
fn is_same_file(output: &Path, input: &Path) -> bool {
    if !output.is_file() {
        return false;
    }
    let input = if is_standard_stream(input) {
        Handle::stdin()
    } else if input.is_file() {
        Handle::from_path(input)
    } else {
        return false;
    };
    let Ok(input) = input else { return false };
    Handle::from_path(output).is_ok_and(|output| output == input)
}

impl Output {
    pub fn if_named(path: Option<&Path>, inputs: &[&Path]) -> Result<Option<Output>, Diagnostic> {
        path.map(|path| Output::new(path, inputs)).transpose()
    }

    /// Fails now, before any long work, if the file plainly cannot be written.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Output, Diagnostic> {
        let output = Output { shown: path.into(), real: fs::canonicalize(path).unwrap_or_else(|_| path.into()) };
        if path.is_dir() {
            Err(cannot_write(path, "it is a folder"))
        } else if inputs.iter().any(|input| is_same_file(path, input)) {
            Err(cannot_write(path, "it is one of the inputs"))
        } else if !output.is_device() && !output.folder().is_dir() {
            Err(cannot_write(path, format!("there is no folder {}", output.folder().display())))
        } else {
            Ok(output)
        }
    }

    pub fn make_folder(path: &Path) -> Result<(), Diagnostic> {
        if path.is_file() {
            return Err(cannot_write(path, "several queries need a folder, and this is a file"));
        }
        fs::create_dir_all(path).map_err(|error| cannot_write(path, error))
    }

    pub fn name(&self) -> impl Display {
        self.shown.display()
    }

    fn folder(&self) -> &Path {
        self.real.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// Such as `/dev/null` or a pipe, which must be written and not replaced.
    fn is_device(&self) -> bool {
        self.shown.exists() && !self.shown.is_file()
    }

    pub fn write(&self, content: &str) -> Result<(), Diagnostic> {
        self.copy_from(&mut content.as_bytes())
    }

    pub fn copy_from(&self, content: &mut dyn Read) -> Result<(), Diagnostic> {
        let written = if self.is_device() { self.pour(content) } else { self.replace(content) };
        written.map_err(|error| cannot_write(&self.shown, error))
    }

    fn pour(&self, content: &mut dyn Read) -> io::Result<()> {
        io::copy(content, &mut fs::File::create(&self.shown)?).map(drop)
    }

    fn replace(&self, content: &mut dyn Read) -> io::Result<()> {
        // A file made this way gets the usual permissions, where a temporary one would be private.
        let mut file =
            tempfile::Builder::new().prefix(".untime-").make_in(self.folder(), |path| fs::File::create_new(path))?;
        if let Ok(old) = fs::metadata(&self.real) {
            file.as_file().set_permissions(old.permissions())?;
        }
        io::copy(content, file.as_file_mut())?;
        file.as_file().sync_all()?;
        file.persist(&self.real).map_err(|failure| failure.error)?;
        Ok(())
    }
}
