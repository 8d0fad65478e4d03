//! Lets the server run a command as the program does. While a thread runs a request, the command gets the
//! server's index in place of a file, and the request's patterns. What it prints is kept for the reply.

use std::cell::RefCell;
use std::fmt;

use selfdex::Index;

/// The most notes in one reply.
const MAX_NOTES: usize = 20;

/// What a command has printed.
#[derive(Default)]
pub struct Printed {
    /// JSON Lines.
    pub results: Vec<u8>,
    /// The lines for standard error.
    pub notes: Vec<String>,
    /// Whether results follow the page that was asked for.
    pub has_more: bool,
}

/// The most that a command may print.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// The first results, which are not kept.
    pub skipped_rows: usize,
    pub rows: usize,
    pub bytes: usize,
    /// Whether it is no fault to have more rows.
    pub is_page: bool,
}

/// The error of a command that has outgrown its [`Room`].
#[derive(Debug)]
pub struct NoRoom(Room);

impl fmt::Display for NoRoom {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (rows, mebibytes) = (self.0.rows, self.0.bytes >> 20);
        write!(
            formatter,
            "the answer has over {rows} results or {mebibytes} MiB; ask for less text, or for pages of results with `skip` and `take`"
        )
    }
}

impl std::error::Error for NoRoom {}

struct Capture {
    index: Index,
    patterns: Vec<String>,
    room: Room,
    rows: usize,
    printed: Printed,
}

thread_local! {
    static CAPTURE: RefCell<Option<Capture>> = const { RefCell::new(None) };
}

/// Runs a command on `index`, and gives what it has printed.
pub fn run<T>(
    index: Index,
    patterns: Vec<String>,
    room: Room,
    command: impl FnOnce() -> T,
) -> (T, Printed) {
    CAPTURE.set(Some(Capture { index, patterns, room, rows: 0, printed: Printed::default() }));
    let outcome = command();
    (outcome, CAPTURE.take().map(|it| it.printed).unwrap_or_default())
}

/// Whether this thread runs a request. Its words then come from other people, and must not be tried as paths.
pub fn is_active() -> bool {
    CAPTURE.with_borrow(Option::is_some)
}

pub fn index() -> Option<Index> {
    CAPTURE.with_borrow(|capture| Some(capture.as_ref()?.index.clone()))
}

/// The patterns that stand in place of those on the command line.
pub fn take_patterns() -> Option<Vec<String>> {
    CAPTURE.with_borrow_mut(|capture| Some(std::mem::take(&mut capture.as_mut()?.patterns)))
}

/// Fails if so many bytes could not be printed, before they are gathered.
pub fn check_room(bytes: u64) -> Result<(), NoRoom> {
    let exceeded = CAPTURE
        .with_borrow(|it| it.as_ref().map(|it| it.room).filter(|it| bytes > it.bytes as u64));
    exceeded.map_or(Ok(()), |room| Err(NoRoom(room)))
}

/// Keeps the results. `None` unless this thread runs a request.
pub fn keep_results(lines: &[u8]) -> Option<Result<(), NoRoom>> {
    CAPTURE.with_borrow_mut(|capture| {
        let Capture { room, rows, printed, .. } = capture.as_mut()?;
        for line in lines.split_inclusive(|&it| it == b'\n') {
            if let Some(kept) = rows.checked_sub(room.skipped_rows) {
                printed.has_more = kept == room.rows && room.is_page;
                if kept == room.rows || printed.results.len() + line.len() > room.bytes {
                    return Some(Err(NoRoom(*room)));
                }
                printed.results.extend_from_slice(line);
            }
            *rows += usize::from(line.ends_with(b"\n"));
        }
        Some(Ok(()))
    })
}

/// Keeps a message. False unless this thread runs a request.
pub fn keep_note(message: &dyn fmt::Display) -> bool {
    CAPTURE.with_borrow_mut(|capture| {
        let Some(Capture { printed: Printed { notes, .. }, .. }) = capture else { return false };
        let message = message.to_string();
        let bare = ["note: ", "warning: "].iter().find_map(|it| message.strip_prefix(it));
        notes.extend((notes.len() < MAX_NOTES).then(|| bare.unwrap_or(&message).to_owned()));
        true
    })
}
