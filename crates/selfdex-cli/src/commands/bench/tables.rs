//! The tables and the advice, which the terminal and the report share.

use indicatif::HumanBytes;

use super::building::SAMPLE_RATE;
use super::results::{Point, Results, Task};
use crate::table::{Table, figure};

/// A point's time, with a star if the point is on the frontier.
fn time(results: &Results, point: &Point) -> String {
    format!(
        "{}{}",
        if results.is_on_frontier(point) { "* " } else { "" },
        figure(point.nanoseconds)
    )
}

pub fn heading(results: &Results) -> String {
    let Results { name, text_bytes, measured_bytes, .. } = results;
    match measured_bytes < text_bytes {
        true => format!(
            "{name}, a sample of {} from {}",
            HumanBytes(*measured_bytes),
            HumanBytes(*text_bytes)
        ),
        false => format!("{name}, {}", HumanBytes(*text_bytes)),
    }
}

pub fn building(results: &Results) -> Table {
    let title = format!("Building at s = {SAMPLE_RATE} and 1/ε = 4, on one thread");
    let mut table = Table::new(title, &["kind"], &["seconds", "peak memory / text"]);
    for it in &results.builds {
        let peak = it.peak_bytes.map(|peak| figure(peak as f64 / results.measured_bytes as f64));
        table.push([it.kind.to_string(), figure(it.seconds), peak.unwrap_or_default()]);
    }
    table
}

pub fn counting(results: &Results) -> Table {
    let mut table = Table::new(
        "Counting, without samples; * is on the frontier",
        &["kind"],
        &["size / text", "ns / pattern byte"],
    );
    for point in results.of(Task::Count) {
        table.push([point.kind.to_string(), format!("{:.3}", point.size), time(results, point)]);
    }
    table
}

pub fn locating_and_extracting(results: &Results) -> Table {
    let numbers = ["size / text", "locate, ns / occurrence", "extract, ns / byte"];
    let mut table =
        Table::new("Locating and extracting; * is on the frontier", &["kind", "setting"], &numbers);
    for (locate, extract) in results.of(Task::Locate).zip(results.of(Task::Extract)) {
        let size = format!("{:.3}", locate.size);
        table.push([
            locate.kind.to_string(),
            locate.setting.label(),
            size,
            time(results, locate),
            time(results, extract),
        ]);
    }
    table
}

/// The best kind for each text and task, as in the paper's last table.
pub fn summary(all: &[Results]) -> Table {
    let words = ["text", "task", "quickest that fits", "on the frontier, from the smallest"];
    let mut table = Table::new("The best kind for each text and task", &words, &[]);
    for (results, task) in all.iter().flat_map(|results| Task::ALL.map(|task| (results, task))) {
        let mut kinds = Vec::new();
        for point in results.frontier(task) {
            if !kinds.contains(&point.kind.name()) {
                kinds.push(point.kind.name());
            }
        }
        let name = if task == Task::Count { results.name.clone() } else { String::new() };
        let best = results.best(task).map_or("none".into(), |it| it.kind.to_string());
        table.push([name, task.name().into(), best, kinds.join(", ")]);
    }
    table
}

pub struct Advice {
    pub heading: String,
    /// Each task's finding, with its command.
    pub steps: Vec<(String, String)>,
}

pub fn advice(results: &Results) -> Advice {
    let bytes = |size: f64| HumanBytes((size * results.text_bytes as f64) as u64);
    let about = if results.measured_bytes < results.text_bytes { "about " } else { "" };
    let step = |task: Task| {
        let (best, goal) = (results.best(task), ["only count", "locate", "extract"][task as usize]);
        let point = best.unwrap_or_else(|| results.frontier(task)[0]);
        let cost = format!(
            "{about}{}, and {} ns for each {}",
            bytes(point.size),
            figure(point.nanoseconds),
            task.unit()
        );
        let finding = match best {
            Some(_) => format!("To {goal}: {cost}."),
            None => format!("To {goal}, nothing fits. The smallest takes {cost}."),
        };
        (finding, results.command_for(point))
    };
    Advice {
        heading: format!(
            "The quickest index of {} within {}",
            results.name,
            bytes(results.size_limit)
        ),
        steps: Task::ALL.map(step).into(),
    }
}
