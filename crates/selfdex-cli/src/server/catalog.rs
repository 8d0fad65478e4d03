//! The served indexes. A thread for each verifies it, and opens it again when it has changed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use hyper::StatusCode;
use selfdex::Index;
use serde_json::{Value, json};

use super::reply::Refusal;
use super::stamps::Stamps;
use crate::say;

const LEAST_PAUSE: Duration = Duration::from_secs(1);
/// Looking at thousands of shards takes a while, so the pause is also this many times as long as that.
const PAUSE_PER_LOOK: u32 = 50;

pub struct Catalog(Vec<Arc<Served>>);

pub struct Served {
    pub name: String,
    path: PathBuf,
    state: Mutex<Arc<State>>,
}

/// One version of a served index.
pub struct State {
    pub index: Index,
    stamps: Stamps,
    is_loaded: bool,
    /// What the page needs to know. It is worked out once, since the files may not be readable later.
    description: Value,
    /// Unset while the index is being verified.
    is_intact: OnceLock<bool>,
}

impl State {
    fn open(path: &Path, name: &str, is_loaded: bool) -> selfdex::Result<Self> {
        let stamps = Stamps::of(path);
        let index = if is_loaded { Index::load(path) } else { Index::open(path) }?;
        let token_bytes = index.options().token_bytes();
        let holds = match token_bytes {
            Some(_) => "tokens",
            None if index.holds_nucleotides() => "nucleotides",
            None if index.ignores_case() => "sequences",
            None => "text",
        };
        let description = json!({
            "name": name,
            "holds": holds,
            "documents": index.document_count(),
            "length": index.text_bytes() / token_bytes.unwrap_or(1),
            "index_bytes": index.index_bytes(),
            "count_only": index.options().count_only(),
        });
        let index = index.verify_where_cheap().sparing_memory();
        Ok(Self { index, stamps, is_loaded, description, is_intact: OnceLock::new() })
    }

    pub fn check_files(&self) -> Result<(), Refusal> {
        match !self.is_loaded && self.stamps.is_any_overwritten() {
            true => Err(Refusal::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "the index's file is being written over; try again",
            )),
            false => Ok(()),
        }
    }
}

impl Catalog {
    pub fn open(paths: &[PathBuf], is_loaded: bool) -> Result<Self> {
        let mut all = Vec::<Arc<Served>>::new();
        for path in paths {
            let whole = std::path::absolute(path)?;
            let name = whole.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
            if let Some(other) = all.iter().find(|it| it.name == name) {
                bail!(
                    "{} and {} would both be served as '{name}'; give one through a link with another name",
                    other.path.display(),
                    path.display()
                );
            }
            let state = Mutex::new(State::open(path, &name, is_loaded)?.into());
            all.push(Arc::new(Served { name, path: path.clone(), state }));
        }
        Ok(Self(all))
    }

    pub fn watch(&self) -> std::io::Result<()> {
        self.0
            .iter()
            .cloned()
            .try_for_each(|it| std::thread::Builder::new().spawn(move || it.watch()).map(drop))
    }

    /// The index that a request asks for. The only index needs no name.
    pub fn find(&self, name: Option<&str>) -> Result<Arc<Served>, Refusal> {
        let is_meant =
            |served: &&Arc<Served>| name.map_or(self.0.len() == 1, |it| it == served.name);
        let Some(served) = self.0.iter().find(is_meant) else {
            let names = Vec::from_iter(self.0.iter().map(|it| &*it.name)).join(", ");
            return Err(Refusal::bad_request(format!(
                "`index` must name one of the served indexes: {names}"
            )));
        };
        Ok(served.clone())
    }

    pub fn listing(&self) -> Vec<Value> {
        let described = |served: &Arc<Served>| {
            let state = served.state();
            let mut description = state.description.clone();
            description["intact"] = state.is_intact.get().copied().into();
            description
        };
        self.0.iter().map(described).collect()
    }
}

impl Served {
    pub fn state(&self) -> Arc<State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn watch(&self) {
        loop {
            let state = self.state();
            // Queries share the verdict, and fail from here on if it is damage.
            let verdict = state.index.verify();
            let _ = state.is_intact.set(verdict.is_ok());
            if let Err(error) = verdict {
                say(format_args!("selfdex: {error}"));
            }
            let next = self.next_state(&state).into();
            *self.state.lock().unwrap_or_else(PoisonError::into_inner) = next;
            say(format_args!("took up the changes of {}", self.path.display()));
        }
    }

    /// Waits until the path has another index. Until then queries get the old one, whose files stay mapped.
    fn next_state(&self, old: &State) -> State {
        let (mut pause, mut has_warned) = (LEAST_PAUSE, false);
        loop {
            std::thread::sleep(pause);
            let start = Instant::now();
            if Stamps::of(&self.path) != old.stamps {
                match State::open(&self.path, &self.name, old.is_loaded) {
                    Ok(state) => return state,
                    Err(error) if !std::mem::replace(&mut has_warned, true) => {
                        let meanwhile = match old.check_files() {
                            Ok(()) => "Its last state is still served",
                            Err(_) => "Queries are refused until it opens",
                        };
                        say(format_args!("warning: {error}. {meanwhile}"));
                    }
                    Err(_) => {}
                }
            }
            pause = LEAST_PAUSE.max(PAUSE_PER_LOOK * start.elapsed());
        }
    }
}
