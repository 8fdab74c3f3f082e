//! The quotient as a labelled graph, in the formats of Graphviz and Aldebaran.

use std::fmt::Write;

use crate::engine::Heading;

/// In bytes. Graphviz lays out no node that is wider than 65,535 points.
const LONGEST_LINE: usize = 300;

/// Graphviz reads no quoted string of more than 16 KiB.
const LINES_IN_A_STRING: usize = 8;

/// Node 0 is the initial one.
pub(crate) struct Picture {
    pub nodes: Vec<NodeCaption>,
    pub arrows: Vec<Arrow>,
}

pub(crate) struct NodeCaption {
    /// The discrete state.
    pub state: String,
    pub zones: String,
}

pub(crate) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub is_delay: bool,
}

impl Picture {
    pub fn to_dot(&self, heading: &Heading) -> String {
        let title = dot_string(&heading.lines());
        let mut text =
            format!("digraph quotient {{\n  label={title};\n  labelloc=t;\n  node [shape=box, style=rounded];\n");
        for (node, NodeCaption { state, zones }) in self.nodes.iter().enumerate() {
            let border = if node == 0 { ", peripheries=2" } else { "" };
            let _ = writeln!(text, "  b{node} [label={}{border}];", dot_string(&[state, zones]));
        }
        for Arrow { from, to, label, is_delay } in &self.arrows {
            let style = if *is_delay { ", style=dashed" } else { "" };
            let _ = writeln!(text, "  b{from} -> b{to} [label={}{style}];", dot_string(&[label]));
        }
        text + "}\n"
    }

    /// The format has no comments and no escapes.
    pub fn to_aut(&self) -> String {
        let needs_escape = |character: char| character.is_control() || character == '"' || character == '\\';
        let mut text = format!("des (0, {}, {})\n", self.arrows.len(), self.nodes.len());
        for Arrow { from, to, label, .. } in &self.arrows {
            let label = label.replace(needs_escape, "_");
            let _ = writeln!(text, "({from}, \"{label}\", {to})");
        }
        text
    }
}

/// Long lines are wrapped, and a long text is a sum of strings.
fn dot_string(lines: &[impl AsRef<str>]) -> String {
    let lines: Vec<_> = lines.iter().flat_map(|line| wrapped(line.as_ref())).map(escaped).collect();
    let strings: Vec<_> = lines.chunks(LINES_IN_A_STRING).map(|lines| lines.join("\\n")).collect();
    format!("\"{}\"", strings.join("\\n\" + \""))
}

fn escaped(line: &str) -> String {
    line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
}

/// Breaks after a comma where there is one.
fn wrapped(mut line: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while line.len() > LONGEST_LINE {
        let longest = line.floor_char_boundary(LONGEST_LINE);
        let length = line[..longest].rfind(", ").map_or(longest, |comma| comma + 1);
        let (piece, rest) = line.split_at(length);
        pieces.push(piece);
        line = rest.trim_start();
    }
    pieces.push(line);
    pieces
}
