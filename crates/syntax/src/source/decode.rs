//! The one place where bytes become text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Diagnostic;

pub const BYTE_ORDER_MARK: char = '\u{feff}';

const MAX_FILE_MIB: u64 = 64;
const MAX_FILE_BYTES: u64 = MAX_FILE_MIB << 20;
/// How far into a file its XML declaration is looked for.
const MAX_DECLARATION_BYTES: usize = 200;

pub fn read_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?;
    read_stream(&name, file)
}

/// Reads no more than `decode` needs to see that the input is too large.
pub fn read_stream(name: &str, stream: impl Read) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    match stream.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes) {
        Ok(_) => Ok(bytes),
        Err(error) => Err(Diagnostic::error(format!("cannot read {name}: {error}"))),
    }
}

/// Text with `\n` line ends.
///
/// Names and operators are ASCII, so a wrong guess of a legacy code page can only garble comments.
pub fn decode(name: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
    let refuse = |cause: &str| Err(Diagnostic::error(format!("{name} {cause}")));
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return refuse(&format!("is larger than the limit of {MAX_FILE_MIB} MiB"));
    }
    if let [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] = bytes {
        return refuse("is in UTF-32; save it as UTF-8");
    }
    let encoded = detect_encoding(bytes);
    let (text, malformed) = encoded.encoding.decode_without_bom_handling(encoded.bytes);
    if malformed && !encoded.encoding.is_ascii_compatible() {
        return refuse("is UTF-16 that is damaged or cut short");
    }
    // Old editors end a file with Ctrl-Z, and some transfers pad it with zeros.
    let text = text.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return refuse("is not a text file: it contains NUL bytes");
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

struct Encoded<'a> {
    encoding: &'static Encoding,
    /// Without the byte order mark.
    bytes: &'a [u8],
}

/// Only a byte order mark of UTF-16 is believed. After that of UTF-8, the content decides.
fn detect_encoding(bytes: &[u8]) -> Encoded<'_> {
    let Some((marked, mark_length)) = Encoding::for_bom(bytes) else {
        return Encoded { encoding: guess_encoding(bytes), bytes };
    };
    let bytes = &bytes[mark_length..];
    let encoding = if marked == UTF_8 { guess_encoding(bytes) } else { marked };
    Encoded { encoding, bytes }
}

/// In UTF-16, every other byte of an ASCII text is zero.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, _, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared_encoding(bytes).unwrap_or(WINDOWS_1252),
    }
}

/// The legacy encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_DECLARATION_BYTES)]);
    let (declaration, _) = head.split_once("?>")?;
    let (_, after_keyword) = declaration.split_once("encoding")?;
    let label = after_keyword.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|&encoding| encoding != UTF_8 && encoding.is_ascii_compatible())
}
