//! The client's standard input and its readable log.

mod input;
mod log;
mod phrases;
mod typed;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use input::read_input;
pub(crate) use log::Log;
pub(crate) use typed::commands_help;

/// As many as the client remembers.
const MOST_UNREAD: usize = 4096;

/// The IDs of the messages whose senders wait to hear that they were read.
#[derive(Clone, Default)]
pub(crate) struct Inbox(Arc<Mutex<VecDeque<String>>>, LastFile);

/// The ID of the file that was offered last.
type LastFile = Arc<Mutex<Option<String>>>;

impl Inbox {
    fn last_file(&self) -> MutexGuard<'_, Option<String>> {
        self.1.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, id: &str) {
        let mut unread = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if unread.len() == MOST_UNREAD {
            unread.pop_front();
        }
        if unread.back().is_none_or(|last| last != id) {
            unread.push_back(id.to_owned());
        }
    }

    fn take(&self) -> VecDeque<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
