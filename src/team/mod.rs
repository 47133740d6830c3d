//! The processes that share a run under `mpirun`. Any other process is a team of one, for which all this is free.
//!
//! All ranks must call these functions in the same order. A rank that fails just returns its error up to [`conclude`],
//! which answers whichever call the others have reached. That call fails with the same error, so no rank hangs.

mod launch;
mod spread;

use std::sync::OnceLock;

use bytemuck::Pod;
pub(crate) use launch::Launch;
pub(crate) use spread::Spread;

use crate::foreign::{self, Ranks};
use crate::{Error, Result};

static RANKS: OnceLock<Ranks> = OnceLock::new();
static FAILURE: OnceLock<Failure> = OnceLock::new();

enum Failure {
    /// Every rank knows of it.
    Agreed(Error),
    /// Communication itself failed on this rank.
    Alone(Error),
}

/// The last byte of a message says what it holds.
const DATA: u8 = 0;
const ERROR: u8 = 1;

/// Joins the other ranks, if a launcher has started this process.
pub(crate) fn join(launch: Option<Launch>) -> Result<()> {
    if launch.is_none() && foreign::IS_LINKED {
        launch::forget_inherited_step();
    }
    let Some(launch) = launch.filter(|launch| launch.size > 1 || foreign::IS_LINKED) else { return Ok(()) };
    start(launch.size).map_err(|error| match launch.is_certain {
        true => error,
        false => error.cure(
            "if this is a shell that Slurm started, `unset SLURM_STEP_NUM_TASKS PMI_SIZE` to run alone; for several \
             ranks, see docs/clusters.md",
        ),
    })
}

fn start(count: usize) -> Result<()> {
    foreign::require(&format!("a run on {count} ranks"))?;
    let ranks = foreign::start()?;
    if ranks.count != count {
        return Err(Error::input(format!("{count} ranks were started, but MPI sees {}", ranks.count))
            .cure("use the `mpirun` of the MPI that PETSc was built with, or give `srun` the right `--mpi`"));
    }
    RANKS.get_or_init(|| ranks);
    Ok(())
}

/// Whether this process has joined a team, be it of one.
pub(crate) fn is_launched() -> bool {
    RANKS.get().is_some()
}

pub(crate) fn rank() -> usize {
    RANKS.get().map_or(0, |ranks| ranks.own)
}

pub(crate) fn size() -> usize {
    RANKS.get().map_or(1, |ranks| ranks.count)
}

pub(crate) fn ranks_on_this_machine() -> usize {
    RANKS.get().map_or(1, |ranks| ranks.on_this_machine)
}

/// Refuses `what` on several ranks.
pub(crate) fn require_one(what: &str) -> Result<()> {
    match size() {
        1 => Ok(()),
        _ => Err(Error::input(format!("{what} cannot run on several ranks")).cure("run it without `mpirun`")),
    }
}

/// Ends a team's work: every rank gets the error of the lowest rank among the first to fail.
pub(crate) fn conclude(result: Result<()>) -> Result<()> {
    match result {
        Err(error) if size() > 1 => converse(vec![error.to_bytes(); size()], ERROR).map(drop),
        result => result.and_then(|()| meet()),
    }
}

/// Whether this rank has failed in a way that it could not tell the others of.
pub(crate) fn is_cut_off() -> bool {
    matches!(FAILURE.get(), Some(Failure::Alone(_)))
}

fn converse(mut messages: Vec<Vec<u8>>, kind: u8) -> Result<Vec<Vec<u8>>> {
    let Some(ranks) = RANKS.get() else { return Ok(messages) };
    let fail = |failure: Failure| {
        let (Failure::Agreed(error) | Failure::Alone(error)) = FAILURE.get_or_init(|| failure);
        error.clone()
    };
    if let Some(Failure::Agreed(error) | Failure::Alone(error)) = FAILURE.get() {
        return Err(error.clone());
    }
    messages.iter_mut().for_each(|message| message.push(kind));
    let mut answers = foreign::exchange(ranks, &messages).map_err(|error| fail(Failure::Alone(error)))?;
    for answer in &mut answers {
        if answer.pop() == Some(ERROR) {
            return Err(fail(Failure::Agreed(Error::from_bytes(answer))));
        }
    }
    Ok(answers)
}

/// Sends each rank its list, and returns each rank's list for this one.
pub(crate) fn exchange<T: Pod>(lists: Vec<Vec<T>>) -> Result<Vec<Vec<T>>> {
    if size() == 1 {
        return Ok(lists);
    }
    let answers = converse(lists.into_iter().map(|list| bytemuck::cast_slice(&list).to_vec()).collect(), DATA)?;
    let decode = |bytes: &Vec<u8>| bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
    Ok(answers.iter().map(decode).collect())
}

/// Every rank's list, in the order of the ranks.
pub(crate) fn gather<T: Pod>(list: Vec<T>) -> Result<Vec<Vec<T>>> {
    exchange(vec![list; size()])
}

/// Returns once all ranks have come this far without an error.
pub(crate) fn meet() -> Result<()> {
    gather(Vec::<u8>::new()).map(drop)
}

/// Combines the ranks' values entry by entry, in the order of the ranks, so that all get the same digits.
pub(crate) fn combine<T: Pod>(values: &mut [T], with: impl Fn(T, T) -> T) -> Result<()> {
    for (rank, list) in gather(values.to_vec())?.into_iter().enumerate() {
        values
            .iter_mut()
            .zip(list)
            .for_each(|(value, next)| *value = if rank == 0 { next } else { with(*value, next) });
    }
    Ok(())
}

pub(crate) fn sums<T: Pod + std::ops::Add<Output = T>, const N: usize>(mut values: [T; N]) -> Result<[T; N]> {
    combine(&mut values, T::add).map(|()| values)
}

pub(crate) fn sum<T: Pod + std::ops::Add<Output = T>>(value: T) -> Result<T> {
    sums([value]).map(|[sum]| sum)
}

pub(crate) fn max(value: f64) -> Result<f64> {
    let mut values = [value];
    combine(&mut values, f64::max).map(|()| values[0])
}

/// The least and the greatest of all ranks' values.
pub(crate) fn range(values: impl Iterator<Item = f64>) -> Result<[f64; 2]> {
    let mut ends = values.fold([f64::NEG_INFINITY; 2], |[low, high], value| [low.max(-value), high.max(value)]);
    combine(&mut ends, f64::max)?;
    Ok([-ends[0], ends[1]])
}

pub(crate) fn any(is_so: bool) -> Result<bool> {
    sum(usize::from(is_so)).map(|count| count > 0)
}

pub(crate) fn all(is_so: bool) -> Result<bool> {
    any(!is_so).map(|is_not| !is_not)
}
