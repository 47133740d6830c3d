//! Starting MPI, and the one exchange that all communication is made of.

use std::ffi::c_int;

use super::bindings::{OK, message, sf_abort, sf_exchange, sf_exchange_lengths, sf_start};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranks {
    /// The rank of this process.
    pub own: usize,
    pub count: usize,
    pub on_this_machine: usize,
}

/// MPI stops when the process exits.
pub(crate) fn start() -> Result<Ranks> {
    let mut own = 0;
    let mut count = 0;
    let mut on_this_machine = 0;
    // SAFETY: it writes one number through each pointer.
    check(unsafe { sf_start(&mut own, &mut count, &mut on_this_machine) })?;
    Ok(Ranks { own: own as usize, count: count as usize, on_this_machine: on_this_machine as usize })
}

/// Ends every rank at once.
pub(crate) fn abort(status: u8) {
    // SAFETY: it takes no pointer.
    unsafe { sf_abort(status.into()) }
}

/// Sends each rank its message, and returns each rank's message to this one. An error leaves the others waiting.
pub(crate) fn exchange(ranks: &Ranks, messages: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
    if messages.len() != ranks.count {
        return Err(Error::failure("an exchange needs one message for each rank"));
    }
    let outgoing = Packing::new(messages.iter().map(Vec::len))?;
    let mut lengths = vec![0; ranks.count];
    // SAFETY: both lists have an entry for each rank.
    check(unsafe { sf_exchange_lengths(outgoing.lengths.as_ptr(), lengths.as_mut_ptr()) })?;
    let incoming = Packing::new(lengths.into_iter().map(|length| length as usize))?;

    let sent = messages.concat();
    let mut received = vec![0; incoming.total];
    // SAFETY: the lengths and starts describe the two buffers exactly.
    check(unsafe {
        sf_exchange(
            sent.as_ptr(),
            outgoing.lengths.as_ptr(),
            outgoing.starts.as_ptr(),
            received.as_mut_ptr(),
            incoming.lengths.as_ptr(),
            incoming.starts.as_ptr(),
        )
    })?;

    let from_rank =
        |rank: usize| received[incoming.starts[rank] as usize..][..incoming.lengths[rank] as usize].to_vec();
    Ok((0..ranks.count).map(from_rank).collect())
}

/// Where messages lie when they are laid end to end.
#[derive(Default)]
struct Packing {
    starts: Vec<c_int>,
    lengths: Vec<c_int>,
    total: usize,
}

impl Packing {
    fn new(lengths: impl Iterator<Item = usize>) -> Result<Self> {
        let mut packing = Self::default();
        for length in lengths {
            packing.starts.push(packing.total as c_int);
            packing.lengths.push(length as c_int);
            packing.total += length;
        }
        if c_int::try_from(packing.total).is_err() {
            return Err(Error::failure("the ranks would have to exchange more than 2 GB at once"));
        }
        Ok(packing)
    }
}

fn check(status: c_int) -> Result<()> {
    if status == OK { Ok(()) } else { Err(Error::failure(format!("MPI failed: {}", message()))) }
}
