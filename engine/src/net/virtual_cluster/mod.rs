//! A modelled network and clock, and the exact GVT that only a model can know.

mod lock;
mod network;
mod oracle;

pub(crate) use network::Network;
pub(crate) use oracle::Accuracy;
