//! Turns a request's parameters into a command line. Only the flags that are listed here get through, and none of
//! those names a file.

use std::sync::LazyLock;

use clap::{Arg, ArgAction, CommandFactory};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::limits::{self, Limits};
use super::reply::Refusal;
use crate::commands::Cli;

/// A command that is served.
#[derive(Clone, Copy)]
pub struct Route {
    pub command: &'static str,
    /// The keys that its results may have, between spaces.
    pub keys: &'static str,
}

const fn route(command: &'static str, keys: &'static str) -> Route {
    Route { command, keys }
}

/// `repeats` is left out: it takes as long as a build, and writes temporary files.
pub const ROUTES: [Route; 10] = [
    route("count", "pattern count"),
    route(
        "locate",
        "pattern document name offset length distance strand source description fields",
    ),
    route(
        "display",
        "pattern document name offset length snippet_offset snippet distance strand source description fields",
    ),
    route("grep", "document name line_number line_offset line hits matches is_match count"),
    route("longest", "pattern start length count"),
    route("next", "pattern byte value token count context_length"),
    route("overlap", "pattern length covered longest name start document offset text passages"),
    route("extract", "document name offset length text strand"),
    route("docs", "pattern document name length count source description fields"),
    route(
        "info",
        "kind format_version shards documents text_bytes index_bytes sample_rate count_only ignores_case cpu keep_text",
    ),
];

/// The long flags that are parameters, in each command that has them.
const FLAGS: &str = "pattern hex skip-bad-patterns with-pattern with-source limit sample seed context \
    glob type type-not under \
    regex ignore-case mismatches edits best iupac pam circular both-strands starts-with ends-with equals budget \
    word-regexp line-regexp invert-match smart-case multiline crlf no-binary max-count after-context before-context \
    fixed-strings files-with-matches files-without-match count only-matching column \
    min-length whole-characters back-off passages all-patterns within not \
    doc doc-number from length reverse-complement";
/// Stands for the words after `extract INDEX`, which have no flag.
pub const REGION: &str = "region";

static PROGRAM: LazyLock<clap::Command> = LazyLock::new(|| {
    let mut program = Cli::command();
    program.build();
    program
});

impl Route {
    pub fn named(name: &str) -> Option<Self> {
        ROUTES.into_iter().find(|it| it.command == name)
    }

    pub fn declaration(self) -> &'static clap::Command {
        PROGRAM.find_subcommand(self.command).expect("each route is a command")
    }

    /// Each parameter's name, and the argument that it stands for.
    pub fn parameters(self) -> impl Iterator<Item = (&'static str, &'static Arg)> {
        let named = |argument: &'static Arg| match argument.get_long() {
            Some(long) => FLAGS.split(' ').any(|it| it == long).then_some((long, argument)),
            None => (argument.get_id() == "regions").then_some((REGION, argument)),
        };
        self.declaration().get_arguments().filter_map(named)
    }

    fn parameter(self, name: &str) -> Option<(&'static str, &'static Arg)> {
        static TABLES: LazyLock<[Vec<(&str, &Arg)>; ROUTES.len()]> =
            LazyLock::new(|| ROUTES.map(|it| it.parameters().collect()));
        let number = ROUTES.iter().position(|it| it.command == self.command)?;
        TABLES[number].iter().find(|it| it.0 == name).copied()
    }
}

pub fn is_switch(argument: &Arg) -> bool {
    matches!(argument.get_action(), ArgAction::SetTrue)
}

pub fn is_list(argument: &Arg) -> bool {
    matches!(argument.get_action(), ArgAction::Append)
}

/// The parameters of one request.
pub struct Parameters {
    route: Route,
    pub index: Option<String>,
    /// A switch that is on has no value.
    flags: Vec<(&'static str, Option<String>)>,
}

impl Parameters {
    pub fn new(route: Route) -> Self {
        Self { route, index: None, flags: Vec::new() }
    }

    /// Takes the part of the address after `?`.
    pub fn add_query(&mut self, query: &str) -> Result<(), Refusal> {
        let decoded = |text: &str| match percent_decode_str(&text.replace('+', " ")).decode_utf8() {
            Ok(text) => Ok(text.into_owned()),
            Err(_) => Err(Refusal::bad_request(
                "a parameter is not UTF-8; give such a pattern with `hex=true`",
            )),
        };
        query.split('&').filter(|it| !it.is_empty()).try_for_each(|pair| {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            self.add(&decoded(name)?, decoded(value)?)
        })
    }

    pub fn add_json(&mut self, body: &[u8]) -> Result<(), Refusal> {
        let refusal = |fault: String| {
            Refusal::bad_request(format!(
                "{fault}; send an object such as {{\"patterns\": [\"a\", \"b\"]}}"
            ))
        };
        let object: serde_json::Map<String, Value> = serde_json::from_slice(body)
            .map_err(|error| refusal(format!("the body is no JSON object: {error}")))?;
        for (name, value) in object {
            // A list of numbers is one pattern of tokens, and must not be taken as one for each id.
            let values = match value {
                Value::Array(all) if name == "patterns" || !are_ids(&all) => all,
                one => vec![one],
            };
            for value in values {
                match value {
                    Value::Null if name != "patterns" => {}
                    Value::String(text) => self.add(&name, text)?,
                    Value::Array(ids)
                        if are_ids(&ids) && matches!(&*name, "pattern" | "patterns" | "not") =>
                    {
                        self.add(&name, Vec::from_iter(ids.iter().map(Value::to_string)).join(" "))?
                    }
                    Value::Bool(_) | Value::Number(_) if name != "patterns" => {
                        self.add(&name, value.to_string())?
                    }
                    _ => {
                        return Err(refusal(format!(
                            "`{}` has a value of the wrong type",
                            shortened(&name)
                        )));
                    }
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, name: &str, value: String) -> Result<(), Refusal> {
        let refusal =
            |fault: String| Err(Refusal::bad_request(format!("`{}` {fault}", shortened(name))));
        if name == "index" {
            return self
                .index
                .replace(value)
                .map_or(Ok(()), |_| refusal("is given twice; ask one index at a time".into()));
        }
        let flag = if name == "patterns" { "pattern".into() } else { name.replace('_', "-") };
        let Some((flag, argument)) = self.route.parameter(&flag) else {
            let names: String = self.route.parameters().flat_map(|it| [", ", it.0]).collect();
            return refusal(format!(
                "is no parameter of {}, which takes index{names}",
                self.route.command
            ));
        };
        if self.flags.len() == limits::VALUES {
            return Err(Refusal::new(
                hyper::StatusCode::PAYLOAD_TOO_LARGE,
                "the request has over 10,000 patterns; send it in parts",
            ));
        } else if !is_list(argument) && self.has(flag) {
            return refusal("is given twice; give it once".into());
        }
        match (is_switch(argument), &*value) {
            (false, _) => self.flags.push((flag, Some(value))),
            (true, "" | "true" | "True" | "1") => self.flags.push((flag, None)),
            (true, "false" | "False" | "0") => {}
            (true, _) => return refusal("is a switch; give true or false".into()),
        }
        Ok(())
    }

    fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|it| it.0 == flag)
    }

    /// The words of the command, within the limits. `index` stands where the path would.
    pub fn into_words(mut self, limits: Limits) -> Result<Vec<String>, Refusal> {
        let (command, has_patterns) = (self.route.command, self.has("pattern"));
        if !has_patterns && !matches!(command, "docs" | "extract" | "info") {
            return Err(Refusal::bad_request(
                "`pattern` is missing; give it, or by POST `patterns`",
            ));
        }
        // One hit past the limit shows that there are too many, without locating them all.
        let (gives_hits, one_too_many) =
            (matches!(command, "locate" | "display"), limits.results as u64 + 1);
        if gives_hits && !self.has("limit") && !self.has("sample") {
            self.flags.push(("limit", Some(one_too_many.to_string())));
        }
        if self.route.parameter("budget").is_some() && !self.has("budget") {
            self.flags.push(("budget", Some(limits::STEPS.to_string())));
        }
        let (mut words, mut regions) =
            (["selfdex", command, "index", "--json"].map(String::from).to_vec(), Vec::new());
        for (flag, mut value) in self.flags {
            let number = value
                .as_deref()
                .and_then(|it| it.parse().ok().or_else(|| selfdex_read::internal::parse_size(it)));
            let most = match flag {
                "context" | "after-context" | "before-context" => limits::CONTEXT,
                "budget" => limits::STEPS,
                _ => u64::MAX,
            };
            if number > Some(most) {
                return Err(Refusal::bad_request(format!(
                    "`{flag}` is over the server's limit; give at most {most}"
                )));
            } else if gives_hits
                && matches!(flag, "limit" | "sample")
                && number > Some(one_too_many)
            {
                value = Some(one_too_many.to_string());
            }
            // Joined to its flag, or after `--`, a value cannot be taken for another flag.
            match value {
                Some(region) if flag == REGION => regions.push(region),
                Some(value) => words.push(format!("--{flag}={value}")),
                None => words.push(format!("--{flag}")),
            }
        }
        words.extend(["--".into()].into_iter().chain(regions));
        Ok(words)
    }
}

fn are_ids(values: &[Value]) -> bool {
    !values.is_empty() && values.iter().all(Value::is_number)
}

fn shortened(name: &str) -> String {
    name.chars().take(40).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_listed_flag_is_served_and_none_is_a_file() {
        let served = Vec::from_iter(ROUTES.into_iter().flat_map(Route::parameters));
        FLAGS.split(' ').for_each(|flag| assert!(served.iter().any(|it| it.0 == flag), "{flag}"));
        for (name, argument) in served {
            let takes = argument.get_value_names().unwrap_or_default();
            assert!(
                !takes.iter().any(|it| matches!(it.as_str(), "FILE" | "DIR" | "INDEX")),
                "{name}"
            );
        }
    }
}
