//! Between the codec's messages, which hold text, and the model's, which hold handles to it.

mod admission;
pub(crate) mod control;
mod from_wire;
mod to_wire;

pub use crate::directory::preferred_handle;
pub(crate) use admission::Admission;
pub use from_wire::{Handles, Unfit, read};
pub(crate) use to_wire::{Body, Writer};
