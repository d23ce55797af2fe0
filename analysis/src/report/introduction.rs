//! What was simulated, and where.

use std::collections::BTreeSet;

use crate::results::setting::{self, FOLDER, TIMING, WORKERS};
use crate::results::{Point, Section, values};
use crate::schema::{Role, Scaling};
use crate::units::{Unit, capitalised, count, listed, some_of};

const MOST_NAMES: usize = 6;
const MOST_FLAGS: usize = 10;

fn few<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items = Vec::from_iter(items);
    match items.len() > MOST_NAMES {
        true => some_of(items, MOST_NAMES),
        false => listed(items),
    }
}

fn distinct<'p>(points: &[&'p Point], key: &str) -> BTreeSet<&'p str> {
    points
        .iter()
        .filter_map(|point| Some(&*point.get(key)?.text))
        .collect()
}

/// `5`, or `3 to 5`.
fn span(numbers: impl Iterator<Item = usize> + Clone, noun: &str) -> Option<String> {
    let (least, most) = (numbers.clone().min()?, numbers.max()?);
    let to = if least + 1 == most { "or" } else { "to" };
    Some(match least < most {
        true => format!(
            "{} {to} {}",
            Unit::Plain.tick(least as f64),
            count(most, noun)
        ),
        false => count(most, noun),
    })
}

/// A paragraph about all the parts of one study. `subject` is what to call it.
pub fn of_study(subject: &str, sections: &[&Section]) -> String {
    let points = Vec::from_iter(sections.iter().flat_map(|section| section.all_points()));
    let (modelled, measured): (Vec<&Point>, Vec<_>) = points.iter().partition(|it| it.modelled());
    let mut others = distinct(&points, "program");
    others.remove("warpbench");
    let what = match (few(distinct(&points, "workload")), few(others)) {
        (workloads, others) if workloads.is_empty() && others.is_empty() => {
            "ran another program".to_owned()
        }
        (workloads, others) if workloads.is_empty() => format!("ran {others}"),
        (workloads, others) if others.is_empty() => format!("simulated {workloads}"),
        (workloads, others) => format!("simulated {workloads}, and ran {others},"),
    };
    let places = [on_hosts(&measured), on_virtual_cluster(&modelled)];
    let places = Vec::from_iter(places.into_iter().flatten()).join(", and ");
    let runs = span(points.iter().map(|point| point.runs.len()), "run").unwrap_or_default();
    let size = match points.len() {
        1 => format!("It has {runs}."),
        all => format!("It has {} of {runs} each.", count(all, "point")),
    };
    format!("{subject} {what} {places}. {size}")
}

fn with_workers(points: &[&Point]) -> Option<String> {
    let workers = points
        .iter()
        .filter_map(|point| Some(point.workers()? as usize));
    span(workers, "worker")
}

fn on_hosts(points: &[&Point]) -> Option<String> {
    let runs = || {
        points
            .iter()
            .flat_map(|point| &point.runs)
            .map(|run| &run.provenance)
    };
    let named =
        |names: BTreeSet<&String>| some_of(names.into_iter().filter(|it| !it.is_empty()), 3);
    runs().next()?;
    let mut place = match named(runs().map(|run| &run.host).collect()) {
        none if none.is_empty() => "on an unnamed host".to_owned(),
        hosts => format!("on {hosts}"),
    };
    let cpus = named(runs().map(|run| &run.cpu).collect());
    if !cpus.is_empty() {
        place += &format!(" ({cpus})");
    }
    let platforms = distinct(points, "on");
    let how = match (platforms.contains("threads"), platforms.contains("mpi")) {
        (true, true) => " as threads and over MPI",
        (true, false) => " as threads",
        (false, true) => " over MPI",
        (false, false) => "",
    };
    Some(match with_workers(points) {
        Some(workers) => format!("{place}, with {workers}{how}"),
        None => format!("{place}, sequentially"),
    })
}

fn on_virtual_cluster(points: &[&Point]) -> Option<String> {
    let workers = with_workers(points)?;
    Some(match few(distinct(points, "machine")) {
        none if none.is_empty() => format!("on a virtual cluster of {workers}"),
        machines => format!("on a virtual cluster of {workers}, modelled on {machines}"),
    })
}

/// What one part holds fixed in its model, and what it varies.
pub fn of_section(section: &Section) -> String {
    let points = Vec::from_iter(&section.points);
    let Some(first) = points.first() else {
        return String::new();
    };
    let mut fixed = section.keys_where(|info| {
        info.role == Role::Size || !info.is_tuning() && !info.default && info.role != Role::Output
    });
    fixed.retain(|key| {
        ![FOLDER, TIMING, WORKERS, "workload", "program", "command"].contains(key)
            && points.iter().all(|point| point.get(key) == first.get(key))
    });
    fixed.sort_by_key(|key| setting::rank(key));
    let (sizes, others): (Vec<_>, Vec<_>) = fixed.into_iter().partition(|key| first.is_size(key));
    let size = listed(sizes.iter().map(|key| section.label(first, &[key])));
    let flag = |key: &&str| Some(format!("--{key} {}", first.get(key)?.text));
    let mut flags = Vec::from_iter(others.iter().filter_map(flag).take(MOST_FLAGS + 1));
    if let Some(beyond) = flags.get_mut(MOST_FLAGS) {
        *beyond = "…".to_owned();
    }
    let flags = flags.join(" ");

    let mut varied = section.varied();
    varied.retain(|&key| ![FOLDER, TIMING].contains(&key) && values(&points, key).len() > 1);
    let mut sentences = Vec::from_iter(match (size.is_empty(), flags.is_empty()) {
        (false, false) => Some(format!("The model has {size}, and the settings `{flags}`.")),
        (false, true) => Some(format!("The model has {size}.")),
        (true, false) => Some(format!("The model has the settings `{flags}`.")),
        (true, true) => None,
    });
    if !varied.is_empty() {
        let scaling = match section.scaling {
            _ if !varied.contains(&WORKERS) => String::new(),
            _ if !section.followers.is_empty() => {
                format!(", and with the workers in {}", listed(&section.followers))
            }
            Scaling::Weak => ", with which the model grows (weak scaling)".to_owned(),
            Scaling::Strong => ", which share a model of one size (strong scaling)".to_owned(),
        };
        sentences.push(capitalised(&format!(
            "the runs differ in {}{scaling}.",
            few(varied.iter().map(|&key| if key == WORKERS {
                "the number of workers"
            } else {
                key
            }))
        )));
    }
    sentences.join(" ")
}
