//! Turns a request's parameters into a command line.

use hyper::StatusCode;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::commands::{REGION, Route, is_list, is_switch};
use super::limits::{self, Limits};
use super::reply::Refusal;
use crate::capture::Room;

/// The parameters of one request.
pub struct Parameters {
    route: Route,
    pub index: Option<String>,
    /// The results to leave out, and the most to give after those.
    skip: Option<usize>,
    take: Option<usize>,
    /// Whether some pattern came as a list of token ids.
    pub has_ids: bool,
    /// The patterns and the regions, of which there may be many.
    subjects: Vec<(&'static str, String)>,
    /// A switch has `true` or `false`.
    flags: Vec<(&'static str, String)>,
}

fn refusal(name: &str, fault: &str) -> Refusal {
    Refusal::bad_request(format!("`{}` {fault}", String::from_iter(name.chars().take(40))))
}

fn is_pattern(name: &str) -> bool {
    matches!(name, "pattern" | "patterns" | "not")
}

fn are_ids(values: &[Value]) -> bool {
    !values.is_empty() && values.iter().all(Value::is_number)
}

impl Parameters {
    pub fn new(route: Route) -> Self {
        let (index, skip, take, has_ids, subjects, flags) = Default::default();
        Self { route, index, skip, take, has_ids, subjects, flags }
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
            match pair.split_once('=') {
                Some((name, value)) => self.add(&decoded(name)?, Some(decoded(value)?)),
                None => self.add(&decoded(pair)?, None),
            }
        })
    }

    pub fn add_json(&mut self, body: &[u8]) -> Result<(), Refusal> {
        const WAY_OUT: &str = r#"send an object such as {"patterns": ["a", "b"]}"#;
        let object: serde_json::Map<String, Value> =
            serde_json::from_slice(body).map_err(|error| {
                Refusal::bad_request(format!("the body is no JSON object: {error}; {WAY_OUT}"))
            })?;
        for (name, value) in object {
            // A list of numbers is one pattern of tokens, and must not be taken as one for each id.
            let values = match value {
                Value::Array(all) if name == "patterns" || !are_ids(&all) => all,
                one => vec![one],
            };
            // An empty list of anything else would make `docs` and `extract` give everything.
            if values.is_empty()
                && !matches!(&*name, "glob" | "type" | "type-not" | "type_not" | "under" | "not")
            {
                return Err(refusal(&name, "is an empty list; give at least one"));
            }
            for value in values {
                let text = match value {
                    Value::Null if !is_pattern(&name) && name != REGION => continue,
                    Value::String(text) => text,
                    Value::Array(ids) if is_pattern(&name) && are_ids(&ids) => {
                        self.has_ids = true;
                        Vec::from_iter(ids.iter().map(Value::to_string)).join(" ")
                    }
                    _ if !is_pattern(&name) && (value.is_boolean() || value.is_u64()) => {
                        value.to_string()
                    }
                    _ => {
                        return Err(refusal(
                            &name,
                            &format!("has a value of the wrong type; {WAY_OUT}"),
                        ));
                    }
                };
                self.add(&name, Some(text))?;
            }
        }
        Ok(())
    }

    /// Only a switch may come without a value.
    fn add(&mut self, name: &str, value: Option<String>) -> Result<(), Refusal> {
        let twice = || Err(refusal(name, "is given twice; give it once"));
        if name == "index" {
            return self.index.replace(value.unwrap_or_default()).map_or(Ok(()), |_| twice());
        } else if let "skip" | "take" = name {
            let number = value.and_then(|it| it.parse().ok());
            let number = number.ok_or_else(|| refusal(name, "is no number; give 0 or more"))?;
            let slot = if name == "skip" { &mut self.skip } else { &mut self.take };
            return slot.replace(number).map_or(Ok(()), |_| twice());
        }
        let flag = if name == "patterns" { "pattern".into() } else { name.replace('_', "-") };
        let Some((flag, argument)) = self.route.parameter(&flag) else {
            let names: String = self.route.parameters().flat_map(|it| [", ", it.0]).collect();
            let command = self.route.command;
            return Err(refusal(
                name,
                &format!("is no parameter of {command}, which takes index, skip, take{names}"),
            ));
        };
        if !is_list(argument) && self.value_of(flag).is_some() {
            return twice();
        }
        let value = match (is_switch(argument), value.as_deref()) {
            (false, _) => value.unwrap_or_default(),
            (true, None | Some("true" | "True" | "1")) => "true".into(),
            (true, Some("false" | "False" | "0")) => "false".into(),
            (true, _) => return Err(refusal(name, "is a switch; give true or false")),
        };
        let (list, most, what) = match is_pattern(flag) || flag == REGION {
            true => (&mut self.subjects, limits::PATTERNS, "patterns or regions"),
            false => (&mut self.flags, limits::OTHER_VALUES, "other values than patterns"),
        };
        if list.len() == most {
            let message = format!("the request has over {most} {what}; send it in parts");
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        list.push((flag, value));
        Ok(())
    }

    fn value_of(&self, flag: &str) -> Option<&str> {
        self.flags.iter().find(|it| it.0 == flag).map(|it| &*it.1)
    }

    /// What the command may print.
    pub fn room(&self, limits: Limits) -> Result<Room, Refusal> {
        if self.take > Some(limits.results) {
            return Err(over_limit("take", limits.results as u64));
        }
        let is_page = self.skip.or(self.take).is_some();
        if is_page && self.value_of("sample").is_some() && self.value_of("seed").is_none() {
            return Err(refusal("sample", "would be drawn anew for each page; give `seed`"));
        }
        Ok(Room {
            skipped_rows: self.skip.unwrap_or(0),
            rows: self.take.unwrap_or(limits.results),
            bytes: limits::REPLY_BYTES,
            is_page,
        })
    }

    /// The words of the command, within the limits, and its patterns. The index's `name` stands where its path
    /// would, and one empty word for all patterns, so that many requests have the same words.
    pub fn into_words(mut self, name: &str, room: Room) -> Result<[Vec<String>; 2], Refusal> {
        let command = self.route.command;
        if self.route.needs_pattern() && self.subjects.iter().all(|it| it.0 != "pattern") {
            return Err(refusal("pattern", "is missing; give it, or by POST `patterns`"));
        }
        // One hit past the limit shows that there are too many, without locating them all. A page needs them all,
        // in their order.
        let (caps_hits, one_too_many) =
            (matches!(command, "locate" | "display") && !room.is_page, room.rows as u64 + 1);
        if caps_hits && self.value_of("limit").or(self.value_of("sample")).is_none() {
            self.flags.push(("limit", one_too_many.to_string()));
        }
        if self.route.parameter("budget").is_some() && self.value_of("budget").is_none() {
            self.flags.push(("budget", limits::STEPS.to_string()));
        }
        // Joined to its flag, or after `--`, a value cannot be taken for another flag.
        let (mut words, mut last) = (
            ["selfdex", command, "--json"].map(String::from).to_vec(),
            vec!["--".into(), name.into()],
        );
        for (flag, mut value) in self.flags {
            let (number, most) = match flag {
                "budget" => (selfdex_read::internal::parse_size(&value), limits::STEPS),
                "context" | "after-context" | "before-context" => {
                    (value.parse().ok(), limits::CONTEXT)
                }
                "sample" if room.is_page => (value.parse().ok(), limits::SAMPLE),
                _ => (value.parse().ok(), u64::MAX),
            };
            if number > Some(most) {
                return Err(over_limit(flag, most));
            } else if caps_hits && matches!(flag, "limit" | "sample") && number > Some(one_too_many)
            {
                value = one_too_many.to_string();
            }
            match self.route.parameter(flag).is_some_and(|it| is_switch(it.1)) {
                true => words.extend((value == "true").then(|| format!("--{flag}"))),
                false => words.push(format!("--{flag}={value}")),
            }
        }
        let mut patterns = Vec::new();
        for (flag, value) in self.subjects {
            match flag {
                "pattern" => patterns.push(value),
                REGION => last.push(value),
                _ => words.push(format!("--{flag}={value}")),
            }
        }
        words.extend((!patterns.is_empty()).then(|| "--pattern=".into()).into_iter().chain(last));
        Ok([words, patterns])
    }
}

fn over_limit(name: &str, most: u64) -> Refusal {
    refusal(name, &format!("is over the server's limit; give at most {most}"))
}
