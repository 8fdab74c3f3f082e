//! How often each shortcut of the engine was taken.

use crate::engine::{Stat, Stats};

#[derive(Default)]
pub(super) struct Counts {
    /// Ways to receive a broadcast, or first parts of them, that missed a zone.
    pub unlisted_moves: u64,
    pub gaining_waits: u64,
    pub searched_stars: u64,
    pub widened_profiles: u64,
    pub worse_lengths: u64,
    pub outbid_words: u64,
    pub idle_starts: u64,
    pub words_ahead: u64,
}

impl Counts {
    /// Those that are not 0.
    pub fn stats(&self) -> Stats {
        let named = [
            ("unlisted_moves", self.unlisted_moves),
            ("gaining_waits", self.gaining_waits),
            ("searched_stars", self.searched_stars),
            ("widened_profiles", self.widened_profiles),
            ("worse_lengths", self.worse_lengths),
            ("outbid_words", self.outbid_words),
            ("idle_starts", self.idle_starts),
            ("words_ahead", self.words_ahead),
        ];
        named.into_iter().filter(|&(_, count)| count > 0).map(|(name, count)| Stat::new(name, count)).collect()
    }
}
