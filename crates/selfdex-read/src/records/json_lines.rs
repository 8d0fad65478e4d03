//! JSON Lines: an object on each line that is not blank.

use std::io;

use super::FieldRecords;
use super::fields::{Fields, Location, Record, Usage};
use super::json::{self, Container};
use crate::limits::MemoryLimits;
use crate::lines::{Boundary, Lines};

pub struct JsonLines {
    lines: Lines,
    line: Vec<u8>,
    fields: Fields,
    limits: MemoryLimits,
}

impl JsonLines {
    pub fn new(lines: Lines, fields: Fields, limits: MemoryLimits) -> Self {
        Self { lines, line: Vec::new(), fields, limits }
    }
}

impl FieldRecords for JsonLines {
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool> {
        let Self { lines, line, fields, limits } = self;
        let refusal = |number| limits.refuse_line(format_args!("line {number}"), "split its text");
        while lines.read(line, limits.line(), refusal)? {
            if !json::is_blank(line) {
                record.start(lines.number, Location::line(lines.number));
                record.fault = json::parse(line, Container::Line, fields, record, usage).err();
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn for_each_boundary(&mut self, take: &mut dyn FnMut(Boundary)) -> io::Result<()> {
        self.lines.for_each_boundary(take)
    }
}
