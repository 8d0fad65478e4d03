//! JSON Lines: an object on each line that is not blank.

use std::io;

use super::FieldRecords;
use super::fields::{Fields, Record, RecordPlace, Usage};
use super::json::{self, Container};
use crate::lines::{Lines, Place};
use crate::room::Room;

pub struct JsonLines {
    lines: Lines,
    line: Vec<u8>,
    fields: Fields,
    room: Room,
}

impl JsonLines {
    pub fn new(lines: Lines, fields: Fields, room: Room) -> Self {
        Self { lines, line: Vec::new(), fields, room }
    }
}

impl FieldRecords for JsonLines {
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool> {
        let Self { lines, line, fields, room } = self;
        let refusal = |number| room.refuse_line(format_args!("line {number}"), "split its text");
        while lines.read(line, room.line(), refusal)? {
            if !json::is_blank(line) {
                record.start(lines.number, RecordPlace::line(lines.number));
                record.fault = json::parse(line, Container::Line, fields, record, usage).err();
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn for_each_border(&mut self, take: &mut dyn FnMut(Place)) -> io::Result<()> {
        self.lines.for_each_border(take)
    }
}
