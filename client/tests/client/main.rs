//! Clients on a virtual clock, and then on sockets.

mod bad_input;
mod calls;
mod keys;
mod live;
mod media;
mod net;
mod network;
mod profile;
mod prose;
mod short_data;
mod sockets;
mod stress;
