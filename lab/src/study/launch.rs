//! Which shard `--shard auto` means, by the variables of Open MPI, MPICH and Slurm.

use super::shard::Shard;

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

/// How this process was started.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Launch {
    /// Its rank, and how many there are.
    rank: Option<(u64, u64)>,
    task: Option<Task>,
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
        let read = |name: &str| variable(name)?.trim().parse::<u64>().ok();
        let of_array = |part: &str| read(&format!("SLURM_ARRAY_TASK_{part}"));
        let task = of_array("ID").zip(of_array("COUNT")).map(|(id, count)| Task {
            id,
            first: of_array("MIN").unwrap_or(0),
            last: of_array("MAX"),
            step: of_array("STEP").unwrap_or(1).max(1),
            count,
        });
        // A batch script is told that it is task 0 of SLURM_NTASKS, though it runs alone.
        let may_be_script = read("SLURM_PROCID") == Some(0)
            && (task.is_some() || variable("ENVIRONMENT").is_some_and(|it| it == "BATCH"));
        let under_srun =
            read("SLURM_STEP_NUM_TASKS").or(read("SLURM_NTASKS").filter(|_| !may_be_script));
        let rank = read("OMPI_COMM_WORLD_RANK")
            .zip(read("OMPI_COMM_WORLD_SIZE"))
            .or(read("PMI_RANK").zip(read("PMI_SIZE")))
            .or(read("SLURM_PROCID").zip(under_srun));
        (rank.is_some() || task.is_some()).then_some(Self { rank, task })
    }

    /// Its shard, and the array that numbers it. Slurm numbers tasks that are submitted again as a new
    /// array, so only a `sibling` can tell their place.
    pub(crate) fn shard(
        self,
        sibling: impl FnOnce() -> Option<Sibling>,
    ) -> Result<(Shard, Option<Array>), String> {
        let (rank, ranks) = self.rank.unwrap_or((0, 1));
        let whole = Shard::new(rank, ranks)?;
        let Some(task) = self.task else { return Ok((whole, None)) };
        let (own, sibling) =
            (Array { first: task.first, step: task.step, tasks: task.count }, sibling());
        let holds_this_job = |array: &Array| {
            let has = |id: u64| array.position(id).is_some();
            array.tasks > task.count && has(task.first) && task.last.is_none_or(has)
        };
        let earlier = sibling.and_then(|it| {
            it.array.filter(|array| array.tasks.checked_mul(ranks) == Some(it.shard.count))
        });
        let earlier = earlier.filter(holds_this_job);
        if earlier.is_none() {
            let is_split_otherwise =
                sibling.is_some_and(|it| it.shard.count != task.count.saturating_mul(ranks));
            let is_stray = match (task.count, task.first) {
                (1, 2..) => true,
                (1, _) | (_, 2..) => is_split_otherwise,
                _ => false,
            };
            if is_stray {
                return Err(format!(
                    "task {} seems to be submitted again, but no file of this study says of which array; give `--shard K/N`, with {{shard}} in the names of the files",
                    task.id
                ));
            }
        }
        let is_even = task.last.is_none_or(|last| own.position(last) == task.count.checked_sub(1));
        let array = earlier.or(is_even.then_some(own));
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
            pairs.into_iter().find(|it| it.0 == name).map(|it| it.1.to_owned())
        };
        Launch::find(variable).ok_or("none")?.shard(|| sibling).map(|it| it.0.to_string())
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
