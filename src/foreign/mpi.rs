//! Starting MPI, and the one exchange that all communication is made of.

use std::ffi::c_int;

use super::{OK, message, sf_abort, sf_exchange, sf_exchange_lengths, sf_start};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranks {
    pub own: usize,
    pub count: usize,
    pub on_this_machine: usize,
}

/// MPI stops when the process exits.
pub(crate) fn start() -> Result<Ranks> {
    let [mut own, mut count, mut on_this_machine] = [0; 3];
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
    assert_eq!(messages.len(), ranks.count);
    let (out_starts, _) = starts(messages.iter().map(Vec::len))?;
    let out_lengths: Vec<c_int> = messages.iter().map(|message| message.len() as c_int).collect();
    let mut lengths = vec![0; ranks.count];
    // SAFETY: both lists have an entry for each rank.
    check(unsafe { sf_exchange_lengths(out_lengths.as_ptr(), lengths.as_mut_ptr()) })?;
    let (starts, total) = starts(lengths.iter().map(|&length| length as usize))?;
    let (out, mut all) = (messages.concat(), vec![0; total]);
    // SAFETY: the lengths and starts describe the two buffers exactly.
    check(unsafe {
        let into = all.as_mut_ptr();
        sf_exchange(out.as_ptr(), out_lengths.as_ptr(), out_starts.as_ptr(), into, lengths.as_ptr(), starts.as_ptr())
    })?;
    Ok(starts.iter().zip(lengths).map(|(&start, length)| all[start as usize..][..length as usize].to_vec()).collect())
}

/// Where each message starts when they are laid end to end, and where the last ends.
fn starts(lengths: impl Iterator<Item = usize>) -> Result<(Vec<c_int>, usize)> {
    let (mut starts, mut total) = (Vec::new(), 0);
    for length in lengths {
        starts.push(total as c_int);
        total += length;
    }
    match c_int::try_from(total) {
        Ok(_) => Ok((starts, total)),
        Err(_) => Err(Error::failure("the ranks would have to exchange more than 2 GB at once")),
    }
}

fn check(status: c_int) -> Result<()> {
    if status == OK { Ok(()) } else { Err(Error::failure(format!("MPI failed: {}", message()))) }
}
