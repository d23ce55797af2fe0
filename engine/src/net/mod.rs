//! How events and control messages get from one processor to another, and the clock.

mod fabric;
mod interface;
mod mailbox;
mod mesh;
#[cfg(feature = "mpi")]
mod mpi;
mod nodes;
mod outbox;
mod routes;
mod virtual_cluster;
mod wire;

pub(crate) use fabric::{Alone, Fabric, Reduce};
pub(crate) use interface::{Contents, Lane, Letter, Mail, Sleep, Step, Transport, Work};
pub(crate) use mailbox::Mailboxes;
pub(crate) use mesh::Mesh;
#[cfg(feature = "mpi")]
pub(crate) use mpi::{Collective, MpiFabric, RankMap};
pub(crate) use nodes::Nodes;
pub(crate) use outbox::{Batch, Outbox, Outgoing};
pub(crate) use routes::Routes;
pub(crate) use virtual_cluster::{Accuracy, Network};
pub(crate) use wire::{Append, Header};
