//! Says in few words which stopwatches run during each delay: of all at first, and then of those that change.

use super::Trace;

/// Where the two lists have all stopwatches between them, the longer one is spelled out only up to this length.
const MOST_NAMES: usize = 6;

pub(super) struct Stops<'t> {
    /// None if none ever stops, since there is then nothing to say.
    names: &'t [String],
    /// Those that stood still during the delay before, if the reader knows them.
    before: Option<&'t [usize]>,
}

impl<'t> Stops<'t> {
    pub fn new(trace: &'t Trace) -> Stops<'t> {
        Stops { names: if trace.has_stops() { &trace.stopwatches } else { &[] }, before: None }
    }

    /// The next news will be of all stopwatches.
    pub fn forget(&mut self) {
        self.before = None;
    }

    /// The end of the row of a delay in which these stand still: `  [running: a, b; stopped: c]`, or nothing.
    pub fn news(&mut self, stopped: &'t [usize]) -> String {
        let before = self.before.replace(stopped);
        let mut running_names = Vec::new();
        let mut stopped_names = Vec::new();
        for (index, name) in self.names.iter().enumerate() {
            let is_stopped = stopped.binary_search(&index).is_ok();
            if before.is_none_or(|before| before.binary_search(&index).is_ok() != is_stopped) {
                let names = if is_stopped { &mut stopped_names } else { &mut running_names };
                names.push(name.as_str());
            }
        }
        if before.is_none() {
            let longer =
                if running_names.len() > stopped_names.len() { &mut running_names } else { &mut stopped_names };
            if longer.len() > MOST_NAMES {
                let has_all = longer.len() == self.names.len();
                *longer = vec![if has_all { "all stopwatches" } else { "the other stopwatches" }];
            }
        }
        let mut parts = Vec::new();
        if !running_names.is_empty() {
            parts.push(format!("running: {}", running_names.join(", ")));
        }
        if !stopped_names.is_empty() {
            parts.push(format!("stopped: {}", stopped_names.join(", ")));
        }
        if parts.is_empty() { String::new() } else { format!("  [{}]", parts.join("; ")) }
    }
}
