//! From a request's path to its reply.

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Incoming};
use hyper::{Method, Request, StatusCode};
use serde_json::json;

use super::commands::{ROUTES, Route};
use super::parameters::Parameters;
use super::reply::{self, Refusal, Response};
use super::{Server, limits, openapi, query};

const SCRIPT: &str = "text/javascript; charset=utf-8";
/// The files of the page: the path, the media type and the content of each.
const PAGE: [(&str, &str, &str); 9] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("/page.css", "text/css; charset=utf-8", include_str!("page/page.css")),
    ("/api.js", SCRIPT, include_str!("page/api.js")),
    ("/document.js", SCRIPT, include_str!("page/document.js")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/overlap.js", SCRIPT, include_str!("page/overlap.js")),
    ("/search.js", SCRIPT, include_str!("page/search.js")),
    ("/show.js", SCRIPT, include_str!("page/show.js")),
];

pub async fn answer(server: &Server, request: Request<Incoming>) -> Response {
    route(server, request).await.unwrap_or_else(Refusal::into_response)
}

async fn route(server: &Server, request: Request<Incoming>) -> Result<Response, Refusal> {
    let (head, body) = request.into_parts();
    server.access.check_host(&head.headers)?;
    if !matches!(head.method, Method::GET | Method::HEAD | Method::POST) {
        return Err(Refusal::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "the server only reads; use GET or POST",
        ));
    }
    let not_found = || {
        let names = ROUTES.map(|it| it.command).join(", ");
        Refusal::new(
            StatusCode::NOT_FOUND,
            format!("there is no such route; /api/ has {names}, indexes and openapi.json"),
        )
    };
    let Some(name) = head.uri.path().strip_prefix("/api/") else {
        let (_, media_type, content) =
            PAGE.iter().find(|it| it.0 == head.uri.path()).ok_or_else(not_found)?;
        return Ok(reply::with_body(media_type, *content));
    };
    if name == "openapi.json" {
        return Ok(reply::with_json(&openapi::describe(server.limits)));
    }
    server.access.check_query(&head.headers)?;
    if name == "indexes" {
        let running = server.admission.running(server.limits);
        let listing = json!({ "results": server.catalog.listing(), "max_results": server.limits.results, "running": running });
        return Ok(reply::with_json(&listing));
    }
    let mut parameters = Parameters::new(Route::named(name).ok_or_else(not_found)?);
    parameters.add_query(head.uri.query().unwrap_or_default())?;
    if head.method == Method::POST {
        parameters.add_json(&read(body).await?)?;
    } else if !body.is_end_stream() {
        return Err(Refusal::bad_request("the request has a body; send it by POST"));
    }
    query::answer(server, parameters).await
}

async fn read(body: Incoming) -> Result<hyper::body::Bytes, Refusal> {
    let too_large = || {
        Refusal::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body has over {} MiB; send it in parts", limits::BODY_BYTES >> 20),
        )
    };
    if body.size_hint().lower() > limits::BODY_BYTES as u64 {
        return Err(too_large());
    }
    match tokio::time::timeout(
        limits::SENDING_TIME,
        Limited::new(body, limits::BODY_BYTES).collect(),
    )
    .await
    {
        Ok(Ok(all)) => Ok(all.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(error)) => Err(Refusal::bad_request(format!("{error}; send the request again"))),
        Err(_) => Err(Refusal::new(
            StatusCode::REQUEST_TIMEOUT,
            "the body came too slowly; send it again",
        )),
    }
}
