//! Enters a measurement in a record, be it a model's or the engine's.

use warpbench_analysis::schema::{self, Better, Clock, Measurement, Owner, Record};
use warpbench_engine::{Histogram, Measure, MeasureKind, Measured};

/// These keep a record small.
const MOST_BINS: usize = 256;
const MOST_POINTS: usize = 1024;

pub fn enter(
    record: &mut Record,
    name: String,
    measure: Option<&Measure>,
    owner: Owner,
    measured: &Measured,
) {
    let mut entry = Measurement::default();
    entry.owner = owner;
    entry.label = measure
        .map_or(name.as_str(), |measure| measure.label)
        .into();
    if let Some(measure) = measure {
        entry.unit = measure.unit.into();
        let better = |is_higher| {
            if is_higher {
                Better::Higher
            } else {
                Better::Lower
            }
        };
        entry.better = measure.is_higher_better.map(better);
    }
    match measured {
        Measured::Number(value) => _ = record.figures.insert(name.clone(), *value),
        Measured::Histogram(samples) => entry.histogram = Some(histogram(samples)),
        Measured::Series(points) => {
            let series = entry.series.insert(schema::Series::default());
            if measure.is_some_and(|measure| measure.kind == MeasureKind::WallSeries) {
                series.clock = Clock::Wall;
            }
            let step = points.len().div_ceil(MOST_POINTS).max(1);
            series.points = points.iter().copied().step_by(step).collect();
        }
        _ => return,
    }
    record.measurements.insert(name, entry);
}

fn histogram(samples: &Histogram) -> schema::Histogram {
    let mut entry = schema::Histogram::default();
    (entry.count, entry.mean) = (samples.count(), samples.mean());
    (entry.min, entry.max) = (samples.min(), samples.max());
    [entry.p50, entry.p90, entry.p99] = [0.5, 0.9, 0.99].map(|share| samples.quantile(share));
    entry.bins = samples.bins(MOST_BINS);
    entry
}
