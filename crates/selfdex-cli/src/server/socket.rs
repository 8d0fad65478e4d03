//! A connection's socket as hyper sees it. It is only borrowed, so that its owner can watch it meanwhile.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::time::timeout;

use super::limits::SENDING_TIME;

/// How long, and how much, a client may go on sending after its last reply.
const LINGERING_TIME: Duration = Duration::from_secs(2);
const LINGERING_BYTES: usize = 64 << 20;

/// The system tells of a client's reading only once a large part of this buffer is free. With its default of
/// megabytes, a slow reader would pass for one that has stalled.
const SEND_BUFFER_BYTES: u32 = 128 << 10;
const BACKLOG: u32 = 1024;

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this option would let another program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    socket.bind(address).and_then(|()| socket.listen(BACKLOG))
}

pub struct Socket<'a> {
    stream: &'a TcpStream,
    /// Since when the client has read nothing of a reply.
    stalled: Option<Instant>,
}

impl<'a> Socket<'a> {
    pub fn new(stream: &'a TcpStream) -> Self {
        Self { stream, stalled: None }
    }
}

impl AsyncRead for Socket<'_> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        loop {
            ready!(self.stream.poll_read_ready(context))?;
            match self.stream.try_read(buffer.initialize_unfilled()) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                read => return Poll::Ready(read.map(|len| buffer.advance(len))),
            }
        }
    }
}

impl AsyncWrite for Socket<'_> {
    /// The owner polls the connection now and then, so a stalled write is seen without a timer of its own.
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        while self.stream.poll_write_ready(context)?.is_ready() {
            match self.stream.try_write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                written => {
                    self.stalled = None;
                    return Poll::Ready(written);
                }
            }
        }
        match self.stalled.get_or_insert_with(Instant::now).elapsed() > SENDING_TIME {
            true => Poll::Ready(Err(ErrorKind::TimedOut.into())),
            false => Poll::Pending,
        }
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// That is left to [`close`].
    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

/// hyper itself does not notice this while it has bytes that follow a request.
pub async fn has_client_left(stream: &TcpStream) -> bool {
    let readiness = timeout(Duration::ZERO, stream.ready(Interest::READABLE)).await;
    readiness.is_ok_and(|it| it.is_ok_and(|it| it.is_read_closed()))
}

/// Closing with unread input resets the connection, and the client then loses a reply such as a 413. So the
/// input is read and dropped for a while.
pub async fn close(mut stream: TcpStream) {
    let _ = std::future::poll_fn(|context| Pin::new(&mut stream).poll_shutdown(context)).await;
    let drain = async {
        let (mut buffer, mut left) = (vec![0; 1 << 14], LINGERING_BYTES);
        while left > 0 && stream.readable().await.is_ok() {
            match stream.try_read(&mut buffer) {
                Ok(len @ 1..) => left = left.saturating_sub(len),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                _ => return,
            }
            tokio::task::yield_now().await;
        }
    };
    let _ = timeout(LINGERING_TIME, drain).await;
}
