//! The served indexes. A thread for each verifies it, and opens it again when it has changed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use selfdex::Index;
use serde_json::{Value, json};

use super::reply::Refusal;
use crate::say;

const LEAST_PAUSE: Duration = Duration::from_secs(1);
/// Opening thousands of shards takes a while, so the pause is also this many times as long as that.
const PAUSE_PER_OPENING: u32 = 50;

pub struct Catalog(Vec<Arc<Served>>);

struct Served {
    name: String,
    path: PathBuf,
    state: Mutex<State>,
}

#[derive(Clone)]
struct State {
    index: Index,
    /// `None` while the index is being verified.
    is_intact: Option<bool>,
}

fn open(path: &Path) -> selfdex::Result<State> {
    Ok(State { index: Index::open(path)?.verify_where_cheap().sparing_memory(), is_intact: None })
}

impl Catalog {
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let mut all = Vec::<Arc<Served>>::new();
        for path in paths {
            let (state, whole) = (open(path)?.into(), std::path::absolute(path)?);
            let name = whole.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
            if let Some(other) = all.iter().find(|it| it.name == name) {
                bail!(
                    "{} and {} would both be served as '{name}'; give one through a link with another name",
                    other.path.display(),
                    path.display()
                );
            }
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
    pub fn find(&self, name: Option<&str>) -> Result<Index, Refusal> {
        let is_meant =
            |served: &&Arc<Served>| name.map_or(self.0.len() == 1, |it| it == served.name);
        let Some(served) = self.0.iter().find(is_meant) else {
            let names = Vec::from_iter(self.0.iter().map(|it| &*it.name)).join(", ");
            return Err(Refusal::bad_request(format!(
                "`index` must name one of the served indexes: {names}"
            )));
        };
        Ok(served.state().index.clone())
    }

    /// What the page needs to know of each index.
    pub fn listing(&self) -> Vec<Value> {
        let described = |served: &Arc<Served>| {
            let State { index, is_intact } = served.state().clone();
            let token_bytes = index.options().token_bytes();
            let holds = match token_bytes {
                Some(_) => "tokens",
                None if index.holds_nucleotides() => "nucleotides",
                None if index.ignores_case() => "sequences",
                None => "text",
            };
            json!({
                "name": served.name,
                "holds": holds,
                "documents": index.document_count(),
                "length": index.text_bytes() / token_bytes.unwrap_or(1),
                "index_bytes": index.index_bytes(),
                "count_only": index.options().count_only(),
                "intact": is_intact,
            })
        };
        self.0.iter().map(described).collect()
    }
}

impl Served {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self) {
        loop {
            let index = self.state().index.clone();
            // Queries share the verdict, and fail from here on if it is damage.
            let verdict = index.verify();
            self.state().is_intact = Some(verdict.is_ok());
            if let Err(error) = &verdict {
                say(format_args!("selfdex: {error}"));
            }
            *self.state() = self.next_state(&index, verdict.is_ok());
            say(format_args!("took up the changes of {}", self.path.display()));
        }
    }

    /// Waits until the path has another index. Until then queries get the old one, whose files stay mapped.
    fn next_state(&self, old: &Index, is_intact: bool) -> State {
        let (mut pause, mut has_warned) = (LEAST_PAUSE, false);
        loop {
            std::thread::sleep(pause);
            let (start, opened) = (Instant::now(), open(&self.path));
            // A sound copy of a damaged index has the same fingerprint.
            let is_new = |it: &State| {
                it.index.fingerprint() != old.fingerprint()
                    || !is_intact && it.index.verify().is_ok()
            };
            match opened {
                Ok(state) if is_new(&state) => return state,
                Err(error) if !has_warned => {
                    has_warned = true;
                    say(format_args!("warning: {error}. Its last state is still served"));
                }
                _ => {}
            }
            pause = LEAST_PAUSE.max(PAUSE_PER_OPENING * start.elapsed());
        }
    }
}
