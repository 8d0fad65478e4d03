//! Runs a request's command on a thread of its own, and words its errors as HTTP does.

use std::cell::RefCell;

use clap::{CommandFactory, FromArgMatches};
use hyper::StatusCode;

use super::parameters::Parameters;
use super::reply::{self, Refusal, Response};
use super::{Server, limits};
use crate::capture::{self, NoRoom, Room};
use crate::commands::Cli;

thread_local! {
    /// Declaring the flags takes longer than a count, so each thread does it once.
    static PROGRAM: RefCell<clap::Command> = Cli::command().into();
}

pub async fn answer(server: &Server, parameters: Parameters) -> Result<Response, Refusal> {
    let index = server.catalog.find(parameters.index.as_deref())?;
    let words = parameters.into_words(server.limits)?;
    let waiting = server.admission.admit()?;
    let (ticket, room) =
        (waiting.0.clone(), Room { rows: server.limits.results, bytes: limits::REPLY_BYTES });
    let work = move || {
        let (command, polled) = (parse(words)?, ticket.clone());
        let (outcome, printed) =
            capture::run(index.stop_when(move || polled.must_stop()), room, || command.run());
        outcome
            .map(|_| reply::with_results(printed))
            .map_err(|error| ticket.refusal().unwrap_or_else(|| refusal_for(&error)))
    };
    let crashed = |_| {
        Refusal::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "the query has failed, which is a fault of selfdex; please report it",
        )
    };
    tokio::task::spawn_blocking(work).await.map_err(crashed)?
}

fn parse(words: Vec<String>) -> Result<Cli, Refusal> {
    let matches = PROGRAM.with_borrow_mut(|program| program.try_get_matches_from_mut(words));
    matches.and_then(|mut it| Cli::from_arg_matches_mut(&mut it)).map_err(|error| {
        // The usage follows the first paragraph.
        let message = error.render().to_string();
        let fault = message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Refusal::bad_request(Vec::from_iter(fault.split_whitespace()).join(" "))
    })
}

fn refusal_for(error: &anyhow::Error) -> Refusal {
    use selfdex::Error::{Damaged, Io, OutOfMemory, OverBudget};
    let status_of = |mut cause: &(dyn std::error::Error + 'static)| {
        // Output and readers of text wrap their errors.
        if let Some(inner) = cause.downcast_ref().and_then(std::io::Error::get_ref) {
            cause = inner;
        }
        if let Some(selfdex_read::Error::Index(inner)) = cause.downcast_ref() {
            cause = inner;
        }
        match cause.downcast_ref() {
            Some(Damaged { .. } | Io { .. }) => Some(StatusCode::INTERNAL_SERVER_ERROR),
            Some(OutOfMemory { .. }) => Some(StatusCode::SERVICE_UNAVAILABLE),
            Some(OverBudget { .. }) => Some(StatusCode::UNPROCESSABLE_ENTITY),
            _ => cause.is::<NoRoom>().then_some(StatusCode::UNPROCESSABLE_ENTITY),
        }
    };
    Refusal::new(
        error.chain().find_map(status_of).unwrap_or(StatusCode::BAD_REQUEST),
        format!("{error:#}"),
    )
}
