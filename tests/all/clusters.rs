//! The recipes of `docs/studies.md`, as they are written there.
#![cfg(unix)]

use crate::support::Desk;

/// Does what the manual of `sbatch` says of arrays, `--parsable`, `afterok` and `--wrap`, but at once.
const SBATCH: &str = r#"
sbatch() {
    ids= wrap= after=
    while [ $# -gt 0 ]; do
        case $1 in
            --parsable) ;;
            --array=*) ids=${1#*=} ;;
            --dependency=afterok:*) after=${1#*:} ;;
            --wrap) wrap=$2; shift ;;
            -*) return 9 ;;
            *) script=$1 ;;
        esac
        shift
    done
    if [ -n "$wrap" ]; then [ -e "ok-$after" ] && eval "$wrap"; return; fi
    ids=$(echo "${ids:-$(sed -n 's/^#SBATCH --array=//p' "$script")}" | tr , ' ')
    case $ids in *-*) ids=$(seq "${ids%-*}" "${ids#*-}") ;; esac
    set -- $ids
    for last; do :; done
    touch ok-7
    for id; do
        ENVIRONMENT=BATCH SLURM_PROCID=0 SLURM_NTASKS=1 SLURM_CPUS_PER_TASK=1 SLURM_ARRAY_TASK_ID=$id \
            SLURM_ARRAY_TASK_MIN=$1 SLURM_ARRAY_TASK_MAX=$last SLURM_ARRAY_TASK_COUNT=$# SLURM_ARRAY_TASK_STEP=1 \
            sh "$script" >>slurm.out 2>&1 || rm -f ok-7
    done
    echo '7;cluster'
}
"#;

const SMALL: &str = "mm1 --set customers=20 --replications 32";

/// The block of shell in the page that has `mark`, for a study that takes a moment.
fn recipe(mark: &str) -> String {
    let blocks = include_str!("../../docs/studies.md").split("```sh\n").skip(1);
    let block = blocks.map(|it| it.split("```").next().unwrap()).find(|it| it.contains(mark));
    block.unwrap().replace("mm1 --replications 4000", SMALL)
}

#[test]
fn the_slurm_recipe_works_twice_and_tasks_can_be_submitted_again() {
    let desk = Desk::new();
    desk.write("study.sh", recipe("#SBATCH"));
    let whole = desk.run(&format!("replicate {SMALL}")).out;
    assert!(whole.contains("32 replications"));
    for _ in 0..2 {
        let output = desk.shell(&format!("{SBATCH}{}", recipe("--dependency")));
        assert_eq!((output.code, &output.out), (Some(0), &whole), "{}", output.err);
    }
    assert_eq!(desk.shell("chainsim merge study.[!s]* --report study.html").out, whole);
    let shards = || [0, 5, 9].map(|index| desk.read(&format!("study.{index}")));
    let before = shards();
    for (lost, again) in [("study.5 progress.5", "5"), ("study.5 study.9", "5,9"), ("study.0", "0")]
    {
        assert_eq!(
            desk.shell(&format!("{SBATCH} rm {lost}; sbatch --array={again} study.sh; ls ok-7"))
                .code,
            Some(0)
        );
        assert!(shards() == before, "{again}");
    }
}

#[test]
fn a_lone_task_without_its_study_is_refused() {
    let desk = Desk::new();
    desk.write("study.sh", recipe("#SBATCH"));
    desk.shell(&format!("{SBATCH} sbatch --array=5 study.sh"));
    assert!(String::from_utf8(desk.read("slurm.out")).unwrap().contains("submitted again"));
    assert!(!desk.path("study.0").exists() && !desk.path("ok-7").exists());
}

#[test]
fn each_launcher_gives_its_rank() {
    let desk = Desk::new();
    for launcher in [
        "OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=3",
        "PMI_RANK=1 PMI_SIZE=3",
        "SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=3 SLURM_NTASKS=8",
    ] {
        desk.run(&format!("{launcher} replicate {SMALL} --shard auto --out part --json")).json();
    }
    assert_eq!(
        desk.run("merge part.0 part.1 part.2 --json").json(),
        desk.run(&format!("replicate {SMALL} --json")).json()
    );
}
