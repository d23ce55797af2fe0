//! Chooses the commit against which another is measured.
//!
//! The best has a level in every case, does the same work, and has served before on this platform:
//! it is then built already, and no error is passed down a chain. Where there is none, the nearest
//! commit serves, which is how a series starts and how it crosses to a new machine.

use std::cmp::Reverse;

use super::series::Series;
use super::track::Track;
use crate::gate::comparison::Runs;

/// Beyond so many commits that cannot be run, no unknown one is tried.
const MOST_UNUSABLE: usize = 3;

/// The partner of `commit`, and those of `cases` that it can serve. It is the commit itself if no
/// other will do. `preferred` goes before all that serve as well.
pub fn choose(
    series: &Series,
    commit: usize,
    cases: &[usize],
    preferred: Option<usize>,
) -> (usize, Vec<usize>) {
    let tracks = Vec::from_iter(cases.iter().map(|&case| &series.tracks[case]));
    let fits = tracks
        .iter()
        .map(|track| fitting(series, track, commit, preferred));
    let fits = Vec::from_iter(fits);
    let rank = |&other: &usize| {
        let served = tracks.iter().zip(&fits).filter(|(_, fits)| fits[other]);
        let (mut with_level, mut all) = (0, 0);
        for (track, _) in served {
            with_level += usize::from(track.level(other).is_some());
            all += 1;
        }
        let anchored = tracks.iter().map(|track| track.spots[other].anchored).max();
        let nearness = (other < commit, Reverse(other.abs_diff(commit)));
        (
            with_level,
            all,
            preferred == Some(other),
            anchored,
            nearness,
        )
    };
    let others = (0..series.commits.len()).filter(|&other| fits.iter().any(|fits| fits[other]));
    let Some(best) = others.max_by_key(rank) else {
        return (commit, cases.to_vec());
    };
    let served = cases.iter().zip(&fits).filter(|(_, fits)| fits[best]);
    (best, served.map(|(&case, _)| case).collect())
}

/// For each commit, whether it is worth comparing with `commit`. If any of those has a level, only
/// such are: two commits without one would start another group.
fn fitting(series: &Series, track: &Track, commit: usize, preferred: Option<usize>) -> Vec<bool> {
    let (before, after) = ((0..commit).rev(), commit + 1..series.length);
    let mut outwards = [commit]
        .into_iter()
        .chain(before.clone())
        .chain(after.clone());
    let expected = outwards.find_map(|other| track.spots[other].work());
    let mut fits = vec![false; series.commits.len()];
    let mut walk = |others: &mut dyn Iterator<Item = usize>| {
        let (mut has_changed, mut unusable) = (false, 0);
        for other in others {
            let spot = &track.spots[other];
            has_changed |= spot.runs == Runs::Refused;
            if !series.is_usable(track, other) {
                unusable += 1;
            } else if let Some(work) = spot.work() {
                fits[other] = expected.is_none_or(|expected| work == expected);
                has_changed |= !fits[other];
            } else {
                fits[other] = !has_changed && (spot.level.is_some() || unusable < MOST_UNUSABLE);
            }
        }
    };
    walk(&mut before.into_iter());
    walk(&mut after.into_iter());
    walk(
        &mut preferred
            .filter(|&other| other >= series.length)
            .into_iter(),
    );
    let has_level = |other: usize| track.level(other).is_some();
    if (0..fits.len()).any(|other| fits[other] && has_level(other)) {
        for (other, fits) in fits.iter_mut().enumerate() {
            *fits &= has_level(other);
        }
    }
    fits
}
