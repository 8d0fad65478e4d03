//! Decides who may ask.

use std::io::Read;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use hyper::header::{AUTHORIZATION, HOST};
use hyper::http::uri::Authority;
use hyper::{HeaderMap, StatusCode};
use subtle::ConstantTimeEq;

use super::reply::Refusal;

const TOKEN_BYTES: std::ops::RangeInclusive<usize> = 16..=1024;

pub struct Access {
    /// Without a token, the server listens on a loopback address.
    token: Option<Vec<u8>>,
}

impl Access {
    pub fn new(address: SocketAddr, token_file: Option<&Path>) -> Result<Self> {
        const WAY_OUT: &str = "`openssl rand -hex 24 > FILE` makes one";
        let Some(path) = token_file else {
            ensure!(
                address.ip().is_loopback(),
                "whoever reaches {address} could read all the text; give a secret in --token-file FILE. {WAY_OUT}"
            );
            return Ok(Self { token: None });
        };
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path).and_then(|it| it.take(4096).read_to_end(&mut bytes));
        read.with_context(|| format!("{}: cannot read the token", path.display()))?;
        let token = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii();
        ensure!(
            TOKEN_BYTES.contains(&token.len()) && token.iter().all(u8::is_ascii_graphic),
            "{}: a token is one word of 16 to 1024 ASCII characters; {WAY_OUT}",
            path.display()
        );
        Ok(Self { token: Some(token.to_vec()) })
    }

    /// Another site can point its own name at 127.0.0.1, and its page could then read the replies. It cannot know a
    /// token, so with one any name is allowed, such as a proxy's.
    pub fn check_host(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let is_local = |authority: Authority| {
            let host = authority.host().trim_matches(['[', ']']);
            !authority.as_str().contains('@')
                && (host.eq_ignore_ascii_case("localhost")
                    || host.parse().is_ok_and(|it: IpAddr| it.is_loopback()))
        };
        let is_allowed = |host: &hyper::header::HeaderValue| {
            Authority::try_from(host.as_bytes()).is_ok_and(is_local)
        };
        match self.token.is_some()
            || headers.contains_key(HOST) && headers.get_all(HOST).iter().all(is_allowed)
        {
            true => Ok(()),
            false => Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "the Host is not this machine; ask at localhost, or start the server with --token-file",
            )),
        }
    }

    /// For requests that tell anything of an index. Another site's page cannot read a reply, but could time it.
    pub fn check_query(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        if headers.get("sec-fetch-site").is_some_and(|it| it != "same-origin" && it != "none") {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "another site's page may not ask; type the address, or ask from a program",
            ));
        }
        let Some(token) = &self.token else { return Ok(()) };
        let given = headers
            .get(AUTHORIZATION)
            .and_then(|it| it.as_bytes().split_at_checked("Bearer ".len()));
        match given.filter(|it| it.0.eq_ignore_ascii_case(b"Bearer ")) {
            Some((_, given)) if given.trim_ascii().ct_eq(token).into() => Ok(()),
            _ => Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong; send `Authorization: Bearer TOKEN`",
            )),
        }
    }
}
