//! The judges, on runs of real clients over a simulated radio.

mod captures;
mod files;
mod keys;
mod logs;
mod radio;
mod random;
mod world;
