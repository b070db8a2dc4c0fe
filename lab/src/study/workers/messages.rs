//! What the processes of a study tell one another: a length, and then a value in postcard.

use super::fork::ExitCause;
use crate::study::job::{Made, Setback};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

/// What the main process hears from a worker. The worker itself hears only of [jobs](crate::study::job::Job).
#[derive(Serialize, Deserialize)]
pub(super) enum News {
    /// The worker takes jobs now. Its trunk has taken so many bytes.
    Ready {
        bytes: u64,
    },
    /// The worker cannot be copied, for this reason.
    Unfit(String),
    /// The worker has taken up the job that it was last sent.
    Begun,
    /// Some of the log of the job with this turn.
    Rows {
        turn: usize,
        bytes: Vec<u8>,
    },
    Over {
        turn: usize,
        made: Box<Result<Made, Setback>>,
    },
    /// The copy that had the job with this turn has ended without a result.
    Lost {
        turn: usize,
        exit_cause: ExitCause,
    },
}

pub(super) fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    let mut bytes = postcard::to_extend(message, vec![0; 8]).map_err(io::Error::other)?;
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    socket.write_all(&bytes)
}

/// The next message. `None` if the other process has ended.
pub(super) fn receive<M: DeserializeOwned>(mut socket: &UnixStream) -> Option<M> {
    let mut length = [0; 8];
    socket.read_exact(&mut length).ok()?;
    let mut bytes = Vec::new();
    socket.take(u64::from_le_bytes(length)).read_to_end(&mut bytes).ok()?;
    postcard::from_bytes(&bytes).ok()
}

/// Waits until some of the `sockets` have a message or are closed, and gives their positions. After a
/// signal, or `patience`, there may be none.
pub(super) fn readable<'a>(
    sockets: impl Iterator<Item = &'a UnixStream>,
    patience: Option<Duration>,
) -> io::Result<Vec<usize>> {
    let mut polled =
        Vec::from_iter(sockets.map(|socket| PollFd::new(socket.as_fd(), PollFlags::POLLIN)));
    let timeout = patience.and_then(|patience| patience.try_into().ok());
    match poll(&mut polled, timeout.unwrap_or(PollTimeout::NONE)) {
        Ok(_) => Ok((0..polled.len()).filter(|&at| polled[at].any() != Some(false)).collect()),
        Err(Errno::EINTR) => Ok(Vec::new()),
        Err(cause) => Err(cause.into()),
    }
}
