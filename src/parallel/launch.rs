//! Tells from the environment whether a launcher has started this process as a rank.
//!
//! Slurm's variables alone do not say so: every command typed in the shell of `srun --pty`, and every batch script
//! submitted from it, inherits those of the shell's own step.

/// This process's place among those that a launcher has started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Launch {
    pub rank: usize,
    pub size: usize,
    /// Otherwise the variables may be those of a shell that the command was typed in.
    pub is_certain: bool,
}

/// The variables with the rank and the number of ranks.
type Variables = [&'static str; 2];

const OPEN_MPI: Variables = ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"];
const MVAPICH: Variables = ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"];
/// Set by Hydra, the `mpiexec` of MPICH and Intel MPI, but also by `srun --mpi=pmi2`.
const PMI: Variables = ["PMI_RANK", "PMI_SIZE"];
/// Only Hydra sets this beside them.
const HYDRA: &str = "MPI_LOCALNRANKS";
/// `SLURM_NTASKS` would not do: it describes the allocation, whatever runs in it.
const SLURM: Variables = ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"];

impl Launch {
    pub fn detect() -> Option<Self> {
        Self::from_variables(number, is_within_a_shell)
    }

    fn from_variables(number: impl Fn(&str) -> Option<usize>, is_within_a_shell: fn(usize) -> bool) -> Option<Self> {
        let read = |[rank, size]: Variables| {
            Some(Self { rank: number(rank).unwrap_or(0), size: number(size)?, is_certain: true })
        };
        let step = read(SLURM);
        let pmi = read(PMI).filter(|&pmi| number(HYDRA).is_some() || step != Some(pmi));
        // A shell or a batch script is task 0, and Slurm tells every task that it starts its process number.
        let unless_inherited = |step: Self| match (step.rank, number("SLURM_TASK_PID")) {
            (0, Some(task)) => (!is_within_a_shell(task)).then_some(step),
            (0, None) => Some(Self { is_certain: false, ..step }),
            _ => Some(step),
        };
        // `mpirun` comes first, since its ranks inherit the variables of the job that it runs in.
        read(OPEN_MPI).or(read(MVAPICH)).or(pmi).or(step.and_then(unless_inherited))
    }
}

/// Keeps MPI, should the method `petsc` start it, from waiting for the other tasks of a step that is only inherited.
pub(super) fn forget_inherited_step() {
    if number(SLURM[1]).is_none() {
        return;
    }
    for (name, _) in std::env::vars_os() {
        if ["SLURM_", "PMI_", "PMIX_"].iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
            // SAFETY: the command line calls this first, before it starts a thread or any C library.
            unsafe { std::env::remove_var(name) };
        }
    }
}

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.parse().ok()
}

/// Whether Slurm's `task` is an interactive shell or a batch script, rather than this program or a wrapper around it.
fn is_within_a_shell(task: usize) -> bool {
    let read = |file: String| String::from_utf8_lossy(&std::fs::read(file).unwrap_or_default()).into_owned();
    // Slurm runs its own copy of a batch script, under this name.
    let is_batch = read(format!("/proc/{task}/cmdline")).split('\0').any(|word| word.ends_with("/slurm_script"));
    is_batch || is_job_of(&read(format!("/proc/{task}/stat")), &read("/proc/self/stat".into()))
}

/// From two processes' `stat` files. An interactive shell has a terminal, and gives each command a process group.
fn is_job_of(shell: &str, command: &str) -> bool {
    const GROUP: usize = 2;
    const TERMINAL: usize = 4;
    // The fields follow the program's name, which may hold any character.
    let field = |stat: &str, index| stat.rsplit_once(')')?.1.split_whitespace().nth(index)?.parse::<i64>().ok();
    field(shell, TERMINAL).is_some_and(|terminal| terminal != 0) && field(shell, GROUP) != field(command, GROUP)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHELL: usize = 100;

    fn detect(variables: &[&[(&str, usize)]]) -> Option<[usize; 2]> {
        let number = |name: &str| variables.concat().iter().rfind(|entry| entry.0 == name).map(|entry| entry.1);
        Launch::from_variables(number, |task| task == SHELL).map(|launch| [launch.rank, launch.size])
    }

    #[test]
    fn only_the_innermost_launcher_counts() {
        let batch = [("SLURM_PROCID", 0), ("SLURM_NTASKS", 4), ("SLURM_TASK_PID", 50)];
        let shell = [("SLURM_PROCID", 0), ("SLURM_STEP_NUM_TASKS", 4), ("SLURM_TASK_PID", SHELL)];
        let pmi = [("PMI_RANK", 0), ("PMI_SIZE", 4)];
        assert_eq!([detect(&[]), detect(&[&batch]), detect(&[&shell]), detect(&[&shell, &pmi])], [None; 4]);

        assert_eq!(detect(&[&shell, &[("SLURM_TASK_PID", 200)]]), Some([0, 4]));
        assert_eq!(detect(&[&shell, &[("SLURM_PROCID", 3)]]), Some([3, 4]));
        assert_eq!(detect(&[&shell, &[("OMPI_COMM_WORLD_RANK", 1), ("OMPI_COMM_WORLD_SIZE", 2)]]), Some([1, 2]));
        assert_eq!(detect(&[&shell, &pmi, &[("MPI_LOCALNRANKS", 4)]]), Some([0, 4]));
        assert_eq!(detect(&[&batch, &pmi]), Some([0, 4]));
    }

    #[test]
    fn a_typed_command_differs_from_a_wrapped_one() {
        let with_terminal = "100 (a) b) S 90 100 100 34816 120";
        let without = "100 (bash) S 90 100 95 0 -1";
        let typed = "120 (saddlefem) R 100 120 100 34816 120";
        let wrapped = "120 (saddlefem) R 100 100 100 0 -1";
        assert!(is_job_of(with_terminal, typed));
        assert!(!is_job_of(with_terminal, wrapped) && !is_job_of(without, typed) && !is_job_of("", typed));
    }
}
