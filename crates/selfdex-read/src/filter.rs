//! Chooses documents by their names, as ripgrep chooses files by their paths.

use std::path::{Component, Path, PathBuf};

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::types::{Types, TypesBuilder};
use selfdex::Index;

use crate::documents::update::Settings;
use crate::error::{Error, Result};
use crate::input::path_of_bytes;

/// Keeps searches to the documents with certain names. A record named `PATH:NUMBER` also goes by
/// its `PATH`.
///
/// ```
/// use selfdex::{Builder, Options};
/// use selfdex_read::Filter;
///
/// let mut builder = Builder::new(Options::new())?;
/// builder.add("src/main.c", "lock(); unlock();")?;
/// builder.add("doc/lock.md", "Call lock first.")?;
/// let index = builder.build()?;
/// assert_eq!(Filter::new().with_type("c").apply(&index)?.count("lock")?, 2);
/// assert_eq!(Filter::new().with_under("doc").apply(&index)?.count("lock")?, 1);
/// # Ok::<(), selfdex_read::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    globs: Vec<String>,
    /// Each type, and whether it is wanted.
    types: Vec<(String, bool)>,
    folders: Vec<PathBuf>,
}

impl Filter {
    /// A filter that takes every document.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a glob as ripgrep's `--glob` takes it: `*.c` takes only such names, and `!tests` leaves
    /// those out, with all under them. The last one that matches decides.
    #[must_use]
    pub fn with_glob(mut self, glob: &str) -> Self {
        self.globs.push(glob.to_owned());
        self
    }

    /// Takes only the names of this file type of ripgrep's, such as `py`, or of another that is added.
    #[must_use]
    pub fn with_type(mut self, name: &str) -> Self {
        self.types.push((name.to_owned(), true));
        self
    }

    /// Leaves out the names of this file type.
    #[must_use]
    pub fn with_type_not(mut self, name: &str) -> Self {
        self.types.push((name.to_owned(), false));
        self
    }

    /// Takes only this path and the names under it, or under another that is added.
    #[must_use]
    pub fn with_under(mut self, path: impl Into<PathBuf>) -> Self {
        self.folders.push(path.into());
        self
    }

    /// A handle to the index whose searches see only the chosen documents; see [`Index::filter`].
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if a glob is malformed or a type is unknown, and [`Error::Index`] if the
    /// index is damaged.
    pub fn apply(&self, index: &Index) -> Result<Index> {
        if *self == Self::default() {
            return Ok(index.clone());
        }
        let (globs, types) = (self.compile_globs()?, self.compile_types()?);
        // Names may be absolute where the user's paths are relative, or the other way round.
        let here = std::env::current_dir().unwrap_or_default();
        let base = Settings::of(index)?.map_or_else(|| here.clone(), |it| it.base.path());
        let spelled = |it: &PathBuf| {
            [it.clone(), here.join(it), it.strip_prefix(&base).unwrap_or(it).to_owned()]
        };
        let folders: Vec<_> = self.folders.iter().flat_map(spelled).collect();
        let folders: Vec<_> =
            folders.iter().map(|it| without_dots(it).collect::<Vec<_>>()).collect();
        // Neighbours mostly share their directory, so the verdict on that is kept.
        let mut last_directory = (PathBuf::new(), true);
        Ok(index.filter(|_, name| {
            let digits = name.iter().rev().take_while(|it| it.is_ascii_digit()).count();
            let file = name[..name.len() - digits].strip_suffix(b":").filter(|_| digits > 0);
            let (name, file) =
                (path_of_bytes(name.to_vec()), file.map(|it| path_of_bytes(it.to_vec())));
            let spellings = || std::iter::once(&name).chain(&file);
            let is_under = |folder: &Vec<_>| {
                spellings().any(|it| without_dots(it).take(folder.len()).eq(folder.iter().copied()))
            };
            if !folders.is_empty() && !folders.iter().any(is_under) {
                return false;
            }
            let from_here = |it: &PathBuf| {
                if it.is_absolute() { it.strip_prefix(&here).unwrap_or(it) } else { it }.to_owned()
            };
            let (name, file) = (from_here(&name), file.as_ref().map(from_here));
            let spellings = || std::iter::once(&name).chain(&file);
            // As in an ignore file, a glob with `!` counts as a whitelist, and any other as an ignore.
            if globs.num_whitelists() > 0
                && let Some(directory) = name.parent()
            {
                if last_directory.0.as_os_str() != directory.as_os_str() {
                    let is_left_out = |it: &Path| {
                        it.file_name().is_some() && globs.matched(it, true).is_whitelist()
                    };
                    last_directory =
                        (directory.to_owned(), !directory.ancestors().any(is_left_out));
                }
                if !last_directory.1 {
                    return false;
                }
            }
            match spellings().map(|it| globs.matched(it, false)).find(|it| !it.is_none()) {
                Some(Match::Ignore(_)) => true,
                Some(_) => false,
                None => {
                    globs.num_ignores() == 0
                        && !types.matched(file.as_ref().unwrap_or(&name), false).is_ignore()
                }
            }
        })?)
    }

    fn compile_globs(&self) -> Result<Gitignore> {
        let invalid = |error| Error::InvalidOption { message: format!("`glob`: {error}") };
        let mut globs = GitignoreBuilder::new(".");
        globs.allow_unclosed_class(false);
        for glob in &self.globs {
            globs.add_line(None, glob).map_err(invalid)?;
        }
        globs.build().map_err(invalid)
    }

    fn compile_types(&self) -> Result<Types> {
        if self.types.is_empty() {
            return Ok(Types::empty());
        }
        let mut types = TypesBuilder::new();
        types.add_defaults();
        for (name, is_wanted) in &self.types {
            if *is_wanted {
                types.select(name)
            } else {
                types.negate(name)
            };
        }
        types.build().map_err(|error| Error::InvalidOption {
            message: format!(
                "`type`: {error}; the types are ripgrep's, such as c, py and rust, or give a `glob`"
            ),
        })
    }
}

fn without_dots(path: &Path) -> impl Iterator<Item = Component<'_>> {
    path.components().filter(|it| *it != Component::CurDir)
}

/// A warning if a filter has left no document to search, since a count of 0 would not show that.
pub fn warning_if_none_searched(index: &Index) -> Result<Option<String>> {
    if index.document_count() == 0 || index.searched_documents().next().is_some() {
        return Ok(None);
    }
    let example = crate::records::shortened(&index.document(0)?.name);
    Ok(Some(format!(
        "no document is searched, since the filter leaves all out; it goes by their names, such as '{example}'"
    )))
}
