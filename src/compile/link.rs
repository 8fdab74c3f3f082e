//! The last step of compiling: what can be known only when every process is compiled.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Built;
use crate::analysis::lu_bounds::clocks_read;
use crate::analysis::ranges::{Ranges, Site};
use crate::clock::Clock;
use crate::network::code::{Code, Each, Repeat};
use crate::network::condition::{Condition, Guard};
use crate::network::select::Selected;
use crate::network::{Edge, Irregular, Listener, Network, Rate, Stopwatch};
use crate::source::Span;

/// Pairs of an edge and a channel that it may name, or of a rate and a clock.
const MAX_PAIRS: usize = 20_000_000;

/// Runs the range analysis, and with it fills in the listeners, the urgent edges and the stopwatches.
pub(super) fn link(network: &mut Network, site_count: u32) -> Built<Ranges> {
    let mut ranges = analyse_ranges(network);
    ranges.bound_sites = survey_bounds(network, &ranges, site_count);
    index_channels(network, &ranges)?;
    name_rated_clocks(network, &ranges)?;
    network.stopwatches = stopwatches(network, &ranges);
    let mut tested = network.stopwatches.iter().filter(|stopwatch| stopwatch.is_tested);
    match tested.find_map(|stopwatch| stopwatch.refusal.clone()) {
        Some(refusal) => Err(refusal),
        None => Ok(ranges),
    }
}

/// Covers all code that the network may run.
fn analyse_ranges(network: &Network) -> Ranges {
    let selections = selections(network);
    let mut roots = vec![&network.before_update, &network.after_update];
    roots.extend(&selections);
    roots.extend(rates(network).flat_map(Rate::codes));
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
    let invariants = network.locations().map(|location| &location.invariant);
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

fn rates(network: &Network) -> impl Iterator<Item = &Rate> {
    network.locations().flat_map(|location| &location.rates)
}

/// Fills in the clocks that each rate may name.
fn name_rated_clocks(network: &mut Network, ranges: &Ranges) -> Built<()> {
    let mut by_rate = Vec::new();
    let mut pairs = 0;
    for rate in rates(network) {
        let candidates = ranges.clocks_of(network, &rate.clock);
        pairs += candidates.len();
        if pairs > MAX_PAIRS {
            let message =
                format!("rates and the clocks that they may name make more than the limit of {MAX_PAIRS} pairs");
            return Err(rate.span.error(message));
        }
        by_rate.push(candidates);
    }
    let locations = network.processes.iter_mut().flat_map(|process| &mut process.locations);
    for (rate, candidates) in locations.flat_map(|location| &mut location.rates).zip(by_rate) {
        rate.candidates = candidates;
    }
    Ok(())
}

fn stopwatches(network: &Network, ranges: &Ranges) -> Vec<Stopwatch> {
    let unusual: Vec<_> = rates(network).filter(|rate| !matches!(rate.value, Ok(Code::Const(1)))).collect();
    if unusual.is_empty() {
        return Vec::new();
    }
    let tested = FxHashSet::from_iter(clocks_in_guards(network, ranges));
    let taken_as_positive: FxHashSet<_> = guards(network).flat_map(|guard| &guard.taken_as_positive).collect();
    let mut by_clock = BTreeMap::new();
    for rate in unusual {
        let may_be_negative = match &rate.value {
            Ok(value) => ranges.values(&network.program, value).low < 0,
            Err(irregular) => *irregular != Irregular::Positive,
        };
        for &clock in &rate.candidates {
            let first_mention = || Stopwatch { clock, span: rate.span.clone(), is_tested: false, refusal: None };
            let stopwatch = by_clock.entry(clock).or_insert_with(first_mention);
            stopwatch.is_tested |= tested.contains(&clock) || (may_be_negative && taken_as_positive.contains(&clock));
            if let Err(irregular) = rate.value {
                stopwatch
                    .refusal
                    .get_or_insert_with(|| rate.refusal(&network.clocks[clock as usize], irregular.cause()));
            }
        }
    }
    by_clock.into_values().collect()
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
        if pairs > MAX_PAIRS {
            return Err(span_of(network, edge).error(format!(
                "edges and the channels that they may name make more than the limit of {MAX_PAIRS} pairs"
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
