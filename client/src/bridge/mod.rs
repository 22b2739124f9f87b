//! Between the codec's messages, which hold text, and the model's, which hold handles to it.

pub(crate) mod control;
mod from_wire;
mod to_wire;

pub(crate) use from_wire::{Reader, Unfit};
pub(crate) use to_wire::{Body, Writer};
