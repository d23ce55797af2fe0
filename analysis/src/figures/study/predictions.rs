//! Modelled rates against measured ones.

use std::collections::BTreeSet;

use super::figure;
use crate::chart::{Axis, Look, Mark, Scale, Series};
use crate::plot::Figure;
use crate::results::Predictions;
use crate::stats::Estimate;
use crate::units::{Unit, capitalised};

/// The band that is drawn around a perfect prediction.
const GOOD_PREDICTION: f64 = 0.2;

pub fn predicted_against_measured(study: &str, predictions: &Predictions) -> Figure {
    let cases = &predictions.cases;
    let workloads: BTreeSet<_> = cases
        .iter()
        .map(|case| case.measured.get("workload"))
        .collect();
    let mut series = Vec::new();
    for (style, workload) in workloads.into_iter().enumerate() {
        let own = cases
            .iter()
            .filter(|case| case.measured.get("workload") == workload);
        let marks = own.map(|case| Mark {
            x: case.measured.rate.value,
            y: case.predicted.rate,
            label: case.name.clone(),
        });
        series.push(Series {
            label: workload.map(|name| name.text.clone()).unwrap_or_default(),
            look: Look::Scatter,
            style: Some(style),
            modelled: true,
            marks: marks.collect(),
            ..Series::default()
        });
    }
    let rates = || {
        cases
            .iter()
            .flat_map(|case| [case.measured, case.predicted])
    };
    let rates = || {
        rates()
            .map(|point| point.rate.value)
            .filter(|&rate| rate > 0.0)
    };
    let ends = [
        rates().fold(f64::MAX, f64::min),
        rates().fold(0.0, f64::max),
    ];
    let band = format!("±{}", Unit::Share.tick(GOOD_PREDICTION));
    for (label, look, factor) in [
        ("Exact", Look::Dashed, 1.0),
        (&band, Look::Thin, 1.0 - GOOD_PREDICTION),
        (&band, Look::Thin, 1.0 + GOOD_PREDICTION),
    ] {
        series.push(Series {
            label: label.to_owned(),
            look,
            style: None,
            modelled: false,
            marks: ends
                .map(|x| Mark::new(x, Estimate::plain(x * factor, 0)))
                .into(),
            ..Series::default()
        });
    }
    let axes = (
        Axis::new("Measured events per second", Scale::Log, Unit::Large),
        Axis::new(
            "Predicted events per second (modelled)",
            Scale::Log,
            Unit::Large,
        ),
    );
    let heading = ["Predicted against measured", study];
    figure("predicted-vs-measured", heading, axes, series)
        .note(capitalised(&predictions.verdict()))
        .note("Both rates are medians.")
}
