//! What the parser notices on its way, and which of UPPAAL's two dialects that adds up to.

use crate::source::{Diagnostic, Span};

/// A file does not declare its dialect, so the forms that it uses decide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Current,
    /// That of UPPAAL 3: the file has a form that only this one has, and none that it lacks.
    Old,
}

#[derive(Default)]
pub(super) struct Notes {
    pub warnings: Vec<Diagnostic>,
    /// Whether some form exists only in today's dialect.
    pub has_new_form: bool,
    /// The forms that exist only in the old dialect, each as the warning that it gets in a file of today.
    old_forms: Vec<Diagnostic>,
    /// `=>` and `=<`. They are as often a slip as a sign of the old dialect, and so do not count towards it.
    reversed_comparisons: Vec<Span>,
}

impl Notes {
    pub fn old_form(&mut self, span: &Span, form: &str, help: &str) {
        let cause = format!("{form} is of version 3, and other parts of the file are not");
        self.old_forms.push(span.rejected(cause).with_help(help));
    }

    pub fn reversed_comparison(&mut self, span: Span) {
        self.reversed_comparisons.push(span);
    }

    pub fn dialect(&self) -> Dialect {
        if self.has_new_form || self.old_forms.is_empty() { Dialect::Current } else { Dialect::Old }
    }

    /// The old forms are among them only in a file of today's dialect.
    pub fn into_warnings(mut self, dialect: Dialect) -> Vec<Diagnostic> {
        if dialect == Dialect::Current {
            self.warnings.append(&mut self.old_forms);
            self.warnings.extend(self.reversed_comparisons.iter().map(warn_of_reversed_comparison));
        }
        self.warnings
    }
}

fn warn_of_reversed_comparison(span: &Span) -> Diagnostic {
    if span.source() == "=>" {
        span.rejected("`=>` is read as `>=`, as in version 3").with_help("write `>=`, or `imply` for an implication")
    } else {
        span.rejected("`=<` is read as `<=`, as in version 3").with_help("write `<=`")
    }
}
