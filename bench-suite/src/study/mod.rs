//! Studies: a study file becomes a plan, and the plan's runs fill a results folder.
//!
//! [`file`] reads what the user wrote, [`resolve`] applies the size and flags, [`expand`] makes
//! the [`plan`], [`create`] stores it in a [`Folder`], [`execute`] does one run there under the
//! [`supervisor`], and [`finish`] checks and reports. [`command`] does all that on this machine.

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
pub mod plan;
mod program;
mod request;
mod resolve;
pub mod supervisor;

pub use create::Placement;
pub use execute::Launcher;
pub use folder::{Folder, State};
pub use request::Request;
