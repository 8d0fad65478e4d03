//! The description of the routes, made from the commands' own flags and help.

use std::any::TypeId;

use clap::Arg;
use serde_json::{Map, Value, json};

use super::commands::{ROUTES, Route, is_list, is_switch};
use super::limits::{self, Limits};

/// The parameters of every route, each with its type and its description.
const OWN_PARAMETERS: [(&str, &str, &str); 3] = [
    ("index", "string", "The name of a served index. It may be left out if there is only one"),
    ("skip", "integer", "Leave out so many results, for a later page"),
    ("take", "integer", "Give at most so many results, and tell in `more` whether others follow"),
];

pub fn describe(Limits { time, results, .. }: Limits) -> Value {
    let mut paths =
        Map::from_iter(ROUTES.map(|it| (format!("/api/{}", it.command), operations(it))));
    let listing = responses(
        "name holds documents length index_bytes count_only intact",
        "max_results running",
    );
    paths.insert("/api/indexes".into(), json!({ "get": { "operationId": "indexes", "summary": "List the served indexes", "responses": listing } }));
    let description = format!(
        "Each route is a command of the selfdex program, and gives the objects of its --json. Offsets count bytes, or tokens. \
         A body has at most {} MiB, a reply at most {results} results and {} MiB, and a query is stopped after {time:?}.",
        limits::BODY_BYTES >> 20,
        limits::REPLY_BYTES >> 20
    );
    json!({
        "openapi": "3.1.0",
        "info": { "title": "selfdex", "version": env!("CARGO_PKG_VERSION"), "description": description },
        "paths": paths,
        "components": { "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } } },
        "security": [{}, { "token": [] }],
    })
}

fn operations(route: Route) -> Value {
    let own = OWN_PARAMETERS
        .map(|(name, sort, help)| (name, json!({ "type": sort, "description": help })));
    let is_required = |name: &str| route.parameter(name).is_some_and(|it| it.1.is_required_set());
    let schemas = Vec::from_iter(
        own.into_iter().chain(route.parameters().map(|(name, it)| (name, schema_of(it)))),
    );
    let in_query = Vec::from_iter(schemas.iter().map(|(name, schema)| json!({ "name": name, "in": "query", "required": is_required(name) || *name == "pattern" && route.needs_pattern(), "description": schema["description"], "schema": schema })));
    let required = Vec::from_iter(schemas.iter().map(|it| it.0).filter(|it| is_required(it)));
    let mut in_body =
        Map::from_iter(schemas.into_iter().map(|(name, schema)| (name.into(), schema)));
    if let Some(pattern) = in_body.get_mut("pattern") {
        *pattern = json!({ "type": ["string", "array"], "items": { "type": "integer" }, "description": "A string, or token ids" });
        let patterns = json!({ "type": "array", "items": pattern, "description": "A batch" });
        in_body.insert("patterns".into(), patterns);
    }
    let (summary, responses) = (
        route.declaration().get_about().map(ToString::to_string),
        responses(route.keys, "notes more"),
    );
    let body = json!({ "required": true, "content": { "application/json": { "schema": { "type": "object", "required": required, "properties": in_body } } } });
    json!({
        "get": { "operationId": route.command, "summary": summary, "parameters": in_query, "responses": responses },
        "post": { "operationId": format!("{}_by_post", route.command), "summary": summary, "requestBody": body, "responses": responses },
    })
}

fn schema_of(argument: &Arg) -> Value {
    let parsed = argument.get_value_parser().type_id();
    let mut schema = match parsed {
        _ if is_switch(argument) => json!({ "type": "boolean" }),
        _ if is_list(argument) => json!({ "type": "array", "items": { "type": "string" } }),
        _ if parsed == TypeId::of::<u64>() || parsed == TypeId::of::<u32>() => {
            json!({ "type": "integer", "minimum": 0 })
        }
        _ => json!({ "type": "string" }),
    };
    schema["description"] = argument.get_help().map(ToString::to_string).unwrap_or_default().into();
    schema
}

fn type_of(key: &str) -> Value {
    match key {
        "pattern" | "name" | "strand" | "source" | "description" | "snippet" | "line" | "byte"
        | "text" | "kind" | "cpu" | "holds" => "string".into(),
        "is_match" | "more" | "count_only" | "ignores_case" | "keep_text" => "boolean".into(),
        "hits" | "matches" | "passages" | "notes" => "array".into(),
        "parameters" | "parts" => "object".into(),
        "fields" | "shard" | "follows" => json!(["object", "null"]),
        "normalize" => json!(["string", "null"]),
        "token_bytes" => json!(["integer", "null"]),
        "intact" => json!(["boolean", "null"]),
        _ => "integer".into(),
    }
}

/// `keys` are those of a result, and `others` those beside `results`.
fn responses(keys: &str, others: &str) -> Value {
    let typed = |keys: &str| {
        Value::from_iter(keys.split(' ').map(|key| (key, json!({ "type": type_of(key) }))))
    };
    let described = |description: &str, required: &str, properties: Value| {
        let schema = json!({ "type": "object", "required": [required], "properties": properties });
        json!({ "description": description, "content": { "application/json": { "schema": schema } } })
    };
    let mut answer = typed(others);
    answer["results"] =
        json!({ "type": "array", "items": { "type": "object", "properties": typed(keys) } });
    json!({
        "200": described("The results. Text that is not UTF-8 also has a key that ends in _base64", "results", answer),
        "default": described("4xx for a fault of the request, 503 if the server is busy, and 500 for a damaged index", "error", json!({ "error": { "type": "string" } })),
    })
}
