//! The judges, on runs of real clients over a simulated radio.

mod captures;
mod files;
mod logs;
mod random;
mod world;
