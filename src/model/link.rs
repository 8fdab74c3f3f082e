//! The last step of building: what can be known only when every process is compiled.

use super::assumptions::Site;
use super::ceilings::clocks_read;
use super::code::{Code, Each, Repeat};
use super::condition::{Condition, Guard};
use super::{Edge, Listener, Network, Selected};
use crate::clock::Clock;
use crate::source::{Diagnostic, Span};

/// Pairs of a receiving edge and a channel that it may name.
const MAX_LISTENERS: usize = 20_000_000;

impl Network {
    pub(super) fn link(&mut self, rates: &[(Code, Span)]) -> Result<(), Diagnostic> {
        let selections = self.selections();
        let mut roots = vec![&self.before_update, &self.after_update];
        roots.extend(&selections);
        roots.extend(rates.iter().map(|(clock, _)| clock));
        for edge in &self.edges {
            roots.extend([&edge.update].into_iter().chain(edge.sync.as_ref().map(|sync| &sync.channel)));
        }
        roots.extend(self.guards().flat_map(|guard| &guard.varying).flat_map(Condition::codes));
        let mut ranges = super::ranges::Ranges::default();
        ranges.largest_reset = self.initial_clocks.iter().map(|clock| clock.value).max().unwrap_or(0);
        ranges.largest_fixed_reset = ranges.largest_reset;
        ranges.cover(&self.program, &roots);
        self.ranges = ranges;
        self.bound_sites = self.survey_bounds();
        self.index_channels()?;
        for (clock, span) in rates {
            self.stopwatches.extend(self.clocks_of(&self.ranges, clock).into_iter().map(|clock| (clock, span.clone())));
        }
        if self.stopwatches.is_empty() {
            return Ok(());
        }
        let fixed =
            self.guards().flat_map(|guard| &guard.fixed).flat_map(|constraint| [constraint.left, constraint.right]);
        let varying: Vec<_> = self.guards().filter_map(|guard| guard.varying.as_ref()).collect();
        self.refuse_stopwatches(&fixed.chain(clocks_read(self, &varying)).collect::<Vec<_>>())
    }

    /// Code that gives the open names of `select`s each of their values.
    fn selections(&self) -> Vec<Code> {
        let mut codes = Vec::new();
        for edge in &self.edges {
            for selected in &edge.selected {
                if let Selected::Open { cell, values } = *selected {
                    let span = self.span_of(edge).clone();
                    codes.push(Code::Each(Box::new(Each {
                        repeat: Repeat::Sum,
                        cell,
                        values,
                        body: Code::NOTHING,
                        span,
                    })));
                }
            }
        }
        codes
    }

    /// By site. One whose tests were all folded away is never evaluated.
    fn survey_bounds(&self) -> Vec<Site> {
        let unused = Site { values: self.ranges.values(&self.program, &Code::NOTHING), is_difference: false };
        let mut sites = vec![None::<Site>; self.names.bound_sites as usize];
        let tests = self.guards().flat_map(|guard| &guard.varying).flat_map(Condition::clock_tests);
        for test in tests.filter(|test| !test.limit.terms.is_empty()) {
            let values = self.ranges.varying_part(&self.program, &test.limit);
            let site = &mut sites[test.limit.site as usize];
            let values = site.map_or(values, |known| known.values.join(values));
            *site = Some(Site { values, is_difference: test.is_difference() });
        }
        sites.into_iter().map(|site| site.unwrap_or(unused)).collect()
    }

    fn guards(&self) -> impl Iterator<Item = &Guard> {
        let invariants =
            self.processes.iter().flat_map(|process| &process.locations).map(|location| &location.invariant);
        invariants.chain(self.edges.iter().map(|edge| &edge.guard))
    }

    /// A stopwatch is harmless as long as nothing reads it.
    pub fn refuse_stopwatches(&self, read: &[Clock]) -> Result<(), Diagnostic> {
        let read: rustc_hash::FxHashSet<_> = read.iter().collect();
        self.stopwatches.iter().find(|(clock, _)| read.contains(clock)).map_or(Ok(()), |(clock, span)| {
            let name = &self.clocks[*clock as usize];
            Err(span.unsupported(format!(
                "the clock `{name}` is a stopwatch, and with stopwatches reachability is undecidable"
            )))
        })
    }

    fn index_channels(&mut self) -> Result<(), Diagnostic> {
        let mut listeners = 0;
        for (id, edge) in (0..).zip(&self.edges) {
            let Some(sync) = &edge.sync else { continue };
            let mut may_be_urgent = false;
            for channel in self.channels_of(&sync.channel) {
                may_be_urgent |= self.channels[channel].kind.urgent;
                listeners += 1;
                if !sync.sends {
                    let cell = self.processes[edge.process as usize].cell;
                    self.channels[channel].listeners.push(Listener { cell, source: edge.source as i32, edge: id });
                }
            }
            if listeners > MAX_LISTENERS {
                return Err(self.span_of(edge).error(format!(
                    "edges and the channels that they may name make more than the limit of {MAX_LISTENERS} pairs"
                )));
            }
            if may_be_urgent && edge.guard.reads_clocks() {
                return Err(self.span_of(edge).unsupported(
                    "an edge on an urgent channel has a clock guard, which UPPAAL's semantics does not define",
                ));
            }
            if may_be_urgent && sync.sends {
                self.processes[edge.process as usize].locations[edge.source as usize].urgent.push(id);
            }
        }
        Ok(())
    }

    fn span_of(&self, edge: &Edge) -> &Span {
        let drawn =
            &self.document.templates[self.processes[edge.process as usize].template].edges[edge.drawn[0] as usize];
        drawn.captions.first().map_or(&drawn.span, |caption| &caption.text)
    }

    /// The channels that the code of a synchronisation may name.
    pub(super) fn channels_of(&self, code: &Code) -> impl Iterator<Item = usize> + use<> {
        self.ranges.numbers(&self.program, code, 0..self.channels.len()).into_iter()
    }

    /// The clocks that one side of a test may name.
    pub(super) fn clocks_of(&self, ranges: &super::ranges::Ranges, code: &Code) -> Vec<Clock> {
        let clocks = match code.constant() {
            Some(clock) => vec![clock as usize],
            None => ranges.numbers(&self.program, code, 1..self.dimension()),
        };
        clocks.into_iter().map(|clock| clock as Clock).collect()
    }
}
