//! Automata, drawn as their author laid them out, and the quotient.

use rustc_hash::{FxHashMap, FxHashSet};

use super::svg::{Canvas, LINE, Point, detour};
use crate::check::trace::Trace;
use crate::engine::quotient::Picture;
use crate::network::Network;
use crate::source::one_line;
use crate::syntax::document::{Caption, LocationKind, Position, Template};

const RADIUS: f64 = 13.0;
const MOST_DRAWINGS: usize = 12;
const LONGEST_CAPTION: usize = 70;

/// What a run did in one process.
#[derive(Default)]
struct Highlight {
    edges: FxHashSet<usize>,
    last: Option<usize>,
}

fn in_a_row(figures: impl ExactSizeIterator<Item = String>) -> String {
    let more = figures.len().saturating_sub(MOST_DRAWINGS);
    let more = if more > 0 { format!("<p class=\"faint\">{more} more are not drawn.</p>") } else { String::new() };
    format!("<div class=\"automata\">\n{}</div>{more}\n", figures.take(MOST_DRAWINGS).collect::<String>())
}

pub(super) fn templates(network: &Network) -> String {
    let used: std::collections::BTreeSet<_> = network.processes.iter().map(|process| process.template).collect();
    let templates = used.into_iter().map(|index| &network.document.templates[index]);
    in_a_row(templates.map(|template| draw(template, &Highlight::default()).figure(template.name.as_str())))
}

/// The processes that move in the run.
pub(super) fn along(network: &Network, trace: &Trace) -> String {
    let mut highlights = std::collections::BTreeMap::<usize, Highlight>::new();
    for taken in trace.steps.iter().flat_map(|step| &step.edges) {
        let (edge, highlight) = (&network.edges[taken.id as usize], highlights.entry(taken.process).or_default());
        highlight.edges.extend(edge.drawn.iter().map(|&drawn| drawn as usize));
        highlight.last = Some(edge.target as usize);
    }
    in_a_row(highlights.iter().map(|(&index, highlight)| {
        let process = &network.processes[index];
        draw(&network.document.templates[process.template], highlight).figure(&process.name)
    }))
}

fn point((x, y): Position) -> Point {
    (x.into(), y.into())
}

/// Those without a position of their own go below one another from `spare` on.
fn write_captions(canvas: &mut Canvas, captions: &[Caption], mut spare: Point) {
    for caption in captions {
        let lines =
            caption.text.source().trim().lines().map(|line| one_line(line).chars().take(LONGEST_CAPTION).collect());
        let lines: Vec<String> = lines.take(8).collect();
        match caption.position {
            Some(position) => canvas.text(caption.kind.name(), point(position), 0.0, &lines.join("\n")),
            None => canvas.text(caption.kind.name(), spare, 0.5, &lines.join("\n")),
        }
        spare.1 += LINE * lines.len() as f64;
    }
}

fn draw(template: &Template, highlight: &Highlight) -> Canvas {
    let (count, mut canvas) = (template.locations.len() as f64, Canvas::new());
    let on_circle = |index: usize| {
        let (angle, radius) = (std::f64::consts::TAU * index as f64 / count, 60.0 + 24.0 * count);
        (-1.3 * radius * angle.cos(), -radius * angle.sin())
    };
    let centre = |index: usize| template.locations[index].position.map_or_else(|| on_circle(index), point);
    let mut parallel = FxHashMap::<_, usize>::default();
    for (index, edge) in template.edges.iter().enumerate() {
        let (from, to, mut corners) =
            (centre(edge.source), centre(edge.target), edge.nails.iter().copied().map(point).collect::<Vec<_>>());
        if corners.is_empty() && (from == to || template.locations[edge.source].position.is_none()) {
            let earlier = parallel.entry((edge.source, edge.target)).and_modify(|earlier| *earlier += 2).or_default();
            corners = detour(from, to, *earlier + usize::from(from != to));
        }
        let middle = corners.first().copied().unwrap_or(((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0));
        let title = format!("{} -> {}", template.locations[edge.source].name, template.locations[edge.target].name);
        canvas.group(if highlight.edges.contains(&index) { "taken" } else { "" }, &title, |canvas| {
            canvas.arrow("line", [vec![from], corners, vec![to]].concat(), RADIUS);
            write_captions(canvas, &edge.captions, middle);
        });
    }
    let visited: FxHashSet<_> =
        highlight.edges.iter().flat_map(|&edge| [template.edges[edge].source, template.edges[edge].target]).collect();
    for (index, location) in template.locations.iter().enumerate() {
        let class = if highlight.last == Some(index) {
            "taken last"
        } else if visited.contains(&index) {
            "taken"
        } else {
            ""
        };
        let (x, y) = centre(index);
        canvas.group(class, &location.name, |canvas| {
            canvas.circle(
                "place",
                (x, y),
                if location.kind == LocationKind::Branchpoint { RADIUS / 2.0 } else { RADIUS },
            );
            if template.initial == Some(index) {
                canvas.circle("place", (x, y), RADIUS - 4.0);
            }
            let letter = match location.kind {
                LocationKind::Urgent => "U",
                LocationKind::Committed => "C",
                LocationKind::Normal | LocationKind::Branchpoint => "",
            };
            canvas.text("name", (x, y - 8.0), 0.5, letter);
            let (position, align) =
                location.name_position.map_or(((x, y - RADIUS - LINE - 3.0), 0.5), |at| (point(at), 0.0));
            canvas.text("name", position, align, if location.is_named { &location.name } else { "" });
            write_captions(canvas, &location.captions, (x, y + RADIUS + 2.0));
        });
    }
    canvas
}

/// Blocks in columns by their distance from the initial one.
pub(super) fn quotient(picture: &Picture) -> String {
    // The nodes are numbered breadth first, so the first arrow into one is on a shortest path.
    let mut depths = vec![None; picture.nodes.len()];
    depths[0] = Some(0);
    picture
        .arrows
        .iter()
        .for_each(|arrow| depths[arrow.to] = depths[arrow.to].or(depths[arrow.from].map(|depth| depth + 1)));
    let step = (960.0 / f64::from(depths.iter().flatten().copied().max().unwrap_or(0) + 1)).clamp(48.0, 110.0);
    let centre = |node: usize| {
        let row = depths[..node].iter().filter(|&&depth| depth == depths[node]).count();
        (step * f64::from(depths[node].unwrap_or(0)), 58.0 * row as f64)
    };
    let mut canvas = Canvas::new();
    for arrow in &picture.arrows {
        let (from, to) = (centre(arrow.from), centre(arrow.to));
        let corners = match (to.0 - from.0) / step {
            0.5.. => Vec::new(),
            _ if from == to => vec![(from.0 - 12.0, from.1 - 32.0), (from.0 + 12.0, from.1 - 32.0)],
            back => detour(from, to, (-back / 2.0) as usize + 1),
        };
        let class = if arrow.is_delay { "line dashed" } else { "line" };
        canvas.group("", &arrow.label, |canvas| canvas.arrow(class, [vec![from], corners, vec![to]].concat(), RADIUS));
    }
    for (node, lines) in picture.nodes.iter().enumerate() {
        canvas.group("", &lines.join("\n"), |canvas| {
            canvas.circle("place", centre(node), RADIUS);
            canvas.text("", (centre(node).0, centre(node).1 - 8.0), 0.5, &node.to_string());
        });
    }
    canvas.figure(&format!("{} blocks, from block 0. Dashed arrows are delays.", picture.nodes.len()))
}
