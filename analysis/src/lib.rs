//! Result records, statistics, charts and reports for warpbench.

pub mod record;
