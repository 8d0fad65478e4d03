//! Replies, and the headers that keep indexed text from acting as anything but text.

use http_body_util::Full;
use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{self, HeaderName, HeaderValue};
use serde_json::{Value, json};

use crate::capture::Printed;

pub type Response = hyper::Response<Full<Bytes>>;

pub const JSON: &str = "application/json";
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";
const ALWAYS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "no-store"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

pub fn with_body(media_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    let headers = ALWAYS.into_iter().chain([(header::CONTENT_TYPE, media_type)]);
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

pub fn with_json(value: &Value) -> Response {
    let mut body = Vec::new();
    crate::escape::json(&mut body, &value.to_string());
    body.push(b'\n');
    with_body(JSON, body)
}

/// A command's JSON Lines as a list, its notes if there are any, and for a page whether more follow.
pub fn with_results(Printed { results, notes, has_more }: Printed, is_page: bool) -> Response {
    let lines = results.trim_ascii_end().iter().map(|&it| if it == b'\n' { b',' } else { it });
    let mut body = Vec::with_capacity(results.len() + 16);
    body.extend(br#"{"results":["#);
    body.extend(lines);
    body.push(b']');
    if is_page {
        body.extend(format!(r#","more":{has_more}"#).bytes());
    }
    if !notes.is_empty() {
        body.extend(br#","notes":"#);
        crate::escape::json(&mut body, &Value::from(notes).to_string());
    }
    body.extend(b"}\n");
    with_body(JSON, body)
}

/// A reply with an error.
#[derive(Debug)]
pub struct Refusal {
    status: StatusCode,
    message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn into_response(self) -> Response {
        let mut response = with_json(&json!({ "error": self.message }));
        *response.status_mut() = self.status;
        let (name, value) = match self.status {
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
            StatusCode::METHOD_NOT_ALLOWED => (header::ALLOW, "GET, HEAD, POST"),
            StatusCode::SERVICE_UNAVAILABLE => (header::RETRY_AFTER, "1"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}
