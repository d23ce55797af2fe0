//! Follows the speed of a branch for months. See docs/history.md for the method.
//!
//! The only facts are [`entry`]s in a [`store`]: each is two commits measured side by side. All else
//! is worked out from them, every time. [`series`] chains them into each case's [`track`], [`drops`]
//! finds the losses in a track and what is still in doubt, and [`next`] chooses the comparison that
//! is most needed. So a night may end at any moment, and the next goes on from there.
//!
//! The stored levels only suggest a drop. Unless it is glaring, two commits are then measured against
//! each other afresh, so the noise that raised the doubt cannot also confirm it.
//!
//! The [`ledger`] remembers which drops the user has been told of, and [`timeline`] is the result.

mod drops;
pub mod entry;
pub mod lab;
pub mod ledger;
pub mod next;
pub mod page;
mod partner;
pub mod range;
mod released;
pub mod render;
pub mod series;
pub mod store;
pub mod timeline;
mod track;
