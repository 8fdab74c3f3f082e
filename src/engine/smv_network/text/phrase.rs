//! Pieces of SMV that know when they need parentheses, and lines that are not too long.

/// Lines are broken at a blank after this many characters.
const WIDTH: usize = 110;

/// From the tightest to the loosest. The versions of NuSMV differ within each of these, so nothing relies on more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Primary,
    Arithmetic,
    Comparison,
    Junction,
    Loosest,
}

#[derive(Clone)]
pub(super) struct Phrase {
    pub text: String,
    binding: Binding,
}

impl Phrase {
    pub fn new(text: String, binding: Binding) -> Phrase {
        Phrase { text, binding }
    }

    pub fn primary(text: impl Into<String>) -> Phrase {
        Phrase::new(text.into(), Binding::Primary)
    }

    /// The operands bind more tightly than the operator.
    pub fn joined(operands: impl IntoIterator<Item = Phrase>, operator: &str, binding: Binding) -> Phrase {
        let texts: Vec<_> = operands.into_iter().map(|operand| operand.tighter_than(binding)).collect();
        Phrase::new(texts.join(&format!(" {operator} ")), binding)
    }

    pub fn choice(condition: Phrase, then: Phrase, otherwise: Phrase) -> Phrase {
        let [condition, then, otherwise] =
            [condition, then, otherwise].map(|part| part.tighter_than(Binding::Junction));
        Phrase::new(format!("{condition} ? {then} : {otherwise}"), Binding::Loosest)
    }

    pub fn negated(self) -> Phrase {
        Phrase::primary(format!("!{}", self.into_primary()))
    }

    pub fn into_primary(self) -> String {
        self.tighter_than(Binding::Arithmetic)
    }

    pub fn tighter_than(self, binding: Binding) -> String {
        if self.binding < binding { self.text } else { format!("({})", self.text) }
    }
}

/// The words of the text in lines, each as long as it may be.
pub(super) fn lines_of(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split(' ') {
        if line.len() + word.len() > WIDTH && !line.is_empty() {
            lines.push(std::mem::take(&mut line));
        } else if !line.is_empty() {
            line.push(' ');
        }
        line += word;
    }
    lines.push(line);
    lines
}
