//! How a walk likes its delays.
//!
//! A deadline is mostly missed where some jobs are as short as they can be and others as long. Independent draws hardly ever
//! give that. So a taste lasts for a stretch of the walk, and may depend on the process that moves.

use fastrand::Rng;

/// How often in 100 a taste takes the longest delay, if it does not depend on the process.
const SHARES_OF_LONGEST: [u32; 8] = [0, 0, 0, 100, 100, 10, 50, 90];
/// The mean number of choices for which a taste lasts. Each walk has one of these.
const SPANS: [u32; 6] = [4, 16, 32, 64, 256, u32::MAX];

/// Which of the possible delays is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    Shortest,
    Longest,
    Any,
}

#[derive(Clone, Copy)]
enum Taste {
    /// The longest delay this often in 100, and else the shortest.
    Extreme {
        share_of_longest: u32,
    },
    /// Each process has one of the two, by a hash with this salt.
    ByProcess {
        salt: u64,
    },
    Any,
}

pub(super) struct Tastes {
    present: Taste,
    span: u32,
    /// The pace also picks the move: one that can be first, or one that can be last.
    pub picks_moves: bool,
}

impl Taste {
    fn random(rng: &mut Rng) -> Taste {
        match rng.u32(..8) {
            0 => Taste::Any,
            1 => Taste::ByProcess { salt: rng.u64(..) },
            _ => Taste::Extreme { share_of_longest: SHARES_OF_LONGEST[rng.usize(..SHARES_OF_LONGEST.len())] },
        }
    }
}

impl Tastes {
    /// For one walk.
    pub fn random(rng: &mut Rng) -> Tastes {
        Tastes { present: Taste::random(rng), span: SPANS[rng.usize(..SPANS.len())], picks_moves: rng.u32(..4) > 0 }
    }

    /// For a state that offers a choice of delays, the shortest of which ends with a move of this process.
    pub fn pace(&mut self, process: u32, rng: &mut Rng) -> Pace {
        if rng.u32(..self.span) == 0 {
            self.present = Taste::random(rng);
        }
        let is_longest = match self.present {
            Taste::Extreme { share_of_longest } => rng.u32(..100) < share_of_longest,
            Taste::ByProcess { salt } => Rng::with_seed(salt ^ u64::from(process)).bool(),
            Taste::Any => return Pace::Any,
        };
        if is_longest { Pace::Longest } else { Pace::Shortest }
    }
}
