//! The `fast` kind's BWT: blocks, each a wavelet tree shaped by its own 4-ary Huffman code.
//!
//! The BWT groups like contexts, so a block's code has one or two digits a symbol, and each digit
//! costs one cache line. All trees' digits lie in one array, the roots first and in order. A row is
//! thus the place of its first digit, and going down an edge is one rule at every depth:
//! `place = edge.base + rank`. At a leaf, that place is the next row.

mod encode;
mod line;

use std::ops::Range;

use self::line::Line;
use super::codes::Codes;
use super::edges::{Edge, Edges, Node};
use super::{Sequence, Source};
use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer};

const LINES_PER_BLOCK: usize = 256;
const BLOCKS_PER_GROUP: usize = 64;

pub struct QuadBlocks {
    lines: Array<Line>,
    edges: Edges<4>,
    /// The number of each block's root node.
    roots: Array<u32>,
    codes: Codes<BLOCKS_PER_GROUP>,
}

/// A digit's place, with the line that it is in.
#[derive(Clone, Copy, Default)]
struct Place {
    digit: usize,
    line: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    place: Place,
    node: Node,
}

/// The way down to one symbol's leaf.
#[derive(Clone, Copy, Default)]
struct Path {
    node: Node,
    /// Where the symbol's code is, and how many of its bits are used up.
    code: usize,
    used: u32,
    is_done: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    places: [Place; 2],
    /// Ends that lie in one block, as most do, share the first path.
    paths: [Path; 2],
    is_split: bool,
}

impl QuadBlocks {
    #[inline(always)]
    fn fetch_place(&self, digit: usize) -> Place {
        let line = digit / Line::DIGITS;
        self.lines.prefetch(line);
        Place { digit, line }
    }

    #[inline(always)]
    fn fetch_root(&self, place: Place) -> Node {
        let root = self.roots.at(place.line / LINES_PER_BLOCK) as usize;
        self.edges.fetch(root, Edge::default())
    }

    #[inline(always)]
    fn fetch_path(&self, place: Place, symbol: Symbol) -> Path {
        let code = self.codes.fetch(place.line / LINES_PER_BLOCK, symbol);
        Path { node: self.fetch_root(place), code, used: 0, is_done: false }
    }

    #[inline(always)]
    fn line(&self, place: Place) -> (&Line, u8) {
        static OUTSIDE: Line = bytemuck::must_cast([0u64; 8]);
        let offset = place.digit - place.line * Line::DIGITS;
        (self.lines.get(place.line).unwrap_or(&OUTSIDE), offset as u8)
    }

    /// Moves places that share a path one level down it.
    #[inline(always)]
    fn follow(&self, path: &mut Path, places: &mut [Place]) {
        let code = match self.codes.get(path.code) {
            Ok(code) => code,
            Err(row) => {
                places.fill(Place { digit: row, line: 0 });
                path.is_done = true;
                return;
            }
        };
        let digit = code.wrapping_shr(path.used) as usize & 3;
        path.used += 2;
        path.is_done = self.edges.descend(&mut path.node, digit);
        for place in places {
            let (line, offset) = self.line(*place);
            *place = self.fetch_place(path.node.edge.place(line.rank(digit, offset)));
        }
    }
}

impl Sequence for QuadBlocks {
    type Narrowing = Narrowing;
    type Step = Step;

    fn write(source: Source, out: &mut Writer) -> Result<()> {
        encode::write(source, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let lines = file.section::<Line>("bwt.lines")?;
        Reader::require("bwt.lines", lines.len() > alphabet.total_rows() / Line::DIGITS)?;
        Ok(Self {
            lines,
            edges: Edges::read(file)?,
            roots: file.section("bwt.roots")?,
            codes: Codes::read(file, alphabet)?,
        })
    }

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        let places = [self.fetch_place(rows.start), self.fetch_place(rows.end)];
        let is_split = (places[0].line ^ places[1].line) >= LINES_PER_BLOCK;
        let paths = [self.fetch_path(places[0], symbol), self.fetch_path(places[1], symbol)];
        Narrowing { places, paths, is_split }
    }

    #[inline(always)]
    fn advance_narrowing(&self, Narrowing { places, paths, is_split }: &mut Narrowing) -> bool {
        if !*is_split {
            self.follow(&mut paths[0], places);
            return paths[0].is_done;
        }
        if !paths[0].is_done {
            self.follow(&mut paths[0], &mut places[..1]);
        }
        if !paths[1].is_done {
            self.follow(&mut paths[1], &mut places[1..]);
        }
        paths[0].is_done & paths[1].is_done
    }

    #[inline(always)]
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.places[0].digit..narrowing.places[1].digit
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Step {
        let place = self.fetch_place(row);
        Step { place, node: self.fetch_root(place) }
    }

    #[inline(always)]
    fn advance_step(&self, Step { place, node }: &mut Step) -> bool {
        let (line, offset) = self.line(*place);
        let digit = line.digit(offset);
        let is_leaf = self.edges.descend(node, digit);
        *place = self.fetch_place(node.edge.place(line.rank(digit, offset)));
        is_leaf
    }

    #[inline(always)]
    fn finish_step(&self, step: &Step) -> (Symbol, usize) {
        (step.node.edge.symbol(), step.place.digit)
    }
}
