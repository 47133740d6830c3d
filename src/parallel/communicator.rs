//! The ranks that share a run, and their collective operations.
//!
//! All ranks must call these in the same order. A rank that fails just returns its error up to
//! [`Communicator::conclude`], which answers whichever call the others have reached. That call fails with the same
//! error, so no rank hangs.

use std::ops::Add;
use std::sync::OnceLock;

use bytemuck::Pod;

use super::launch::{self, Launch};
use crate::foreign::{self, Ranks};
use crate::{Error, Result};

/// MPI's world, or a single process, for which every collective operation is free.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Communicator {
    world: Option<&'static World>,
}

#[derive(Debug)]
struct World {
    ranks: Ranks,
    /// Once set, it ends every later operation.
    failure: OnceLock<Failure>,
}

#[derive(Debug)]
struct Failure {
    error: Error,
    /// Otherwise communication itself failed on this rank.
    is_known_to_all: bool,
}

/// What a message holds. It travels as the last byte.
#[derive(Clone, Copy)]
enum Payload {
    Data,
    Error,
}

impl Communicator {
    pub const SERIAL: Self = Self { world: None };

    /// Joins the other ranks, if a launcher has started this process. MPI allows that once in a process.
    pub fn join(launch: Option<Launch>) -> Result<Self> {
        if launch.is_none() && foreign::IS_LINKED {
            launch::forget_inherited_step();
        }
        let Some(launch) = launch.filter(|launch| launch.size > 1 || foreign::IS_LINKED) else {
            return Ok(Self::SERIAL);
        };
        Self::start_mpi(launch.size).map_err(|error| match launch.is_certain {
            true => error,
            false => error.cure(
                "if this is a shell that Slurm started, `unset SLURM_STEP_NUM_TASKS PMI_SIZE` to run alone; for \
                 several ranks, see docs/clusters.md",
            ),
        })
    }

    fn start_mpi(count: usize) -> Result<Self> {
        foreign::require(&format!("a run on {count} ranks"))?;
        let ranks = foreign::start()?;
        if ranks.count != count {
            return Err(Error::input(format!("{count} ranks were started, but MPI sees {}", ranks.count))
                .cure("use the `mpirun` of the MPI that PETSc was built with, or give `srun` the right `--mpi`"));
        }
        // MPI's world lasts until the process exits.
        let world = Box::leak(Box::new(World { ranks, failure: OnceLock::new() }));
        Ok(Self { world: Some(world) })
    }

    /// Whether this is MPI's world, be it of one rank.
    pub fn is_mpi(self) -> bool {
        self.world.is_some()
    }

    pub fn rank(self) -> usize {
        self.world.map_or(0, |world| world.ranks.own)
    }

    pub fn size(self) -> usize {
        self.world.map_or(1, |world| world.ranks.count)
    }

    pub fn ranks_on_this_machine(self) -> usize {
        self.world.map_or(1, |world| world.ranks.on_this_machine)
    }

    /// Refuses `what` on several ranks.
    pub fn require_serial(self, what: &str) -> Result<()> {
        match self.size() {
            1 => Ok(()),
            _ => Err(Error::input(format!("{what} cannot run on several ranks")).cure("run it without `mpirun`")),
        }
    }

    /// Ends the ranks' work: each gets the error of the lowest rank among the first to fail.
    pub fn conclude(self, result: Result<()>) -> Result<()> {
        match result {
            Ok(()) => self.barrier(),
            Err(error) if self.size() == 1 => Err(error),
            Err(error) => self.exchange_bytes(vec![error.to_bytes(); self.size()], Payload::Error).map(drop),
        }
    }

    /// Whether this rank has failed in a way that it could not tell the others of.
    pub fn is_cut_off(self) -> bool {
        let failure = self.world.and_then(|world| world.failure.get());
        failure.is_some_and(|failure| !failure.is_known_to_all)
    }

    fn exchange_bytes(self, mut messages: Vec<Vec<u8>>, payload: Payload) -> Result<Vec<Vec<u8>>> {
        let Some(world) = self.world else { return Ok(messages) };
        if let Some(failure) = world.failure.get() {
            return Err(failure.error.clone());
        }
        let fail = |error, is_known_to_all| {
            let first = world.failure.get_or_init(|| Failure { error, is_known_to_all });
            first.error.clone()
        };
        for message in &mut messages {
            message.push(payload as u8);
        }
        let mut answers = foreign::exchange(&world.ranks, &messages).map_err(|error| fail(error, false))?;
        for answer in &mut answers {
            if answer.pop() == Some(Payload::Error as u8) {
                return Err(fail(Error::from_bytes(answer), true));
            }
        }
        Ok(answers)
    }

    /// Sends each rank its list, and returns each rank's list for this one.
    pub fn all_to_all<T: Pod>(self, lists: Vec<Vec<T>>) -> Result<Vec<Vec<T>>> {
        if self.size() == 1 {
            return Ok(lists);
        }
        let messages = lists.into_iter().map(|list| bytemuck::cast_slice(&list).to_vec()).collect();
        let answers = self.exchange_bytes(messages, Payload::Data)?;
        let decode = |bytes: &Vec<u8>| bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
        Ok(answers.iter().map(decode).collect())
    }

    /// Every rank's list, in the order of the ranks.
    pub fn all_gather<T: Pod>(self, list: Vec<T>) -> Result<Vec<Vec<T>>> {
        self.all_to_all(vec![list; self.size()])
    }

    /// Returns once all ranks have come this far without an error.
    pub fn barrier(self) -> Result<()> {
        self.all_gather(Vec::<u8>::new()).map(drop)
    }

    /// Combines the ranks' values entry by entry, in the order of the ranks, so that all get the same digits.
    pub fn all_reduce<T: Pod>(self, values: &mut [T], combine: impl Fn(T, T) -> T) -> Result<()> {
        for (rank, list) in self.all_gather(values.to_vec())?.into_iter().enumerate() {
            for (value, next) in values.iter_mut().zip(list) {
                *value = if rank == 0 { next } else { combine(*value, next) };
            }
        }
        Ok(())
    }

    /// For each `(item, rank, question)`, has that rank answer the question. Returns the items with their answers.
    pub fn ask<Q: Pod, A: Pod>(
        self,
        questions: impl Iterator<Item = (usize, usize, Q)>,
        answer: impl Fn(Q) -> A,
    ) -> Result<Vec<(usize, A)>> {
        let mut items = vec![Vec::new(); self.size()];
        let mut asked = vec![Vec::new(); self.size()];
        for (item, rank, question) in questions {
            items[rank].push(item);
            asked[rank].push(question);
        }
        let received = self.all_to_all(asked)?;
        let replies = received.into_iter().map(|list| list.into_iter().map(&answer).collect());
        let answers = self.all_to_all(replies.collect())?;
        Ok(items.concat().into_iter().zip(answers.concat()).collect())
    }

    pub fn sums<T: Pod + Add<Output = T>, const N: usize>(self, mut values: [T; N]) -> Result<[T; N]> {
        self.all_reduce(&mut values, T::add)?;
        Ok(values)
    }

    pub fn sum<T: Pod + Add<Output = T>>(self, value: T) -> Result<T> {
        self.sums([value]).map(|[sum]| sum)
    }

    pub fn max(self, value: f64) -> Result<f64> {
        let mut values = [value];
        self.all_reduce(&mut values, f64::max)?;
        Ok(values[0])
    }

    /// The least and the greatest of all ranks' values.
    pub fn range(self, values: impl Iterator<Item = f64>) -> Result<[f64; 2]> {
        // With the least one negated, one maximum finds both.
        let mut ends = values.fold([f64::NEG_INFINITY; 2], |[low, high], value| [low.max(-value), high.max(value)]);
        self.all_reduce(&mut ends, f64::max)?;
        Ok([-ends[0], ends[1]])
    }

    pub fn any(self, is_so: bool) -> Result<bool> {
        self.sum(usize::from(is_so)).map(|count| count > 0)
    }

    /// Sets each flag that any rank has set.
    pub fn any_of_each(self, flags: &mut [bool]) -> Result<()> {
        let mut bytes: Vec<u8> = flags.iter().map(|&flag| flag.into()).collect();
        self.all_reduce(&mut bytes, u8::max)?;
        for (flag, byte) in flags.iter_mut().zip(bytes) {
            *flag = byte > 0;
        }
        Ok(())
    }

    pub fn all(self, is_so: bool) -> Result<bool> {
        self.any(!is_so).map(|is_not| !is_not)
    }
}
