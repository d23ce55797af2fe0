//! Studies: a study file becomes a plan, and the plan's runs fill a results folder.
//!
//! [`mod@file`] reads what the user wrote, [`resolve`] applies the size and flags, [`expand`] makes
//! the [`plan`], [`create`] stores it in a [`Folder`], [`execute`] does one run there under the
//! [`supervisor`], and [`finish`] checks and reports. [`command`] does all that on this machine.

mod attempt;
pub mod builtin;
pub mod command;
mod create;
mod execute;
mod expand;
mod file;
mod finish;
mod folder;
mod input;
pub mod interrupt;
mod log;
mod order;
mod part;
mod pattern;
pub mod plan;
mod program;
mod request;
mod resolve;
mod setting;
pub mod supervisor;
mod work_folder;

pub use create::Placement;
pub use execute::Launcher;
pub use folder::{Folder, State, read_json, write_json};
pub use log::quote;
pub use request::Request;
