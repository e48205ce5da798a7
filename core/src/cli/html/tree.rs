//! The page of a consensus protocol's execution tree.

use maud::{Markup, html};

use crate::cli::valency::{Branch, Census, Tree, Valency};
use crate::words::{count, list, number, thread_name};

/// The room of a leaf and of a level, in pixels.
const COLUMN: usize = 64;
const LEVEL: usize = 76;
const MARGIN: usize = 34;

const LEGEND: [(Valency, &str); 5] = [
    (
        Valency::Bivalent,
        "more than one value can still be decided",
    ),
    (
        Valency::Critical,
        "bivalent, and the next move settles it, whoever makes it",
    ),
    (Valency::Univalent, "only this value can be decided"),
    (Valency::Disagreement, "two calls have answered differently"),
    (
        Valency::Unknown,
        "no second value was found, but not all that follows was explored",
    ),
];

pub(super) fn page(subject: &str, tree: &Tree, navigation: Markup) -> String {
    let title = format!("The execution tree of {subject}");
    let body = html! {
        (navigation)
        h1 { (title) }
        p {
            (list(&tree.calls, "and")) ". Each edge is one thread's move, and each state shows the "
            "values that can be decided from it. Point at a state to see the move that led there."
        }
        table #census { @for (valency, meaning) in LEGEND {
            @if let Some(states) = tree.census.counts.get(&valency) {
                tr {
                    td { svg.valency width="44" height="40" viewBox="-22 -20 44 40" { (shape(valency)) } }
                    th scope="row" { (name(valency)) }
                    td { (count(*states as u64, "state")) }
                    td.muted { (meaning) }
                }
            }
        } }
        p #extent-of-search { (extent(&tree.census)) }
        @if tree.branches.iter().any(is_cut) {
            p { "The drawing has the top of the tree, and is cut at each “…”." }
        }
        .family { (drawing(&tree.branches)) }
        (critical_moves(tree))
    };
    crate::report::page::page(&title, body, None)
}

fn extent(census: &Census) -> String {
    let states = number(census.counts.values().sum::<usize>() as u64);
    match census.cut_at {
        None => format!(
            "Every schedule was explored to its end. Those that differ only in the order of \
             independent moves share a state, which makes {states} states."
        ),
        Some(moves) => format!(
            "The exploration was cut at {states} states. It has every schedule of up to {}.",
            count(moves as u64, "move")
        ),
    }
}

fn name(valency: Valency) -> &'static str {
    match valency {
        Valency::Bivalent => "bivalent",
        Valency::Critical => "critical",
        Valency::Univalent => "univalent",
        Valency::Disagreement => "disagreement",
        Valency::Unknown => "unknown",
    }
}

/// A shape says what the colour says.
fn shape(valency: Valency) -> Markup {
    let class = name(valency);
    match valency {
        Valency::Bivalent => html! { ellipse class=(class) rx="21" ry="14" {} },
        Valency::Critical => html! { path class=(class) d="M-22 0 0-18 22 0 0 18z" {} },
        Valency::Disagreement => {
            html! { path class=(class) d="M-21-13h42l-5 13 5 13h-42l5-13z" {} }
        }
        Valency::Univalent | Valency::Unknown => {
            html! { rect class=(class) x="-12" y="-12" width="24" height="24" rx="3" {} }
        }
    }
}

fn is_cut(branch: &Branch) -> bool {
    branch.children.is_empty() && !branch.is_final
}

fn values(branch: &Branch) -> String {
    let values: Vec<String> = branch.outcomes.iter().map(ToString::to_string).collect();
    let doubt = if branch.valency == Valency::Unknown {
        "?"
    } else {
        ""
    };
    values.join(",") + doubt
}

/// What the last move did, a line for each step.
fn steps(branch: &Branch) -> Vec<String> {
    let rows = branch.arrival.iter().flat_map(|(_, rows)| rows);
    rows.map(|row| match row.place.as_str() {
        "" => row.text.clone(),
        place => format!("{} ({place})", row.text),
    })
    .collect()
}

/// Puts the leaves side by side, and each other branch above the middle of its children.
fn place(
    branches: &[Branch],
    index: usize,
    y: usize,
    edge: &mut usize,
    points: &mut [(usize, usize)],
) {
    let children = &branches[index].children;
    for child in children {
        place(branches, *child, y + LEVEL, edge, points);
    }
    let x = match (children.first(), children.last()) {
        (Some(first), Some(last)) => points[*first].0.midpoint(points[*last].0),
        _ => {
            *edge += COLUMN;
            *edge - COLUMN / 2
        }
    };
    points[index] = (x, y);
}

fn drawing(branches: &[Branch]) -> Markup {
    let (mut points, mut width) = (vec![(0, 0); branches.len()], 0);
    place(branches, 0, MARGIN, &mut width, &mut points);
    let height = points.iter().map(|(_, y)| y + MARGIN).max().unwrap_or(0);
    html! {
        svg #tree.valency width=(width) height=(height) role="img" aria-label="The execution tree" {
            @for (branch, (x, y)) in branches.iter().zip(&points) {
                @for (to_x, to_y) in branch.children.iter().map(|child| points[*child]) {
                    path.edge d={ "M" (x) " " (y) "L" (to_x) " " (to_y - 44) "V" (to_y) } {}
                }
            }
            @for (branch, (x, y)) in branches.iter().zip(&points) {
                g transform={ "translate(" (x) " " (y) ")" } {
                    title { (name(branch.valency)) @for step in steps(branch) { "\n" (step) } }
                    @if let Some((thread, rows)) = &branch.arrival {
                        @let verb = rows.first().and_then(|row| row.text.split(' ').next());
                        text.move y="-35" { (thread_name(*thread)) }
                        text.move.verb y="-24" { (verb.unwrap_or_default().replace("compare_exchange", "cas")) }
                    }
                    (shape(branch.valency))
                    text y="4" { (values(branch)) }
                    @if is_cut(branch) { text y="28" { "…" } }
                }
            }
        }
    }
}

/// The moves from the first critical state that is drawn.
fn critical_moves(tree: &Tree) -> Markup {
    let is_critical = |branch: &&Branch| branch.valency == Valency::Critical;
    html! {
        @if let Some(critical) = tree.branches.iter().find(is_critical) {
            h2 { "The moves from the nearest critical state" }
            table #critical {
                tr { th { "thread" } th { "move" } th { "decides" } }
                @for child in critical.children.iter().map(|child| &tree.branches[*child]) {
                    tr {
                        td { @if let Some((thread, _)) = child.arrival { (thread_name(thread)) } }
                        td { code { (steps(child).join("; ")) } }
                        td { code { (values(child)) } }
                    }
                }
            }
        } @else {
            h2 { "No critical state was found" }
            p {
                "A right wait-free protocol has one, or else the threads could stay in bivalent "
                "states for ever."
            }
        }
    }
}
