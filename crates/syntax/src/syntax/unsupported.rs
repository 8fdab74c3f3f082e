//! The queries of UPPAAL that untime does not decide. They are told by a few tokens, and never parsed.

use super::lexer::Kind;
use super::parser::Parser;

impl Parser<'_> {
    /// The message for a query that is statistical, of a game, or about a chart.
    pub(super) fn why_unsupported(&self) -> Option<String> {
        let word = self.peek(0);
        match (word, self.peek(1)) {
            ("Pr", "[" | "(") | ("simulate", _) => Some(statistical(word)),
            ("E", "[") if self.is_expected_value() => Some(statistical("E[..](max: ..)")),
            ("minE" | "maxE" | "minPr" | "maxPr" | "saveStrategy" | "loadStrategy", "(" | "[" | "{") => {
                Some(game(word))
            }
            ("control_t", "*") => Some(game(word)),
            ("strategy", _) if self.is_name(1) => Some(game(word)),
            ("sat", ":") => Some("`sat:` asks about a live sequence chart, which untime does not decide".into()),
            _ => {
                let ahead = self.distances_ahead().find(|&ahead| self.is_game_keyword(ahead))?;
                Some(game(self.peek(ahead)))
            }
        }
    }

    /// Tells `E[<=10; 100](max: x)` from `E[] p` and `E[p U q]`.
    fn is_expected_value(&self) -> bool {
        let has = |wanted| self.has_before_last_token(wanted);
        let has_objective = has(":") && (has("max") || has("min"));
        has(";") || (has_objective && has("<=") && !has("U"))
    }

    /// The last token is left out, since any query may end in a `;`.
    fn has_before_last_token(&self, wanted: &str) -> bool {
        self.distances_ahead().any(|ahead| self.peek(ahead) == wanted && self.kind(ahead + 1) != Kind::End)
    }

    /// `control:` anywhere, or `under strategy` at the end.
    fn is_game_keyword(&self, ahead: usize) -> bool {
        match self.peek(ahead) {
            "control" => self.peek(ahead + 1) == ":",
            "under" => ahead > 0 && self.is_name(ahead + 1) && self.kind(ahead + 2) == Kind::End,
            _ => false,
        }
    }
}

fn statistical(form: &str) -> String {
    format!("`{form}` is a statistical query, which has no exact verdict")
}

fn game(word: &str) -> String {
    format!("`{word}` belongs to game and strategy queries, which untime does not decide")
}
