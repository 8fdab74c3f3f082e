//! Random queries, kept as trees so that any part can be replaced by a smaller one.

use super::generator::Generator;

/// Text in which each `@` stands for the next operand.
#[derive(Clone)]
pub(super) struct Tree {
    pattern: String,
    operands: Vec<Tree>,
}

/// What a state predicate may speak of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Atoms {
    Discrete,
    /// Also clocks and `deadlock`.
    Timed,
}

impl Tree {
    fn leaf(text: &str) -> Tree {
        Tree { pattern: text.into(), operands: Vec::new() }
    }

    pub fn text(&self) -> String {
        let mut text = self.pattern.clone();
        for operand in &self.operands {
            text = text.replacen('@', &format!("({})", operand.text()), 1);
        }
        text
    }

    /// The trees in which one part has given way to one of its operands, or to `true`.
    pub fn smaller(&self) -> Vec<Tree> {
        let mut trees = Vec::new();
        for (index, operand) in self.operands.iter().enumerate() {
            let mut replacements = Vec::new();
            if operand.pattern != "true" {
                replacements.push(Tree::leaf("true"));
            }
            replacements.extend(operand.operands.clone());
            replacements.extend(operand.smaller());
            for replacement in replacements {
                let mut tree = self.clone();
                tree.operands[index] = replacement;
                trees.push(tree);
            }
        }
        trees
    }
}

impl Generator {
    /// Its value lists all reachable combinations of the locations and of `v`. A reduction that loses one or adds one
    /// seldom changes the verdict of a random query.
    pub fn census_query(&self) -> Tree {
        Tree::leaf(&format!("bounds: {}", self.state_number()))
    }

    /// One of UPPAAL's five forms.
    pub fn uppaal_query(&mut self) -> Tree {
        let pattern = self.pick(&["E<> @", "A[] @", "E[] @", "A<> @", "@ --> @"]);
        let atoms = self.pick(&[Atoms::Discrete, Atoms::Timed, Atoms::Timed]);
        self.over_predicates(pattern, atoms)
    }

    pub fn query(&mut self) -> Tree {
        match self.rng.u8(..24) {
            0..7 => self.uppaal_query(),
            7 => {
                let pattern = self.pick(&["A[] not deadlock", "E<> deadlock && @"]);
                self.over_predicates(pattern, Atoms::Discrete)
            }
            8 => {
                let pattern = self.pick(&["E<> @ && @", "A[] @ imply @"]);
                self.over_predicates(pattern, Atoms::Discrete)
            }
            9 | 10 => {
                let pattern = format!("{}{{@}}: {}", self.pick(&["sup", "inf", "bounds"]), self.measure());
                let atoms = self.pick(&[Atoms::Discrete, Atoms::Timed]);
                self.over_predicates(&pattern, atoms)
            }
            11 => {
                let pattern = format!("AG (@ imply AF[{}{}] @)", self.pick(&["<", "<="]), self.time(0) + self.time(0));
                self.over_predicates(&pattern, Atoms::Discrete)
            }
            12..16 => {
                let pattern = self.duration_invariant();
                self.over_predicates(&pattern, Atoms::Discrete)
            }
            16..20 => self.temporal(1),
            _ => self.temporal(2),
        }
    }

    fn over_predicates(&mut self, pattern: &str, atoms: Atoms) -> Tree {
        let operands = pattern.matches('@').map(|_| self.predicate(atoms)).collect();
        Tree { pattern: pattern.into(), operands }
    }

    fn over_formulas(&mut self, pattern: &str, depth: u32) -> Tree {
        let operands = pattern.matches('@').map(|_| self.formula(depth)).collect();
        Tree { pattern: pattern.into(), operands }
    }

    fn predicate(&mut self, atoms: Atoms) -> Tree {
        let pattern = match self.rng.u8(..20) {
            0..5 => self.pick(&["@ && @", "@ || @", "@ imply @"]).into(),
            5..7 => "!@".into(),
            7..10 if atoms == Atoms::Timed => self.clock_test(),
            10 if atoms == Atoms::Timed => "deadlock".into(),
            11 | 12 => self.data_test(),
            _ => self.location_test(),
        };
        self.over_predicates(&pattern, atoms)
    }

    /// Temporal operators nest no deeper than `depth` in it.
    fn formula(&mut self, depth: u32) -> Tree {
        match self.rng.u8(..8) {
            0..3 if depth > 0 => self.temporal(depth),
            3 if depth > 0 => {
                let pattern = self.pick(&["@ && @", "@ || @", "@ imply @", "!@"]);
                self.over_formulas(pattern, depth)
            }
            _ => self.predicate(Atoms::Timed),
        }
    }

    fn temporal(&mut self, depth: u32) -> Tree {
        let transient = if self.one_in(3) { format!("^{}", self.time(0)) } else { String::new() };
        let marks = transient + &self.window();
        let operator = self.pick(&["EF", "AF", "EG", "AG", "EU", "AU", "EU", "AU", "EW", "AW", "AP"]);
        let pattern = match operator.split_at(1) {
            (_, "F" | "G") => format!("{operator}{marks} @"),
            (quantifier, binary) => format!("{quantifier}[@ {binary}{marks} @]"),
        };
        self.over_formulas(&pattern, depth - 1)
    }

    fn window(&mut self) -> String {
        let low = self.time(0);
        let length = self.time(0);
        match self.rng.u8(..8) {
            0..3 => String::new(),
            3..6 => format!("[{}{length}]", self.pick(&["<", "<=", "<=", "==", ">=", ">"])),
            _ => format!("[{}{low},{}{}]", self.pick(&[">", ">="]), self.pick(&["<", "<="]), low + length),
        }
    }

    fn duration_invariant(&mut self) -> String {
        let kind = self.pick(&["ldi", "ldi[]"]);
        let low = self.time(0) + self.time(0);
        let limits = match self.rng.u8(..4) {
            0 => String::new(),
            1 => format!("{{{low} <= len}}"),
            2 => format!("{{len <= {low}}}"),
            _ => format!("{{{low} <= len <= {}}}", low + self.time(0)),
        };
        let terms: String = (0..self.rng.u8(1..=3)).map(|_| format!("{} * dur@ + ", self.rng.i8(-3..=5))).collect();
        format!("{kind}{limits}: {terms}{} * len <= {}", self.rng.i8(-4..=0), self.time(0))
    }
}
