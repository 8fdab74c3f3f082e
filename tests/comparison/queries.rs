//! Random queries, kept as trees so that any part can be replaced by a smaller one.

use super::networks::Vocabulary;

/// Text in which each `@` stands for the next operand.
#[derive(Clone)]
pub(super) struct Tree {
    pattern: String,
    operands: Vec<Tree>,
}

impl Tree {
    fn new(pattern: impl Into<String>, operands: Vec<Tree>) -> Tree {
        Tree { pattern: pattern.into(), operands }
    }

    pub fn text(&self) -> String {
        self.operands
            .iter()
            .fold(self.pattern.clone(), |text, operand| text.replacen('@', &format!("({})", operand.text()), 1))
    }

    /// The trees in which one part has given way to one of its operands, or to `true`.
    pub fn smaller(&self) -> Vec<Tree> {
        let mut all = Vec::new();
        for (index, operand) in self.operands.iter().enumerate() {
            let truth = (operand.pattern != "true").then(|| Tree::new("true", Vec::new()));
            for replacement in truth.into_iter().chain(operand.operands.clone()).chain(operand.smaller()) {
                all.push(self.clone());
                all.last_mut().into_iter().for_each(|tree| tree.operands[index] = replacement.clone());
            }
        }
        all
    }
}

impl Vocabulary {
    fn filled(&mut self, pattern: &str, mut operand: impl FnMut(&mut Self) -> Tree) -> Tree {
        Tree::new(pattern, pattern.matches('@').map(|_| operand(self)).collect())
    }

    fn predicate(&mut self, is_timed: bool) -> Tree {
        let pattern = match self.rng.u8(..20) {
            0..5 => self.pick(&["@ && @", "@ || @", "@ imply @"]).into(),
            5..7 => "!@".into(),
            7..10 if is_timed => self.clock_test(),
            10 if is_timed => "deadlock".into(),
            11 | 12 => self.data_test(),
            _ => self.location(),
        };
        self.filled(&pattern, |own| own.predicate(is_timed))
    }

    fn window(&mut self) -> String {
        let (low, high) = (self.time(0), self.time(0));
        match self.rng.u8(..8) {
            0..3 => String::new(),
            3..6 => format!("[{}{high}]", self.pick(&["<", "<=", "<=", "==", ">=", ">"])),
            _ => format!("[{}{low},{}{}]", self.pick(&[">", ">="]), self.pick(&["<", "<="]), low + high),
        }
    }

    fn temporal(&mut self, depth: u32) -> Tree {
        let transient = if self.one_in(3) { format!("^{}", self.time(0)) } else { String::new() };
        let marks = transient + &self.window();
        let pattern = match self.pick(&["EF", "AF", "EG", "AG", "EU", "AU", "EU", "AU", "EW", "AW", "AP"]).split_at(1) {
            (quantifier, unary @ ("F" | "G")) => format!("{quantifier}{unary}{marks} @"),
            (quantifier, binary) => format!("{quantifier}[@ {binary}{marks} @]"),
        };
        self.filled(&pattern, |own| own.formula(depth - 1))
    }

    fn formula(&mut self, depth: u32) -> Tree {
        match self.rng.u8(..8) {
            0..3 if depth > 0 => self.temporal(depth),
            3 if depth > 0 => {
                let pattern = self.pick(&["@ && @", "@ || @", "@ imply @", "!@"]);
                self.filled(pattern, |own| own.formula(depth))
            }
            _ => self.predicate(true),
        }
    }

    fn duration_invariant(&mut self) -> String {
        let (low, more) = (self.time(0) + self.time(0), self.time(0));
        let limits = [
            String::new(),
            format!("{{{low} <= len}}"),
            format!("{{len <= {low}}}"),
            format!("{{{low} <= len <= {}}}", low + more),
        ];
        let terms: String = (0..self.rng.u8(1..=3)).map(|_| format!("{} * dur@ + ", self.rng.i8(-3..=5))).collect();
        format!(
            "ldi{}{}: {terms}{} * len <= {}",
            self.pick(&["", "[]"]),
            limits[self.rng.usize(..4)],
            self.rng.i8(-4..=0),
            self.time(0)
        )
    }

    pub fn query(&mut self) -> Tree {
        let (pattern, is_timed) = match self.rng.u8(..21) {
            0..6 => (self.pick(&["E<> @", "A[] @", "E[] @", "A<> @", "@ --> @"]).into(), !self.one_in(3)),
            6 | 20 => (format!("{}{{@}}: {}", self.pick(&["sup", "inf", "bounds"]), self.measure()), self.one_in(2)),
            7 => (format!("AG (@ imply AF[{}{}] @)", self.pick(&["<", "<="]), self.time(0) + self.time(0)), false),
            8..12 => (self.duration_invariant(), false),
            12..16 => return self.temporal(1),
            _ => return self.temporal(2),
        };
        self.filled(&pattern, |own| own.predicate(is_timed))
    }
}
