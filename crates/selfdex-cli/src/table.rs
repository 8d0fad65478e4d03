//! Tables for people, on the terminal or in an HTML page.

use anyhow::Result;
use indicatif::HumanCount;
use maud::{Markup, html};

use crate::escape;
use crate::output::Output;

pub struct Table {
    title: String,
    /// The first row holds the headings.
    rows: Vec<Vec<String>>,
    /// The number of leading columns that are aligned left. The other columns hold numbers, aligned right.
    word_columns: usize,
}

impl Table {
    pub fn new(title: impl Into<String>, words: &[&str], numbers: &[&str]) -> Self {
        let head = words.iter().chain(numbers).map(|&it| it.to_owned()).collect();
        Self { title: title.into(), rows: vec![head], word_columns: words.len() }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.rows.push(row.into_iter().map(|cell| escape::shown(&cell)).collect());
    }

    pub fn print(&self, output: &mut Output) -> Result<()> {
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<_> = (0..self.rows[0].len()).map(width).collect();
        output.line(&self.title)?;
        for row in &self.rows {
            let mut line = String::new();
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                let padding = " ".repeat(width - cell.chars().count());
                line += &if column < self.word_columns {
                    format!("  {cell}{padding}")
                } else {
                    format!("  {padding}{cell}")
                };
            }
            output.line(line.trim_end())?;
        }
        output.line("")
    }

    pub fn html(&self) -> Markup {
        html! {
            table {
                caption { (escape::shown(&self.title)) }
                thead { tr {
                    @for (column, cell) in self.rows[0].iter().enumerate() {
                        th.number[column >= self.word_columns] scope="col" { (cell) }
                    }
                } }
                tbody {
                    @for row in &self.rows[1..] {
                        tr {
                            @for (column, cell) in row.iter().enumerate() {
                                td.number[column >= self.word_columns] { (cell) }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Formats a number with about three significant digits, and without an exponent.
pub fn figure(value: f64) -> String {
    match value {
        99.95.. => HumanCount(value.round() as u64).to_string(),
        9.995.. => format!("{value:.1}"),
        _ => format!("{value:.2}"),
    }
}
