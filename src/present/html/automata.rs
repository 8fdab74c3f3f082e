//! Automata, drawn as their author laid them out.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use rustc_hash::{FxHashMap, FxHashSet};

use super::svg::{Anchor, Canvas, HALF_LINE, LINE_HEIGHT, NODE_RADIUS, Point, detour};
use crate::check::trace::Trace;
use crate::network::Network;
use crate::source::one_line;
use crate::syntax::document::{Caption, Location, LocationKind, Position, Template};

const MOST_DRAWINGS: usize = 12;
const MOST_CAPTION_LINES: usize = 8;
/// In characters.
const LONGEST_CAPTION_LINE: usize = 70;
/// Of the second circle that marks an initial location.
const INNER_RADIUS: f64 = NODE_RADIUS - 4.0;
/// Between a location and the texts around it that have no position of their own.
const GAP_ABOVE: f64 = 3.0;
const GAP_BELOW: f64 = 2.0;

/// What a run did in one process, by the indices of its template.
#[derive(Default)]
struct Highlight {
    edges: FxHashSet<usize>,
    last_location: Option<usize>,
}

/// The templates that have processes.
pub(super) fn templates(network: &Network) -> String {
    let mut used: Vec<_> = network.processes.iter().map(|process| process.template).collect();
    used.sort_unstable();
    used.dedup();
    let templates = used.into_iter().map(|index| &network.document.templates[index]);
    in_a_row(templates.map(|template| draw(template, &Highlight::default()).figure(template.name.as_str())))
}

/// The processes that move in the run.
pub(super) fn along(network: &Network, trace: &Trace) -> String {
    let mut highlights = BTreeMap::<usize, Highlight>::new();
    for taken in trace.steps.iter().flat_map(|step| &step.edges) {
        let edge = &network.edges[taken.id as usize];
        let highlight = highlights.entry(taken.process).or_default();
        highlight.edges.extend(edge.drawn.iter().map(|&drawn| drawn as usize));
        highlight.last_location = Some(edge.target as usize);
    }
    in_a_row(highlights.iter().map(|(&index, highlight)| {
        let process = &network.processes[index];
        draw(network.template_of(process), highlight).figure(&process.name)
    }))
}

fn in_a_row(figures: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = figures.len().saturating_sub(MOST_DRAWINGS);
    let note =
        if left_out > 0 { format!("<p class=\"faint\">{left_out} more are not drawn.</p>") } else { String::new() };
    let drawn: String = figures.take(MOST_DRAWINGS).collect();
    format!("<div class=\"automata\">\n{drawn}</div>{note}\n")
}

fn draw(template: &Template, highlight: &Highlight) -> Canvas {
    let mut canvas = Canvas::new();
    draw_edges(&mut canvas, template, highlight);
    draw_locations(&mut canvas, template, highlight);
    canvas
}

fn point(position: Position) -> Point {
    Point::new(position.x.into(), position.y.into())
}

/// Locations without a position go clockwise round an ellipse, from its left end.
fn centre_of(template: &Template, location: usize) -> Point {
    const LEAST_RADIUS: f64 = 60.0;
    const RADIUS_PER_LOCATION: f64 = 24.0;
    const WIDTH_TO_HEIGHT: f64 = 1.3;
    if let Some(position) = template.locations[location].position {
        return point(position);
    }
    let count = template.locations.len() as f64;
    let angle = TAU * location as f64 / count;
    let radius = LEAST_RADIUS + RADIUS_PER_LOCATION * count;
    Point::new(-WIDTH_TO_HEIGHT * radius * angle.cos(), -radius * angle.sin())
}

fn draw_edges(canvas: &mut Canvas, template: &Template, highlight: &Highlight) {
    // By source and target: how many edges have been given a detour.
    let mut detours = FxHashMap::<_, usize>::default();
    for (index, edge) in template.edges.iter().enumerate() {
        let source = &template.locations[edge.source];
        let target = &template.locations[edge.target];
        let from = centre_of(template, edge.source);
        let to = centre_of(template, edge.target);
        let mut corners: Vec<_> = edge.nails.iter().copied().map(point).collect();
        if corners.is_empty() && (from == to || source.position.is_none()) {
            let parallel = detours.entry((edge.source, edge.target)).or_default();
            corners = detour(from, to, 2 * *parallel + usize::from(from != to));
            *parallel += 1;
        }
        let middle = corners.first().copied().unwrap_or(from.halfway_to(to));
        let class = if highlight.edges.contains(&index) { "taken" } else { "" };
        canvas.group(class, &format!("{} -> {}", source.name, target.name), |canvas| {
            canvas.arrow("line", from, &corners, to);
            write_captions(canvas, &edge.captions, middle);
        });
    }
}

fn draw_locations(canvas: &mut Canvas, template: &Template, highlight: &Highlight) {
    let taken = highlight.edges.iter().map(|&edge| &template.edges[edge]);
    let visited: FxHashSet<_> = taken.flat_map(|edge| [edge.source, edge.target]).collect();
    for (index, location) in template.locations.iter().enumerate() {
        let class = if highlight.last_location == Some(index) {
            "taken last"
        } else if visited.contains(&index) {
            "taken"
        } else {
            ""
        };
        let centre = centre_of(template, index);
        let radius = if location.kind == LocationKind::Branchpoint { NODE_RADIUS / 2.0 } else { NODE_RADIUS };
        canvas.group(class, &location.name, |canvas| {
            canvas.circle("place", centre, radius);
            if template.initial == Some(index) {
                canvas.circle("place", centre, INNER_RADIUS);
            }
            label_location(canvas, location, centre);
        });
    }
}

fn label_location(canvas: &mut Canvas, location: &Location, centre: Point) {
    let letter = match location.kind {
        LocationKind::Urgent => "U",
        LocationKind::Committed => "C",
        LocationKind::Normal | LocationKind::Branchpoint => "",
    };
    canvas.text("name", Point::new(centre.x, centre.y - HALF_LINE), Anchor::Middle, letter);
    if location.is_named {
        let above = Point::new(centre.x, centre.y - NODE_RADIUS - LINE_HEIGHT - GAP_ABOVE);
        write_label(canvas, "name", location.name_position, above, &location.name);
    }
    let below = Point::new(centre.x, centre.y + NODE_RADIUS + GAP_BELOW);
    write_captions(canvas, &location.captions, below);
}

/// Those without a position of their own go below one another from `spare` on.
fn write_captions(canvas: &mut Canvas, captions: &[Caption], mut spare: Point) {
    for caption in captions {
        let lines: Vec<_> = caption.text.source().trim().lines().take(MOST_CAPTION_LINES).map(shortened).collect();
        write_label(canvas, caption.kind.name(), caption.position, spare, &lines.join("\n"));
        spare.y += LINE_HEIGHT * lines.len() as f64;
    }
}

fn shortened(line: &str) -> String {
    one_line(line).chars().take(LONGEST_CAPTION_LINE).collect()
}

/// Where the author put it, or else centred on `spare`.
fn write_label(canvas: &mut Canvas, class: &str, position: Option<Position>, spare: Point, text: &str) {
    match position {
        Some(position) => canvas.text(class, point(position), Anchor::Start, text),
        None => canvas.text(class, spare, Anchor::Middle, text),
    }
}
