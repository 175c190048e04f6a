//! The messages between the scheduler and a worker. Each travels in a frame that starts with its length.
//!
//! A request is two frames: the bridge's options and extras, then the query. Each reply is a pair: the request's number, counted
//! from 1, and a [`Reply`]. The number keeps a stray answer from being taken for that of the next query.

use std::io::{self, Read, Write};

use pavane_solver_bridge::News;
use serde::{Deserialize, Serialize};

/// A longer frame is taken for noise.
const MAX_FRAME: usize = 1 << 30;

/// What a worker sends.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// News from the search.
    News(News),
    /// No query can be solved on this machine, for this reason.
    Unusable(String),
}

/// The bytes of a message.
pub fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("messages hold only plain data")
}

/// Writes frames.
pub fn send(mut stream: impl Write, frames: &[&[u8]]) -> io::Result<()> {
    let mut bytes = Vec::new();
    for frame in frames {
        bytes.extend((frame.len() as u64).to_le_bytes());
        bytes.extend_from_slice(frame);
    }
    stream.write_all(&bytes)
}

/// Reads one frame.
pub fn receive(mut stream: impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 8];
    stream.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    if length > MAX_FRAME as u64 {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut frame = vec![0; length as usize];
    stream.read_exact(&mut frame)?;
    Ok(frame)
}
