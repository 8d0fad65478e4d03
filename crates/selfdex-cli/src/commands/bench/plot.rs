//! The paper's plot of space against time, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use selfdex::Kind;

use super::results::{Point, Results, Task};
use crate::escape;
use crate::table::figure;

/// Coordinates are whole numbers, so the plot is drawn large and shown small.
const SIZE: (u32, u32) = (1200, 900);
const LEGEND_WIDTH: u32 = 230;
const FONT: &str = "Helvetica, Arial, sans-serif";
const FRONTIER: RGBColor = RGBColor(221, 221, 221);
const GRID: RGBColor = RGBColor(235, 235, 235);
const BASELINE: RGBColor = RGBColor(110, 110, 110);

/// Paul Tol's muted colours, which the colour-blind can tell apart, each with a marker for printing in
/// grey: the number of corners, the rotation in degrees, and the relative radius of every other corner.
const STYLES: [(RGBColor, usize, f64, f64); 12] = [
    (RGBColor(0, 0, 0), 16, 0.0, 1.0),
    (RGBColor(221, 170, 51), 6, 0.0, 1.0),
    (RGBColor(51, 34, 136), 4, 45.0, 1.0),
    (RGBColor(17, 119, 51), 3, 0.0, 1.0),
    (RGBColor(204, 102, 119), 4, 0.0, 1.0),
    (RGBColor(153, 153, 51), 3, 180.0, 1.0),
    (RGBColor(68, 170, 153), 3, 90.0, 1.0),
    (RGBColor(170, 68, 153), 10, 0.0, 0.5),
    (RGBColor(136, 34, 85), 8, 45.0, 0.45),
    (RGBColor(136, 204, 238), 5, 0.0, 1.0),
    (RGBColor(110, 110, 110), 6, 30.0, 1.0),
    (RGBColor(204, 51, 17), 12, 0.0, 0.55),
];

/// A kind's colour and the outline of its marker, which are the same in every report.
fn style(kind: Kind) -> (RGBColor, Vec<(i32, i32)>) {
    let (colour, corners, rotation, notch) =
        STYLES[Kind::ALL.iter().position(|&it| it == kind).unwrap_or(0) % STYLES.len()];
    let corner = |i: usize| {
        let angle = (rotation + 360.0 * i as f64 / corners as f64).to_radians();
        let radius = if corners > 10 { 10.0 } else { 13.0 } * if i % 2 == 1 { notch } else { 1.0 };
        ((radius * angle.sin()).round() as i32, (-radius * angle.cos()).round() as i32)
    };
    (colour, (0..corners + 2).map(corner).collect())
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

fn draw_marker(area: &Area, at: (i32, i32), kind: Kind, is_filled: bool) -> Result<()> {
    let (colour, corners) = style(kind);
    let outline: Vec<_> = corners.into_iter().map(|(x, y)| (at.0 + x, at.1 + y)).collect();
    area.draw(&Polygon::new(outline.clone(), if is_filled { colour } else { WHITE }))?;
    Ok(area.draw(&PathElement::new(outline, colour.stroke_width(3)))?)
}

pub fn draw(results: &Results, task: Task) -> Result<String> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    root.fill(&WHITE)?;
    draw_points(&root, results, task)?;
    root.present()?;
    drop(root);
    Ok(svg)
}

/// A logarithmic axis with a margin around the values, whose ends are at least `span` times apart.
fn axis(values: impl Iterator<Item = f64> + Clone, margin: f64, span: f64) -> Range<f64> {
    let low = values.clone().fold(f64::INFINITY, f64::min).max(1e-6) / margin;
    low..(values.fold(0.0, f64::max) * margin).max(low * span)
}

/// The ticks of an axis: each of `steps`, times each power of ten.
fn ticks(axis: &Range<f64>, steps: &[f64]) -> Vec<f64> {
    let all = (-6..12).flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
    all.filter(|tick| axis.contains(tick)).collect()
}

fn draw_points(root: &Area, results: &Results, task: Task) -> Result<()> {
    // The plain suffix arrays are too large for the axis, so `sa` is drawn as a horizontal line. It extracts
    // by copying, which is no useful baseline.
    let baseline = results.of(task).find(|it| it.kind == Kind::Sa && task != Task::Extract);
    let mut shown: Vec<_> = results.of(task).filter(|it| !it.is_baseline()).collect();
    if shown.is_empty() {
        shown = results.of(task).collect();
    }
    let sizes = axis(shown.iter().map(|it| it.size), 1.15, 2.0);
    let times = axis(shown.iter().copied().chain(baseline).map(|it| it.nanoseconds), 1.5, 10.0);
    let (narrowest, widest, high) = (sizes.start, sizes.end, times.end);
    let time_steps: &[f64] =
        if times.end < 300.0 * times.start { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let size_steps: &[f64] =
        if widest < 20.0 * narrowest { &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0] } else { &[1.0, 3.0] };
    let (size_ticks, time_ticks) = (ticks(&sizes, size_steps), ticks(&times, time_steps));
    let label =
        |&it: &f64| if it < 100.0 { ((it * 1e6).round() / 1e6).to_string() } else { figure(it) };

    let name: String = escape::shown(&results.name).chars().rev().take(44).collect();
    let title = format!("{}: {}", name.chars().rev().collect::<String>(), task.name());
    let mut chart = ChartBuilder::on(root)
        .caption(title, (FONT, 44))
        .margin(28)
        .margin_right(LEGEND_WIDTH)
        .x_label_area_size(100)
        .y_label_area_size(180)
        .build_cartesian_2d(
            sizes.log_scale().with_key_points(size_ticks),
            times.log_scale().with_key_points(time_ticks),
        )?;
    chart
        .configure_mesh()
        .x_desc("index size / text size")
        .y_desc(format!("ns per {}", task.unit()))
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .label_style((FONT, 36))
        .axis_desc_style((FONT, 38))
        .axis_style(BLACK.stroke_width(2))
        .bold_line_style(GRID.stroke_width(2))
        .max_light_lines(0)
        .draw()?;

    let coordinates = |point: &Point| (point.size, point.nanoseconds);
    let mut stairs: Vec<(f64, f64)> = Vec::new();
    for (size, time) in
        results.frontier(task).into_iter().filter(|it| it.size < widest).map(coordinates)
    {
        stairs.extend([(size, stairs.last().map_or(high, |it| it.1)), (size, time)]);
    }
    stairs.extend(stairs.last().map(|it| (widest, it.1)));
    chart.draw_series(LineSeries::new(stairs, FRONTIER.stroke_width(14)))?;
    if let Some((_, time)) = baseline.map(coordinates) {
        chart.draw_series(DashedLineSeries::new(
            [(narrowest, time), (widest, time)],
            14,
            10,
            BASELINE.stroke_width(3),
        ))?;
    }
    let series: Vec<_> = shown.chunk_by(|a, b| a.kind == b.kind).collect();
    for own in &series {
        chart.draw_series(LineSeries::new(
            own.iter().copied().map(coordinates),
            style(own[0].kind).0.stroke_width(3),
        ))?;
    }
    for &point in &shown {
        draw_marker(
            root,
            chart.backend_coord(&coordinates(point)),
            point.kind,
            results.is_on_frontier(point),
        )?;
    }
    draw_legend(root, series.iter().map(|own| own[0].kind), baseline)
}

fn draw_legend(
    root: &Area,
    kinds: impl Iterator<Item = Kind>,
    baseline: Option<&Point>,
) -> Result<()> {
    let (left, mut top) = ((SIZE.0 - LEGEND_WIDTH) as i32 + 24, 60);
    let font = TextStyle::from((FONT, 36)).pos(Pos::new(HPos::Left, VPos::Center));
    let mut entry = |label: &str| {
        top += 52;
        root.draw(&Text::new(label.to_owned(), (left + 52, top), &font)).map(|()| top)
    };
    for kind in kinds {
        draw_marker(root, (left + 19, entry(kind.name())?), kind, true)?;
    }
    let y = entry("frontier")?;
    root.draw(&PathElement::new([(left, y), (left + 38, y)], FRONTIER.stroke_width(14)))?;
    if let Some(baseline) = baseline {
        let y = entry(&format!("sa, at {:.1}", baseline.size))?;
        for x in [left, left + 24] {
            root.draw(&PathElement::new([(x, y), (x + 14, y)], BASELINE.stroke_width(3)))?;
        }
    }
    Ok(())
}
