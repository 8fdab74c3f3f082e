//! The words of SMV, which hold the numbers that have many values.

use super::phrase::{Binding, Phrase};
use crate::engine::smv_network::terms::Interval;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Format {
    pub is_signed: bool,
    pub width: u32,
}

impl Format {
    /// The narrowest that holds the values.
    pub fn of(interval: Interval) -> Format {
        Format { is_signed: interval.low < 0, width: interval.bits() }
    }

    pub fn declaration(self) -> String {
        format!("{} word[{}]", if self.is_signed { "signed" } else { "unsigned" }, self.width)
    }

    pub fn literal(self, value: i64) -> Phrase {
        let width = self.width;
        if !self.is_signed {
            Phrase::primary(format!("0ud{width}_{value}"))
        } else if value >= 0 {
            Phrase::primary(format!("0sd{width}_{value}"))
        } else if value.unsigned_abs() == 1 << (width - 1) {
            // The least value has no opposite in its width.
            Phrase::primary(format!("0sb{width}_1{}", "0".repeat(width as usize - 1)))
        } else {
            Phrase::new(format!("-0sd{width}_{}", -value), Binding::Arithmetic)
        }
    }

    /// The same value in another format, provided that it fits.
    pub fn converted(self, word: Phrase, wanted: Format) -> Phrase {
        if self == wanted {
            return word;
        }
        let mut text = word.text;
        if self.is_signed && !wanted.is_signed {
            text = format!("unsigned({text})");
        }
        if self.width != wanted.width {
            text = format!("resize({text}, {})", wanted.width);
        }
        if !self.is_signed && wanted.is_signed {
            text = format!("signed({text})");
        }
        Phrase::primary(text)
    }
}
