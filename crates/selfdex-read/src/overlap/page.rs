//! The HTML of an [`OverlapPage`]. maud escapes every name and text.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use selfdex::Normalization;

use super::{OverlapPage, PAGE_SIGNATURE, PageItem, percent};

pub fn render(OverlapPage { summary, options, items }: &OverlapPage, corpus: &str) -> Markup {
    let mut numbered: Vec<_> = (1..).zip(items).collect();
    numbered
        .sort_by_key(|(_, it)| !((u128::from(it.covered) << 32) / u128::from(it.length.max(1))));
    let (copied, clean) = numbered.split_at(numbered.partition_point(|it| it.1.covered > 0));
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="generator" content=(PAGE_SIGNATURE);
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Overlap with " (shown(corpus.as_bytes())) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { "Overlap with " bdi { (shown(corpus.as_bytes())) } }
                p.summary { (summary) "." }
                @if let Some(warning) = summary.warning() { p.note { (warning.replace("`min_length`", "minimum length")) "." } }
                @if options.normalization() != Normalization::NONE { p.note { "The items are shown normalized, as the corpus is." } }
                @for &(number, item) in copied { (section(number, item, summary.unit)) }
                @if !clean.is_empty() {
                    details {
                        summary { "Items with no passage in the corpus: " (clean.len()) }
                        @for &(number, item) in clean { (section(number, item, summary.unit)) }
                    }
                }
            }
        }
    }
}

fn section(number: u64, item: &PageItem, unit: &str) -> Markup {
    let (cut, mut end, mut pieces) = (cutter(item, unit == "tokens"), 0, Vec::new());
    // Where passages overlap, the earlier one has the text.
    for (offsets, _) in &item.passages {
        let start = cut(offsets.start).max(end);
        let before = &item.text[std::mem::replace(&mut end, cut(offsets.end).max(start))..start];
        pieces.push((before, &item.text[start..end]));
    }
    html! {
        section id={ "item-" (number) } {
            header {
                h2 { @if item.name.is_empty() { "Item " (number) } @else { bdi { (shown(&item.name)) } } }
                meter max=(item.length) high=(item.length / 2) optimum="0" value=(item.covered) aria-hidden="true" {}
                span { (percent(item.covered, item.length)) " of " (item.length) " " (unit) }
            }
            p.text dir="auto" {
                @for (passage, (before, marked)) in (1..).zip(pieces) {
                    (shown(before))
                    mark { (shown(marked)) }
                    a.source href={ "#item-" (number) "-" (passage) } data-number=(passage) aria-label={ "source " (passage) } {}
                }
                (shown(&item.text[end..]))
            }
            @if !item.passages.is_empty() {
                ol {
                    @for (passage, (offsets, place)) in (1..).zip(&item.passages) {
                        li id={ "item-" (number) "-" (passage) } {
                            (offsets.end - offsets.start) " " (unit)
                            @if let Some((name, offset)) = place { " in " bdi { (shown(name)) } ", at offset " (offset) }
                        }
                    }
                }
            }
        }
    }
}

/// A function from an offset in the item to one in its text, which cuts neither an id nor a character.
fn cutter(PageItem { text, .. }: &PageItem, has_tokens: bool) -> impl Fn(u64) -> usize {
    let spaces = memchr::memchr_iter(b' ', text).filter(|_| has_tokens);
    let token_starts: Vec<_> = [0].into_iter().chain(spaces.map(|at| at + 1)).collect();
    move |offset| {
        let is_boundary = |at: &usize| text.get(*at).is_none_or(|byte| byte & 0xc0 != 0x80);
        let at = text.len().min(offset as usize);
        match has_tokens {
            true => token_starts.get(offset as usize).copied().unwrap_or(text.len()),
            false => (at.saturating_sub(3)..=at).rfind(is_boundary).unwrap_or(at),
        }
    }
}

/// Text in which control characters, and those that change the direction of writing, can be seen and do nothing.
fn shown(text: &[u8]) -> String {
    let visible = |character: char| match character {
        '\n' | '\t' => character,
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(character)).unwrap_or(character),
        '\x7f'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => character,
    };
    String::from_utf8_lossy(text).chars().map(visible).collect()
}
