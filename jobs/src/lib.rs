//! Job arrays for batch schedulers: cluster files, scripts, submit, query and cancel.

pub mod text;
