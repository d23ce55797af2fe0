//! Limits on optimism, and the interface for writing your own.
//!
//! A limit is a [`Throttle`]. The built-in ones use that trait and nothing private, and
//! [`Settings::use_throttle`](crate::Settings::use_throttle) runs any of them, or yours.
//!
//! ```
//! use warpbench_engine::Settings;
//! use warpbench_engine::throttle::{Limit, Throttle, View};
//!
//! /// As far beyond GVT as the worker has events pending.
//! struct OneQueue;
//!
//! impl Throttle for OneQueue {
//!     const NAME: &'static str = "one-queue";
//!     const ABOUT: &'static str = "A window of one mean delay";
//!     type Flags = ();
//!
//!     fn new(_: &(), _: &View) -> OneQueue {
//!         OneQueue
//!     }
//!
//!     fn limit(&mut self, view: &View) -> Limit {
//!         Limit::beyond_gvt(view.pending as f64 / view.density)
//!     }
//! }
//!
//! Settings::until(100.0).use_throttle::<OneQueue>(()).unwrap();
//! ```

mod adaptive;
mod choice;
mod fixed;
mod interface;

pub use adaptive::Adaptive;
pub use fixed::{Unthrottled, Window, WindowFlags};
pub use interface::{Limit, Throttle, View};

pub(crate) use choice::{Limiter, limiter};
