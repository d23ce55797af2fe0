//! Against a real Flux of two brokers on this host, in a network namespace of its own. `flux` must
//! be on the `PATH`, and the machine needs two cores.

use std::process::Command;

use crate::slurm::wait_until;
use crate::{AWKWARD, Site, assert_has, within};

fn site(more_settings: &str) -> Site {
    let site = Site::new("flux", "");
    site.write(
        "cluster.toml",
        &format!("scheduler = 'flux'\ncores-per-node = 2\n{more_settings}"),
    );
    site
}

fn in_flux(test: impl FnOnce()) {
    let start = "ip link set lo up; ip address add 127.0.0.2/8 dev lo; exec flux start --test-size=2 \"$@\"";
    let mut flux = Command::new("unshare");
    flux.args(["--net", "sh", "-c", start, "sh"]);
    // The brokers share a host name, so Open MPI must not use shared memory between them.
    flux.envs([
        ("OMPI_MCA_btl", "self,tcp"),
        ("OMPI_MCA_btl_tcp_if_include", "lo"),
        ("OMPI_MCA_pml", "ob1"),
    ]);
    within(&mut flux, test);
}

#[test]
#[ignore = "needs Flux and MPI"]
fn a_study_runs_as_jobs_or_packed_and_ends_in_a_report() {
    in_flux(|| {
        for flags in [&[][..], &["--pack"]] {
            let mut site = site("exclusive = true");
            site.out = AWKWARD.to_owned();
            site.submit(
                &[&["--set=on=mpi", "--workers=2,4", "--repeats=1"], flags].concat(),
                0,
            );
            wait_until(&site, || !site.has_jobs());
            assert_eq!(site.counts(), [2, 0, 0, 0, 0], "{}", site.reasons());
            assert_eq!(site.layouts(), ["2: 1 x 2", "4: 2 x 2"]);
            assert!(site.has_report() && !site.was_pwned());
            assert!(
                site.records()
                    .values()
                    .all(|(record, _)| record["provenance"]["job_id"].is_string())
            );
        }
    });
}

#[test]
#[ignore = "needs Flux"]
fn a_job_is_found_cancelled_or_out_of_time() {
    in_flux(|| {
        site("directives = ['--urgency=hold']").lose_an_answer("flux");
        let site = site("walltime = '00:00:30'");
        site.study_script("repeats = 1\nrun.workers = 2", "exec sleep 900");
        site.submit(&["--wait"], 1);
        assert_has(&site.reasons(), "raise `walltime`");
    });
}
