//! Accepts connections, and ends them.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::socket::{self, Socket};
use super::{Server, limits, routes};

/// How soon a signal is noticed.
const POLL: Duration = Duration::from_millis(100);
/// After a signal, running queries have this long to finish, and stopped ones as long again to say so.
const GRACE: Duration = Duration::from_secs(2);
const FULL: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\nretry-after: 1\r\n\
    content-type: application/json\r\n\r\n{\"error\":\"the server has too many connections; try again\"}\n";

/// Serves until `signal` is set, and the requests in progress have their replies.
pub async fn serve(listener: TcpListener, server: Arc<Server>, signal: &Arc<AtomicUsize>) {
    let mut connections = JoinSet::new();
    while signal.load(Relaxed) == 0 {
        let accepted = timeout(POLL, listener.accept()).await;
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok(Ok((stream, _))) if connections.len() < limits::CONNECTIONS => {
                let (server, signal) = (server.clone(), signal.clone());
                connections.spawn(async move {
                    converse(&stream, &server, &signal).await;
                    // An idle client would otherwise hold up the server's end.
                    if signal.load(Relaxed) == 0 {
                        socket::close(stream).await;
                    }
                });
            }
            Ok(Ok((stream, _)))
                if connections.len() < limits::CONNECTIONS + limits::REFUSED_CONNECTIONS =>
            {
                connections.spawn(async {
                    let _ = stream.writable().await.and_then(|()| stream.try_write(FULL));
                    socket::close(stream).await;
                });
            }
            // File descriptors have run out, which passes as connections end.
            Ok(Err(_)) => sleep(POLL).await,
            _ => {}
        }
    }
    drop(listener);
    for _ in 0..2 {
        let _ = timeout(GRACE, async { while connections.join_next().await.is_some() {} }).await;
        server.admission.stop_all();
    }
}

async fn converse(stream: &TcpStream, server: &Server, signal: &AtomicUsize) {
    let _ = stream.set_nodelay(true);
    let answer = |request| async { Ok::<_, Infallible>(routes::answer(server, request).await) };
    let mut options = http1::Builder::new();
    options
        .timer(TokioTimer::new())
        .header_read_timeout(limits::SENDING_TIME)
        .max_header_size(limits::HEAD_BYTES)
        .max_buf_size(2 * limits::HEAD_BYTES);
    let socket = TokioIo::new(Socket::new(stream));
    let mut connection = pin!(options.serve_connection(socket, service_fn(answer)));
    let (opened, mut closing) = (Instant::now(), None::<Instant>);
    while timeout(POLL, connection.as_mut()).await.is_err()
        && !socket::has_client_left(stream).await
    {
        match closing {
            Some(since) if since.elapsed() > server.limits.time + 2 * limits::SENDING_TIME => {
                return;
            }
            None if signal.load(Relaxed) != 0 || opened.elapsed() > limits::CONNECTION_AGE => {
                connection.as_mut().graceful_shutdown();
                closing = Some(Instant::now());
            }
            _ => {}
        }
    }
}
