//! Comments that NuSMV 2.5 to 2.7 and nuXmv all read.

/// Longer texts are broken after this many characters.
const WIDTH: usize = 1000;

/// Comment lines in plain ASCII, at least one.
pub(crate) fn comment(indent: &str, text: &str) -> String {
    let text: String = text.chars().map(printable).collect();
    // `/--` would open a block comment in the later versions.
    let text = text.replace("/--", "/ --");
    let mut rest = text.as_str();
    let mut lines = String::new();
    loop {
        let (line, remainder) = rest.split_at(rest.len().min(WIDTH));
        lines += format!("{indent}-- {line}").trim_end();
        lines += "\n";
        if remainder.is_empty() {
            return lines;
        }
        rest = remainder;
    }
}

fn printable(character: char) -> char {
    if character.is_ascii_graphic() {
        character
    } else if character.is_ascii() {
        ' '
    } else {
        '?'
    }
}
