//! Against a real Grid Engine of two hosts with two slots each, and Open MPI. Each test starts its
//! own; see `.ci/with-grid-engine`.

use crate::slurm::wait_until;
use crate::{Site, assert_has, ci_script, within};

fn site(more_settings: &str) -> Site {
    let site = Site::new("grid-engine", "");
    // Both hosts have all cores of this machine, and Open MPI must not take them for one.
    let setup = "setup = ['export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1', \
                 'export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp OMPI_MCA_mpi_yield_when_idle=1']";
    let cluster =
        format!("scheduler = 'grid-engine'\ncores-per-node = 2\n{setup}\n{more_settings}");
    site.write("cluster.toml", &cluster);
    site
}

#[test]
#[ignore = "needs Grid Engine and MPI"]
fn a_run_takes_the_fewest_hosts_even_where_slots_are_dealt_round() {
    within(
        ci_script("with-grid-engine").env("SITE_ALLOCATION", "$round_robin"),
        || {
            let curve = ["--set=on=mpi", "--workers=2,4", "--repeats=1"];
            let arrays = site("exclusive = true");
            arrays.submit(&curve, 0);
            wait_until(&arrays, || !arrays.has_jobs());
            assert!(arrays.has_report(), "{}", arrays.reasons());
            assert_eq!(arrays.layouts(), ["2: 1 x 2", "4: 2 x 2"]);

            let packed = site("");
            packed.submit(
                &[&curve[..], &["--pack", "--wait", "--set=threads=1,2"]].concat(),
                0,
            );
            assert_eq!(
                packed.layouts(),
                ["2: 1 x 1", "2: 1 x 2", "4: 2 x 1", "4: 2 x 2"]
            );

            let spread = site("");
            spread.submit(
                &[
                    "--wait",
                    "--set=on=mpi",
                    "--workers=2",
                    "--repeats=1",
                    "--set=ranks-per-node=1",
                ],
                0,
            );
            assert_eq!(spread.layouts(), ["2 by 1: 2 x 1"]);

            site("directives = ['-a 209901010000']").lose_an_answer("qsub");
        },
    );
}

#[test]
#[ignore = "needs Grid Engine and MPI"]
fn a_run_that_outlasts_the_walltime_is_told_so() {
    within(&mut ci_script("with-grid-engine"), || {
        let site = site("walltime = '00:00:08'");
        site.study_script("repeats = 1\nrun.workers = 4", "exec sleep 900");
        site.submit(&["--wait"], 1);
        assert_has(&site.reasons(), "`walltime`");
    });
}
