//! The last step of compiling: what can be known only when every process is compiled.

use rustc_hash::FxHashSet;

use super::Built;
use super::clocks::UnlinkedStopwatch;
use crate::analysis::lu_bounds::clocks_read;
use crate::analysis::ranges::{Ranges, Site};
use crate::clock::Clock;
use crate::network::code::{Code, Each, Repeat};
use crate::network::condition::{Condition, Guard};
use crate::network::select::Selected;
use crate::network::{Edge, Listener, Network, Stopwatch};
use crate::source::Span;

/// Pairs of a receiving edge and a channel that it may name.
const MAX_LISTENERS: usize = 20_000_000;

/// Runs the range analysis, and with it fills in the listeners, the urgent edges and the stopwatches.
pub(super) fn link(network: &mut Network, stopwatches: &[UnlinkedStopwatch], site_count: u32) -> Built<Ranges> {
    let mut ranges = analyse_ranges(network, stopwatches);
    ranges.bound_sites = survey_bounds(network, &ranges, site_count);
    index_channels(network, &ranges)?;
    for stopwatch in stopwatches {
        for clock in ranges.clocks_of(network, &stopwatch.clock) {
            network.stopwatches.push(Stopwatch { clock, span: stopwatch.span.clone() });
        }
    }
    if !network.stopwatches.is_empty() {
        refuse_stopwatches(network, &clocks_in_guards(network, &ranges))?;
    }
    Ok(ranges)
}

/// Covers all code that the network may run.
fn analyse_ranges(network: &Network, stopwatches: &[UnlinkedStopwatch]) -> Ranges {
    let selections = selections(network);
    let mut roots = vec![&network.before_update, &network.after_update];
    roots.extend(&selections);
    roots.extend(stopwatches.iter().map(|stopwatch| &stopwatch.clock));
    for edge in &network.edges {
        roots.push(&edge.update);
        if let Some(sync) = &edge.sync {
            roots.push(&sync.channel);
        }
    }
    roots.extend(guards(network).flat_map(|guard| &guard.varying).flat_map(Condition::codes));
    let mut ranges = Ranges::default();
    ranges.largest_reset = network.initial_clocks.iter().map(|clock| clock.value).max().unwrap_or(0);
    ranges.largest_fixed_reset = ranges.largest_reset;
    ranges.cover(&network.program, &roots);
    ranges
}

/// Code that gives the open names of `select`s each of their values.
fn selections(network: &Network) -> Vec<Code> {
    let mut codes = Vec::new();
    for edge in &network.edges {
        for selected in &edge.selected {
            if let Selected::Open { cell, values } = *selected {
                let span = span_of(network, edge).clone();
                let over_values = Each { repeat: Repeat::Sum, cell, values, body: Code::NOTHING, span };
                codes.push(Code::Each(Box::new(over_values)));
            }
        }
    }
    codes
}

/// The values that each site may take, in any process. One whose tests were all folded away is never evaluated.
fn survey_bounds(network: &Network, ranges: &Ranges, site_count: u32) -> Vec<Site> {
    let unused = Site { values: ranges.values(&network.program, &Code::NOTHING), is_difference: false };
    let mut sites: Vec<Option<Site>> = vec![None; site_count as usize];
    let tests = guards(network).flat_map(|guard| &guard.varying).flat_map(Condition::clock_tests);
    for test in tests.filter(|test| !test.limit.terms.is_empty()) {
        let values = ranges.varying_part(&network.program, &test.limit);
        let site = &mut sites[test.limit.site as usize];
        let values = site.map_or(values, |known| known.values.join(values));
        *site = Some(Site { values, is_difference: test.is_difference() });
    }
    sites.into_iter().map(|site| site.unwrap_or(unused)).collect()
}

/// The invariants too.
fn guards(network: &Network) -> impl Iterator<Item = &Guard> {
    let locations = network.processes.iter().flat_map(|process| &process.locations);
    let invariants = locations.map(|location| &location.invariant);
    invariants.chain(network.edges.iter().map(|edge| &edge.guard))
}

fn clocks_in_guards(network: &Network, ranges: &Ranges) -> Vec<Clock> {
    let varying: Vec<_> = guards(network).filter_map(|guard| guard.varying.as_ref()).collect();
    let mut clocks = clocks_read(network, ranges, &varying);
    for constraint in guards(network).flat_map(|guard| &guard.fixed) {
        clocks.extend([constraint.left, constraint.right]);
    }
    clocks
}

/// A stopwatch is harmless as long as nothing reads it.
pub(crate) fn refuse_stopwatches(network: &Network, read: &[Clock]) -> Built<()> {
    let read: FxHashSet<_> = read.iter().collect();
    let Some(stopwatch) = network.stopwatches.iter().find(|stopwatch| read.contains(&stopwatch.clock)) else {
        return Ok(());
    };
    let name = &network.clocks[stopwatch.clock as usize];
    let cause = format!("the clock `{name}` is a stopwatch, and with stopwatches reachability is undecidable");
    Err(stopwatch.span.unsupported(cause))
}

/// Fills in the listeners of each channel, and the urgent edges of each location.
fn index_channels(network: &mut Network, ranges: &Ranges) -> Built<()> {
    let mut pairs = 0;
    for (id, edge) in (0..).zip(&network.edges) {
        let Some(sync) = &edge.sync else { continue };
        let mut may_be_urgent = false;
        for channel in ranges.channels_of(network, &sync.channel) {
            may_be_urgent |= network.channels[channel].kind.urgent;
            pairs += 1;
            if !sync.sends {
                let cell = network.processes[edge.process as usize].cell;
                network.channels[channel].listeners.push(Listener { cell, source: edge.source as i32, edge: id });
            }
        }
        if pairs > MAX_LISTENERS {
            return Err(span_of(network, edge).error(format!(
                "edges and the channels that they may name make more than the limit of {MAX_LISTENERS} pairs"
            )));
        }
        if may_be_urgent && edge.guard.reads_clocks() {
            return Err(span_of(network, edge).unsupported(
                "an edge on an urgent channel has a clock guard, which UPPAAL's semantics does not define",
            ));
        }
        if may_be_urgent && sync.sends {
            network.processes[edge.process as usize].locations[edge.source as usize].urgent.push(id);
        }
    }
    Ok(())
}

/// Where an error about the edge points: at its first label, if it has one.
fn span_of<'n>(network: &'n Network, edge: &Edge) -> &'n Span {
    let template = network.template_of(&network.processes[edge.process as usize]);
    let drawn = &template.edges[edge.drawn[0] as usize];
    drawn.captions.first().map_or(&drawn.span, |caption| &caption.text)
}
