//! A model's promise that its events may pass between threads as they are.
//!
//! `Model::Event` need not be `Send`, and a trait cannot gain a bound without breaking the models
//! that exist. So the proof travels in a constant, which can be made only for a type that is `Send`.

use std::any::Any;

use super::key::Key;

/// An event on its way to another worker.
#[derive(Clone, Copy)]
pub(crate) struct Parcel<E> {
    pub key: Key,
    /// The receiver's index among the LPs of its worker.
    pub to: u32,
    pub worker: u32,
    pub event: E,
}

/// Boxed, so that a buffer goes from thread to thread and is reused with no allocation.
#[allow(clippy::box_collection)]
pub(crate) type Parcels<E> = Box<Vec<Parcel<E>>>;

/// [`Parcels`] of a type that the transport need not know.
pub(crate) type Cargo = Box<dyn Any + Send>;

/// Whether events cross between threads by value. See [`Model::BY_VALUE`](crate::Model::BY_VALUE).
pub struct ByValue<E>(pub(crate) Option<Packing<E>>);

pub(crate) struct Packing<E> {
    pub pack: fn(Parcels<E>) -> Cargo,
    pub unpack: fn(Cargo) -> Option<Parcels<E>>,
}

impl<E> ByValue<E> {
    /// Events are encoded, as they are between MPI ranks.
    pub const NO: Self = ByValue(None);
}

impl<E: Send + 'static> ByValue<E> {
    /// Events are handed over as they are.
    pub const YES: Self = ByValue(Some(Packing {
        pack: |parcels| parcels,
        unpack: |cargo| cargo.downcast().ok(),
    }));
}
