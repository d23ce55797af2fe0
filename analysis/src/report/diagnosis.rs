//! Why each series falls short of perfect efficiency, and what to try.

use super::findings::percent;
use super::page::Listing;
use crate::figures::{Largest, NO_LONE_REFERENCE};
use crate::results::loss::{Cause, Loss};
use crate::results::setting;
use crate::results::{Point, Section};
use crate::schema::{Owner, Role, measure};
use crate::table::Table;
use crate::units::capitalised;

const MOST_ROWS: usize = 48;
/// A smaller loss is not worth a remedy.
const NEGLIGIBLE: f64 = 0.02;

/// Each series at its most workers.
pub fn losses<'p>(sections: &[&'p Section<'p>]) -> Vec<(Largest<'p>, Loss)> {
    let all = Largest::all(sections).into_iter();
    all.filter_map(|one| Some((one, Loss::of(one.point)?)))
        .collect()
}

/// About the series that loses most.
pub fn sentence(sections: &[&Section], losses: &[(Largest, Loss)]) -> Option<String> {
    let (one, loss) = losses
        .iter()
        .max_by(|a, b| a.1.total().total_cmp(&b.1.total()))?;
    if loss.total() < NEGLIGIBLE {
        let limit = percent(NEGLIGIBLE);
        return Some(format!("No series loses {limit} of its efficiency."));
    }
    let (name, total) = (one.name(sections), percent(loss.total()));
    let subject = match losses.len() {
        1 => format!("“{name}” loses {total} of its efficiency"),
        _ => format!("“{name}” loses the most efficiency, {total}"),
    };
    let cause = loss.largest();
    Some(format!(
        "{subject}. The largest part is {}, at {}: try {}.",
        cause.name(),
        percent(loss.to(cause)),
        remedy(one, loss)
    ))
}

pub fn listing(sections: &[&Section], losses: &[(Largest, Loss)]) -> Option<Listing> {
    let causes = Cause::ALL.map(|cause| capitalised(cause.name()));
    let causes = causes.iter().map(String::as_str);
    let mut table = Table::new(
        ["Series", "Lost"]
            .into_iter()
            .chain(causes)
            .chain(["Largest", "Try"]),
    );
    for (one, loss) in losses.iter().take(MOST_ROWS) {
        let mut row = vec![one.name(sections), percent(loss.total())];
        row.extend(Cause::ALL.map(|cause| percent(loss.to(cause))));
        if loss.total() >= NEGLIGIBLE {
            row.extend([loss.largest().name().to_owned(), remedy(one, loss)]);
        }
        row.resize(table.header.len(), String::new());
        table.rows.push(row);
    }
    let mut notes = vec!["Each series at its most workers. The six parts add up to what is lost."];
    if losses
        .iter()
        .any(|(one, _)| !one.point.has_lone_reference())
    {
        notes.push(NO_LONE_REFERENCE);
    }
    if losses.len() > MOST_ROWS {
        notes.push("summary.csv has the other series.");
    }
    (!losses.is_empty())
        .then(|| Listing::new("Lost efficiency", table, notes.join(" ")).with_advice())
}

/// The GVT flags that the study found to win back most of the loss, or else a rule of thumb.
fn remedy(one: &Largest, loss: &Loss) -> String {
    let cause = loss.largest();
    let wins_back = |best: &&Point| {
        let (own, best) = (one.point.rate, best.rate);
        let beyond_noise = one.point.modelled() || own.runs > 1 && best.low > own.high;
        cause == Cause::Gvt && beyond_noise && 1.0 - own.value / best.value > loss.to(cause) / 2.0
    };
    let Some(best) = one.section.best_gvt_for(one.point).filter(wins_back) else {
        return rule_of_thumb(cause, one.point);
    };
    let mut of_gvt = one.section.keys_where(|info| info.owner == Owner::Gvt);
    of_gvt.sort_by_key(|flag| setting::rank(flag));
    let differing = of_gvt
        .iter()
        .filter(|flag| best.get(flag) != one.point.get(flag));
    let flags = differing.filter_map(|flag| Some(format!("--{flag} {}", best.get(flag)?.text)));
    Vec::from_iter(flags).join(" ") + ", which this study found faster"
}

/// Never a setting that the point already has.
fn rule_of_thumb(cause: Cause, point: &Point) -> String {
    let run = point.runs[0];
    let is_own = |flag: &&str| run.setting(flag).owner == Owner::Workload;
    let flag = |role| run.flags_with(role).find(is_own);
    let larger_model = || match flag(Role::Size) {
        Some(size) => format!("a larger --{size}, or fewer --workers"),
        None => "fewer --workers".to_owned(),
    };
    let starved = matches!(
        cause,
        Cause::Imbalance | Cause::Waiting | Cause::SlowerEvents
    );
    if starved && !point.modelled() && point.runs.iter().any(|run| run.provenance.oversubscribed) {
        return "no more --workers than cores".to_owned();
    }
    if starved && point.runs.iter().any(|run| run.disturbance().is_some()) {
        return "a quieter machine, as these runs were disturbed".to_owned();
    }
    let has_budget = point.get("memory").is_some() && !point.is("memory", "auto");
    let many = point.workers() > Some(16.0);
    let is_relayed = (point.figure(measure::HOPS_PER_EVENT)).is_some_and(|hops| hops.value > 1.0);
    let advice = match cause {
        Cause::Imbalance => match flag(Role::Tuning) {
            Some(tuning) => {
                return format!("another --{tuning}, or --workers that divide the model evenly");
            }
            None => "--workers that divide the model evenly, or a placement by load",
        },
        Cause::Rollback if point.is("batch", "auto") || point.get("batch").is_none() => {
            "a small --batch, or --sync conservative if the model has lookahead"
        }
        Cause::Rollback => "--batch auto, or --sync conservative if the model has lookahead",
        Cause::Messages if point.is("aggregate", "off") => "--aggregate on",
        Cause::Messages if many && point.is("routing", "direct") => "--routing mesh",
        Cause::Messages if many && !point.is("routing", "mesh") && !is_relayed => {
            return format!("--routing mesh, {}", larger_model());
        }
        Cause::Messages => return format!("a larger --batch, {}", larger_model()),
        Cause::Gvt if point.is("gvt", "lb-ebt") => "a larger --bulk",
        Cause::Gvt if !point.is("gvt", "tq") => "--gvt tq, or a longer --quantum",
        Cause::Gvt if many && !point.is("masters", "dedicated") => {
            "another --quantum, a smaller --fan-in or --masters dedicated"
        }
        Cause::Gvt => "another --quantum",
        Cause::Waiting if point.conservative() => "--sync optimistic",
        Cause::Waiting if has_budget => "a larger --memory",
        Cause::Waiting => return larger_model(),
        Cause::SlowerEvents if point.conservative() => "fewer --workers on each node",
        Cause::SlowerEvents if point.is("fossil", "local") => "--fossil log",
        Cause::SlowerEvents if point.is("undo", "reverse") => {
            "a shorter --quantum, to keep less history"
        }
        Cause::SlowerEvents => {
            "--undo reverse or a longer --checkpoint if states are large, or else a shorter --quantum"
        }
    };
    advice.to_owned()
}
