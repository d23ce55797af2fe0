//! Studies: a study file becomes a plan, and the plan's runs fill a results folder.
//!
//! [`mod@file`] reads what the user wrote, [`plan`] lists its runs, [`create`] stores them in a
//! [`Folder`], the [`runner`] does them, [`external`] reads other programs' figures, and [`finish`]
//! checks and reports. [`grow`] adds runs to a folder.

pub mod belonging;
mod create;
mod external;
pub(crate) mod file;
mod finish;
mod folder;
mod grow;
mod input;
mod kept_binary;
pub mod plan;
mod request;
pub mod runner;
mod unbuilt;

pub use create::{Placement, Purpose};
pub use external::Unread;
pub use external::program::{KEY as PROGRAM_KEY, Program, find_executable};
pub use folder::{BINARY, Folder, PLAN, State, read_json, write_json};
pub use input::names_file;
pub use request::{Prepared, Request};
pub use runner::launcher::Launcher;
pub use runner::log::quote;
pub use runner::{interrupt, supervisor};
