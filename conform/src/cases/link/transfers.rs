//! The uploads and downloads of a client on the virtual clock. They are real, and take no time.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use mcx_client::https::Failure;
use mcx_client::{Done, Transfer};

use super::Heard;
use crate::cases::network::Kit;
use crate::store::Answer;

#[derive(Default)]
pub(super) struct Transfers(Vec<Running>);

struct Running {
    transfer: Transfer,
    thread: JoinHandle<Result<Done, Failure>>,
    /// While it waits for a step: where that step's answer comes, and the way on to the store.
    relay: Option<(Receiver<Answer>, Sender<Answer>)>,
}

impl Transfers {
    /// Runs it until the store has its request, or it has failed.
    pub(super) fn start(&mut self, transfer: Transfer, kit: &Kit) -> Option<Heard> {
        let job = transfer.clone();
        let (thread, mut heard, mut relay) = (thread::spawn(move || job.run()), None, None);
        let mut has_ended = false;
        while heard.is_none() && !has_ended {
            has_ended = thread.is_finished();
            heard = kit.request(Duration::from_millis(1));
        }
        if let Some(Ok(request)) = &mut heard {
            let (answer, answers) = mpsc::channel();
            relay = Some((answers, std::mem::replace(&mut request.answer, answer)));
        }
        self.0.push(Running { transfer, thread, relay });
        heard.map(Heard::Http)
    }

    /// Runs to its end one that no longer waits for a step.
    pub(super) fn finish(&mut self) -> Option<(Transfer, Result<Done, Failure>)> {
        let index = self.0.iter().position(|running| match &running.relay {
            Some((answers, store)) => answers.try_recv().map(|it| _ = store.send(it)).is_ok(),
            None => true,
        })?;
        let Running { transfer, thread, .. } = self.0.remove(index);
        Some((transfer, thread.join().ok()?))
    }
}
