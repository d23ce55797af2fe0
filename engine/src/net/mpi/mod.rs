//! Messages between MPI ranks, each of which holds one or more processors.

mod collective;
mod endpoint;
mod link;
mod ranks;
mod requests;
mod turns;

pub(crate) use collective::Collective;
pub(crate) use endpoint::MpiFabric;
pub(crate) use ranks::RankMap;
