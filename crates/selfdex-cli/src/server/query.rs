//! Runs a request's command on a thread of its own, and words its errors as HTTP does.

use std::cell::RefCell;

use clap::{ArgMatches, CommandFactory, FromArgMatches};
use hyper::StatusCode;
use tokio::time::timeout;

use super::parameters::Parameters;
use super::reply::{self, Refusal, Response};
use super::{Server, limits};
use crate::capture::{self, NoRoom};
use crate::commands::Cli;

thread_local! {
    /// Declaring the flags takes longer than a count, so each thread does it once.
    static PROGRAM: RefCell<clap::Command> = Cli::command().into();
    /// So does parsing them, and a client mostly sends the same flags again.
    static LAST_PARSED: RefCell<(Vec<String>, ArgMatches)> = RefCell::default();
}

pub async fn answer(server: &Server, parameters: Parameters) -> Result<Response, Refusal> {
    let (served, room) =
        (server.catalog.find(parameters.index.as_deref())?, parameters.room(server.limits)?);
    let (has_ids, [words, patterns]) =
        (parameters.has_ids, parameters.into_words(&served.name, room)?);
    let waiting = server.admission.admit()?;
    let ticket = waiting.0.clone();
    let work = move || {
        let (mut matches, state, polled) = (parse(words)?, served.state(), ticket.clone());
        if has_ids && state.index.options().token_bytes().is_none() {
            return Err(Refusal::bad_request(
                "the index holds text, not tokens; give each pattern as a string",
            ));
        }
        state.check_files()?;
        let index = state.index.stop_when(move || polled.must_stop());
        let (outcome, printed) =
            capture::run(index, patterns, room, || Cli::from_arg_matches_mut(&mut matches)?.run());
        state.check_files()?;
        match outcome {
            Err(error) if !printed.has_more => {
                Err(ticket.refusal().unwrap_or_else(|| refusal_for(&error)))
            }
            _ => Ok(reply::with_results(printed, room.is_page)),
        }
    };
    let mut running = tokio::task::spawn_blocking(work);
    // Some work cannot be stopped at once. It keeps its place until it ends, but the client need not wait.
    loop {
        match timeout(limits::QUICK_TIME, &mut running).await {
            Ok(Ok(reply)) => return reply,
            Ok(Err(_)) => {
                let message = "the query has failed, which is a fault of selfdex; please report it";
                return Err(Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, message));
            }
            Err(_) => {
                waiting.0.must_stop().then(|| waiting.0.refusal()).flatten().map_or(Ok(()), Err)?
            }
        }
    }
}

fn parse(words: Vec<String>) -> Result<ArgMatches, Refusal> {
    let parsed = LAST_PARSED.with_borrow_mut(|last| {
        if last.0 != words {
            let matches = PROGRAM.with_borrow_mut(|it| it.try_get_matches_from_mut(&words))?;
            *last = (words, matches);
        }
        Ok(last.1.clone())
    });
    parsed.map_err(|error: clap::Error| {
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
