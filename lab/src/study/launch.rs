//! Which shard `--shard auto` means, by the variables of Open MPI, MPICH and Slurm.

use super::shard::Shard;
use crate::text::words::counted;

/// The tasks of a Slurm job array that is one even range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Array {
    pub(crate) first: u64,
    pub(crate) step: u64,
    pub(crate) tasks: u64,
}

impl Array {
    fn position(self, id: u64) -> Option<u64> {
        let distance = id.checked_sub(self.first)?;
        distance
            .checked_div(self.step)
            .filter(|&at| at < self.tasks && distance.is_multiple_of(self.step))
    }
}

#[derive(Clone, Copy, Debug)]
struct Task {
    id: u64,
    /// The least and the greatest id in its job, their step and their number.
    first: u64,
    last: Option<u64>,
    step: u64,
    count: u64,
}

impl Task {
    /// The even range that its job is, if it can be one. Slurm gives a list such as `0,2,4` the step 1.
    fn own_array(self) -> Option<Array> {
        let span = self.last.map_or(Some(0), |last| last.checked_sub(self.first))?;
        let gaps = self.count.saturating_sub(1);
        let step = if self.last.is_some() && gaps > 0 { span / gaps } else { self.step };
        let is_even = self.last.is_none() || step.checked_mul(gaps) == Some(span);
        is_even.then_some(Array { first: self.first, step, tasks: self.count })
    }
}

/// How this process was started.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Launch {
    /// Its rank, and how many there are.
    rank: Option<(u64, u64)>,
    task: Option<Task>,
    /// The variable that numbers its task in the job array of another scheduler.
    foreign_array: Option<&'static str>,
}

/// The variables with which PBS, Torque, LSF and Grid Engine number the tasks of an array, each with
/// its least value in one. Most do not say how many tasks there are.
const FOREIGN_ARRAYS: [(&str, u64); 4] =
    [("PBS_ARRAY_INDEX", 0), ("PBS_ARRAYID", 0), ("LSB_JOBINDEX", 1), ("SGE_TASK_ID", 1)];

/// The environment of this process.
#[derive(Clone, Copy)]
struct Variables<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Variables<'_> {
    fn text(self, name: &str) -> Option<String> {
        self.0(name)
    }

    fn number(self, name: &str) -> Option<u64> {
        self.text(name)?.trim().parse().ok()
    }

    fn array_task(self) -> Option<Task> {
        let of_array = |part: &str| self.number(&format!("SLURM_ARRAY_TASK_{part}"));
        Some(Task {
            id: of_array("ID")?,
            count: of_array("COUNT")?,
            first: of_array("MIN").unwrap_or(0),
            last: of_array("MAX"),
            step: of_array("STEP").unwrap_or(1).max(1),
        })
    }

    fn rank(self, is_in_array: bool) -> Option<(u64, u64)> {
        let pair = |rank, size| self.number(rank).zip(self.number(size));
        pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
            .or_else(|| pair("PMI_RANK", "PMI_SIZE"))
            .or_else(|| self.rank_under_srun(is_in_array))
    }

    /// A batch script is told that it is task 0 of `SLURM_NTASKS`, though it runs alone.
    fn rank_under_srun(self, is_in_array: bool) -> Option<(u64, u64)> {
        let rank = self.number("SLURM_PROCID")?;
        let is_batch = is_in_array || self.text("ENVIRONMENT").is_some_and(|kind| kind == "BATCH");
        let may_be_script = rank == 0 && is_batch;
        match self.number("SLURM_STEP_NUM_TASKS") {
            Some(tasks) if !may_be_script || self.is_step_our_own(tasks, is_in_array) => {
                Some((rank, tasks))
            }
            _ if may_be_script => None,
            _ => Some((rank, self.number("SLURM_NTASKS")?)),
        }
    }

    /// A script that was submitted from within a step of `srun` inherits the variables of that step. Slurm
    /// sets a few others anew, and those do not fit a step of so many `tasks` then.
    fn is_step_our_own(self, tasks: u64, is_in_array: bool) -> bool {
        let tasks_here = self.text("SLURM_GTIDS").map(|ranks| ranks.split(',').count());
        if tasks_here.is_some_and(|count| count > 1) {
            return true;
        }
        // As `4`, or `2(x3),1` for two tasks on each of three nodes and one on a fourth.
        if let Some(layout) = self.text("SLURM_STEP_TASKS_PER_NODE") {
            let on_first_node =
                layout.split([',', '(']).next().and_then(|count| count.parse().ok());
            let is_other_here = tasks_here.is_some() && tasks_here != on_first_node;
            if is_other_here || self.text("SLURM_TASKS_PER_NODE").is_some_and(|own| own != layout) {
                return false;
            }
        }
        match self.number("SLURM_NTASKS") {
            _ if !is_in_array => true,
            Some(own) => own == tasks,
            None => self.text("SLURM_STEP_ID").is_some(),
        }
    }
}

/// A file of the same study that is already there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sibling {
    pub(crate) shard: Shard,
    pub(crate) array: Option<Array>,
}

impl Launch {
    /// `None` if no launcher has set its variables.
    pub(crate) fn find(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let variables = Variables(&variable);
        let task = variables.array_task();
        let rank = variables.rank(task.is_some());
        // Slurm can set these too, for scripts that were written for PBS.
        let foreign_array = FOREIGN_ARRAYS.into_iter().find(|&(name, least)| {
            task.is_none() && variables.number(name).is_some_and(|index| index >= least)
        });
        let foreign_array = foreign_array.map(|(name, _)| name);
        (rank.is_some() || task.is_some()).then_some(Self { rank, task, foreign_array })
    }

    /// Its shard, and the array that numbers it. Slurm numbers tasks that are submitted again as a new
    /// array, so only a `sibling` can tell their place.
    pub(crate) fn shard(
        self,
        sibling: impl FnOnce() -> Option<Sibling>,
    ) -> Result<(Shard, Option<Array>), String> {
        let (rank, ranks) = self.rank.unwrap_or((0, 1));
        let whole = Shard::new(rank, ranks)?;
        if let Some(name) = self.foreign_array {
            return Err(format!(
                "{name} shows that this is one task of a job array, and each task would make the same {}; give each rank its own `--shard K/N`, with {{shard}} in the names of the files",
                counted(ranks, "shard")
            ));
        }
        let Some(task) = self.task else { return Ok((whole, None)) };
        let own = task.own_array();
        let sibling = sibling();
        let holds_this_job = |array: &Array| {
            let has = |id: u64| array.position(id).is_some();
            array.tasks > task.count && has(task.first) && task.last.is_none_or(has)
        };
        let earlier = sibling.and_then(|sibling| {
            sibling
                .array
                .filter(|array| array.tasks.checked_mul(ranks) == Some(sibling.shard.count))
        });
        let earlier = earlier.filter(holds_this_job);
        if earlier.is_none() {
            let is_split_otherwise = sibling
                .is_some_and(|sibling| sibling.shard.count != task.count.saturating_mul(ranks));
            let is_stray = match (task.count, task.first) {
                (1, 2..) => true,
                (1, _) | (_, 2..) => is_split_otherwise,
                _ => is_split_otherwise && own.is_some_and(|array| array.step != task.step),
            };
            if is_stray {
                return Err(format!(
                    "task {} seems to be submitted again, but no file of this study says of which array; give `--shard K/N`, with {{shard}} in the names of the files",
                    task.id
                ));
            }
        }
        let array = earlier.or(own);
        let Some((array, position)) =
            array.and_then(|array| Some((array, array.position(task.id)?)))
        else {
            return Err(
                "the job array is not one even range, so its tasks cannot be numbered; give K/N"
                    .into(),
            );
        };
        // Each task of an array may itself start several ranks.
        let index = position.saturating_mul(ranks).saturating_add(rank);
        Ok((Shard::new(index, array.tasks.saturating_mul(ranks))?, Some(array)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn auto(variables: &str, sibling: Option<Sibling>) -> Result<String, String> {
        let variable = |name: &str| {
            let name = name.trim_start_matches("SLURM_").trim_start_matches("ARRAY_TASK_");
            let pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
            pairs.into_iter().find(|(own, _)| *own == name).map(|(_, value)| value.to_owned())
        };
        Launch::find(variable).ok_or("none")?.shard(|| sibling).map(|(shard, _)| shard.to_string())
    }

    #[test]
    fn ranks_and_tasks_are_numbered_from_zero() {
        for (variables, shard) in [
            ("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 PROCID=0 STEP_NUM_TASKS=1", "2/3"),
            ("PMI_RANK=1 PMI_SIZE=4 PROCID=0 NTASKS=4", "1/4"),
            ("PROCID=0 NTASKS=4", "0/4"),
            ("PROCID=0 NTASKS=8 STEP_NUM_TASKS=2 ENVIRONMENT=BATCH", "0/2"),
            ("ID=7 COUNT=4 MIN=1 MAX=10 STEP=3", "2/4"),
            ("ID=7 COUNT=4 MIN=1 MAX=10 STEP=3 PROCID=0 NTASKS=8", "2/4"),
            ("ID=7 COUNT=4 MIN=1 MAX=10 STEP=3 PROCID=1 STEP_NUM_TASKS=2", "5/8"),
        ] {
            assert_eq!(auto(variables, None).as_deref(), Ok(shard), "{variables}");
        }
        assert!(auto("ID=7 COUNT=3 MIN=1 MAX=10", None).unwrap_err().contains("even range"));
        assert_eq!(auto("PROCID=0 NTASKS=4 ENVIRONMENT=BATCH", None), Err("none".into()));
    }

    /// The variables are those that Slurm 22.05 sets.
    #[test]
    fn a_script_is_told_from_a_step_whose_variables_it_has_inherited() {
        let task = "ID=1 COUNT=2 MIN=0 MAX=1 STEP=1 ENVIRONMENT=BATCH PROCID=0 STEP_NUM_TASKS=4";
        let step = "STEP_ID=0 NTASKS=4 STEP_TASKS_PER_NODE";
        for (variables, shard) in [
            (task.to_owned(), "1/2"),
            (format!("{task} STEP_ID=0 NTASKS=1"), "1/2"),
            (format!("{task} {step}=4 TASKS_PER_NODE=1 GTIDS=0"), "1/2"),
            (format!("{task} {step}=4 TASKS_PER_NODE=4 GTIDS=0"), "1/2"),
            (format!("{task} {step}=1(x4) TASKS_PER_NODE=1 GTIDS=0"), "1/2"),
            (format!("{task} {step}=4 TASKS_PER_NODE=4 GTIDS=0,1,2,3"), "4/8"),
            (format!("{task} {step}=1(x4) TASKS_PER_NODE=1(x4) GTIDS=0"), "4/8"),
        ] {
            assert_eq!(auto(&variables, None).as_deref(), Ok(shard), "{variables}");
        }
    }

    #[test]
    fn a_list_of_evenly_spaced_tasks_is_a_range() {
        let shard = |id| auto(&format!("ID={id} COUNT=3 MIN=0 MAX=4 STEP=1"), None);
        assert_eq!([0, 2, 4].map(|id| shard(id).unwrap()), ["0/3", "1/3", "2/3"]);
        assert!(shard(1).unwrap_err().contains("even range"));
    }

    #[test]
    fn ranks_within_the_array_of_another_scheduler_are_refused() {
        let shard = |variables| auto(&format!("PMI_RANK=1 PMI_SIZE=2 {variables}"), None);
        for variable in ["PBS_ARRAY_INDEX=0", "PBS_ARRAYID=3", "LSB_JOBINDEX=1", "SGE_TASK_ID=2"] {
            assert!(shard(variable).unwrap_err().contains("job array"), "{variable}");
        }
        assert_eq!(shard("LSB_JOBINDEX=0 SGE_TASK_ID=undefined").as_deref(), Ok("1/2"));
        assert_eq!(shard("PBS_ARRAY_INDEX=1 ID=1 COUNT=2").as_deref(), Ok("3/4"));
    }

    #[test]
    fn tasks_that_are_submitted_again_keep_their_place() {
        let shard = Shard { index: 0, count: 16 };
        let known = Some(Sibling { shard, array: Some(Array { first: 1, step: 1, tasks: 16 }) });
        for job in ["COUNT=1 MIN=5 MAX=5", "COUNT=4 MIN=4 MAX=7", "COUNT=3 MIN=1 MAX=9"] {
            assert_eq!(auto(&format!("ID=5 {job}"), known).as_deref(), Ok("4/16"));
            assert!(auto(&format!("ID=5 {job}"), Some(Sibling { shard, array: None })).is_err());
        }
        assert!(auto("ID=5 COUNT=1 MIN=5 MAX=5", None).unwrap_err().contains("submitted again"));
        assert_eq!(auto("ID=5 COUNT=32 MIN=0 MAX=31", known).as_deref(), Ok("5/32"));
    }
}
