//! The state machines of 3GPP TS 24.281 (MCVideo) and TS 24.282 (MCData), and of ProSe below them.
//!
//! Each machine is a table of [`Rule`]s that follow the text as written, defects included. A
//! [`Device`] composes them. It reads no clock and draws no random number: a driver hands it an
//! [`Input`] and carries out the [`Effect`]s that come back.
//!
//! ```
//! use mcx_model::{Action, CallId, Config, Device, Effect, Event, GroupId, Input, Stamp, UserId};
//!
//! let config = Config::new(UserId(1));
//! let mut device = Device::default();
//! let alert = Event::User(Action::Alert(mcx_model::alert::Action::Raise(GroupId(1))));
//! let mut effects = Vec::new();
//! device.step(Input::new(alert, Stamp(0), CallId(0)), &config, &mut effects);
//!
//! assert!(effects.iter().any(
//!     |effect| matches!(effect, Effect::Send(_, sent) if sent.name() == "GROUP EMERGENCY ALERT")
//! ));
//! ```

#![no_std]

extern crate alloc;
#[cfg(feature = "arbitrary")]
extern crate std;

#[macro_use]
mod macros;

pub mod alert;
pub mod broadcast;
pub mod call_type;
pub mod discovery;
pub mod group_call;
pub mod inspect;
pub mod link;
pub mod mutation;
pub mod network;
pub mod private_call;
pub mod reduce;
pub mod registration;
pub mod sds;
pub mod transmission;

mod aftermath;
mod config;
mod connectivity;
mod device;
mod effect;
mod identity;
mod input;
mod reading;
mod rule;
mod timer;

pub use config::{Config, Permission};
pub use device::Device;
pub use effect::{Effect, Indication, Role, Session};
pub use identity::{Address, CallId, GroupId, Location, MessageId, Sdp, Stamp, UserId};
pub use input::{Action, Event, Input, Message};
pub use reading::Reading;
pub use rule::{Basis, Machine, Rule, rules};
pub use timer::{Counter, Scope, Span, Timer, TimerName};
