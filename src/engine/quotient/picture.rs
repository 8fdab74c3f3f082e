//! The quotient in words, and in the formats of Graphviz and Aldebaran.

use std::fmt::Write;

use super::Quotient;
use super::kripke::Kripke;
use super::observer::CLOCK_NAMES;
use super::partition::Kind;
use crate::engine::{Heading, Outcome};

pub(super) struct ClassDescription {
    pub first_block: usize,
    pub place: u32,
    /// Within the place.
    pub number: i32,
    pub zones: String,
}

/// Node 0 is the initial one.
pub(crate) struct Picture {
    /// The discrete state and the zones of each.
    pub nodes: Vec<[String; 2]>,
    pub arrows: Vec<Arrow>,
}

pub(crate) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub is_delay: bool,
}

impl Kripke {
    /// By block, for those that are the first of a class. Like zones get like numbers in like places, which lets
    /// decision diagrams share more.
    pub fn numbers_within_places(&self) -> Vec<i32> {
        let blocks = &self.partition.blocks;
        let mut firsts: Vec<_> = (0..blocks.len()).filter(|&block| self.classes.of(block) == block).collect();
        firsts.sort_by_key(|&block| (blocks[block].place, &blocks[block].sides));
        let mut numbers = vec![0; blocks.len()];
        for of_place in firsts.chunk_by(|&a, &b| blocks[a].place == blocks[b].place) {
            of_place.iter().zip(0..).for_each(|(&block, number)| numbers[block] = number);
        }
        numbers
    }
}

impl Quotient<'_, '_> {
    pub fn describe_place(&mut self, place: u32) -> String {
        let at = self.kripke.partition.places[place as usize];
        let state = self.task.network.describe_state(self.space.cells(at.state));
        if self.observer.scopes.len() > 1 {
            format!("{state}, observer: {}", self.observer.describe(at.scope, at.mode))
        } else {
            state
        }
    }

    /// In the order of places, and of numbers within them.
    pub fn describe_classes(&self) -> Outcome<Vec<ClassDescription>> {
        let (blocks, numbers) = (&self.kripke.partition.blocks, self.kripke.numbers_within_places());
        let key = |&block: &usize| (blocks[block].place, numbers[self.kripke.classes.of(block)]);
        let mut order: Vec<_> = (0..blocks.len()).collect();
        order.sort_by_key(key);
        let describe = |members: &[usize]| {
            self.task.budget.check()?;
            let zone = |&block: &usize| self.task.network.describe_constraints(&blocks[block].sides, &CLOCK_NAMES);
            let ((place, number), zones) =
                (key(&members[0]), members.iter().map(zone).collect::<Vec<_>>().join(" || "));
            Ok(ClassDescription { first_block: members[0], place, number, zones })
        };
        order.chunk_by(|a, b| key(a) == key(b)).map(describe).collect()
    }

    pub fn picture(&mut self) -> Outcome<Picture> {
        let zones: rustc_hash::FxHashMap<_, _> =
            self.describe_classes()?.into_iter().map(|class| (class.first_block, class)).collect();
        let mut picture = Picture { nodes: Vec::new(), arrows: Vec::new() };
        for from in 0..self.kripke.nodes.len() {
            self.task.budget.check()?;
            let class = &zones[&(self.kripke.nodes[from].class as usize)];
            picture.nodes.push([self.describe_place(class.place), class.zones.clone()]);
            for edge in self.kripke.graph.edges(from) {
                let kind = self.kripke.edges[edge].0;
                let label = match kind {
                    Kind::Action(action) => self.space.describe(self.kripke.place(from).state, action),
                    Kind::Start(scope) => format!("start {}", self.observer.scopes[scope as usize].name),
                    Kind::Reading => "observe".into(),
                    Kind::Delay { .. } | Kind::Forever => "delay".into(),
                    Kind::Stuck => continue,
                };
                let is_delay = matches!(kind, Kind::Delay { .. } | Kind::Forever);
                picture.arrows.push(Arrow { from, to: self.kripke.graph.target(edge), label, is_delay });
            }
        }
        Ok(picture)
    }
}

/// Graphviz reads no quoted string of more than 16 KiB, and lays out no node that is wider than 65,535 points. So long
/// lines are wrapped, and a long text is a sum of strings.
fn dot_string(lines: &[impl AsRef<str>]) -> String {
    const LINES_IN_A_STRING: usize = 8;
    let escape = |line: &str| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    let lines: Vec<_> = lines.iter().flat_map(|line| wrapped(line.as_ref())).map(escape).collect();
    let strings: Vec<_> = lines.chunks(LINES_IN_A_STRING).map(|lines| lines.join("\\n")).collect();
    format!("\"{}\"", strings.join("\\n\" + \""))
}

/// Breaks after a comma where there is one.
fn wrapped(mut line: &str) -> Vec<&str> {
    const LONGEST_LINE: usize = 300;
    let mut pieces = Vec::new();
    while line.len() > LONGEST_LINE {
        let most = line.floor_char_boundary(LONGEST_LINE);
        let (piece, rest) = line.split_at(line[..most].rfind(", ").map_or(most, |comma| comma + 1));
        pieces.push(piece);
        line = rest.trim_start();
    }
    pieces.push(line);
    pieces
}

impl Picture {
    pub fn to_dot(&self, heading: &Heading) -> String {
        let mut out = format!(
            "digraph quotient {{\n  label={};\n  labelloc=t;\n  node [shape=box, style=rounded];\n",
            dot_string(&heading.lines())
        );
        for (index, lines) in self.nodes.iter().enumerate() {
            let _ = writeln!(
                out,
                "  b{index} [label={}{}];",
                dot_string(lines),
                if index == 0 { ", peripheries=2" } else { "" }
            );
        }
        for Arrow { from, to, label, is_delay } in &self.arrows {
            let _ = writeln!(
                out,
                "  b{from} -> b{to} [label={}{}];",
                dot_string(&[label]),
                if *is_delay { ", style=dashed" } else { "" }
            );
        }
        out + "}\n"
    }

    /// The format has no comments and no escapes.
    pub fn to_aut(&self) -> String {
        let mut out = format!("des (0, {}, {})\n", self.arrows.len(), self.nodes.len());
        for Arrow { from, to, label, .. } in &self.arrows {
            let _ = writeln!(
                out,
                "({from}, \"{}\", {to})",
                label.replace(|c: char| c.is_control() || c == '"' || c == '\\', "_")
            );
        }
        out
    }
}
