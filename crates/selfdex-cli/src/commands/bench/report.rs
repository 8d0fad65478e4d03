//! The report of `bench`: one HTML page that needs no other file and runs no script.

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use indicatif::HumanCount;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::results::{Results, Task};
use super::workload::{COUNT_LENGTH, EXTRACT_LENGTH, LOCATE_LENGTH, Protocol};
use super::{plot, tables};
use crate::escape::shown;

pub const TITLE: &str = "Compressed text indexes: space against time";

pub fn page(all: &[Results], protocol: Protocol, machine: &str) -> Result<String> {
    let sections = (1..)
        .zip(all)
        .map(|(number, results)| section(number, results))
        .collect::<Result<Vec<_>>>()?;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (TITLE) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                h1 { (TITLE) }
                p.machine { (machine) }
                (method(protocol))
                @for section in sections { (section) }
                h2 { "Conclusion" }
                (tables::summary(all).html())
                @for advice in all.iter().map(tables::advice) {
                    h3 { (shown(&advice.heading)) }
                    dl {
                        @for (finding, command) in &advice.steps {
                            dt { (finding) }
                            dd { code { (shown(command)) } }
                        }
                    }
                }
            }
        }
    };
    Ok(page.into_string())
}

fn method(protocol: Protocol) -> Markup {
    html! {
        p {
            "The experiments of Ferragina, González, Navarro and Venturini, "
            cite { "Compressed Text Indexes: From Theory to Practice!" }
            " Queries are drawn at random from the text and asked one at a time, on one thread. They count "
            (HumanCount(protocol.patterns as u64)) " patterns of " (COUNT_LENGTH) " bytes, locate patterns of "
            (LOCATE_LENGTH) " bytes, and extract " (HumanCount(protocol.extractions as u64)) " pieces of "
            (EXTRACT_LENGTH) " bytes. An index that would take over " (2.0 * protocol.time.as_secs_f64())
            " s for a task gets an even share of it. Every answer was checked against a scan."
        }
        p {
            "Both axes are logarithmic. A line joins a kind's settings: sample rates s from 256 down to 4, or 1/ε from 20 down to 1. "
            "Filled marks lie on the frontier, where no index is both smaller and quicker. "
            "The plain suffix array is too large for the plots, so a dashed line shows its time."
        }
    }
}

fn section(number: usize, results: &Results) -> Result<Markup> {
    let plots =
        Task::ALL.map(|task| plot::draw(results, task)).into_iter().collect::<Result<Vec<_>>>()?;
    Ok(html! {
        h2 { (shown(&tables::heading(results))) }
        .plots {
            @for (task, svg) in Task::ALL.iter().zip(plots) {
                figure {
                    (PreEscaped(&svg))
                    figcaption {
                        @if *task == Task::Locate {
                            (HumanCount(results.locate_patterns as u64)) " patterns, "
                            (HumanCount(results.locate_hits)) " occurrences. "
                        }
                        a download={ "text" (number) "-" (task.name()) ".svg" }
                            href={ "data:image/svg+xml;base64," (BASE64_STANDARD.encode(&svg)) } { "Save as SVG" }
                    }
                }
            }
        }
        .tables { (tables::building(results).html()) (tables::counting(results).html()) }
        details { summary { "Every point of the locate and extract plots" } (tables::locating_and_extracting(results).html()) }
    })
}
