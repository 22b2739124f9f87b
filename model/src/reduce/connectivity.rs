//! The names in the machines of ProSe and of the network.

use super::{Name, Names};
use crate::MessageId;
use crate::connectivity::{Connectivity, Machines};
use crate::device::Instances;
use crate::link;
use crate::network::{self, Body, Envelope, Request, Transaction, file, short_data};

impl Names for Connectivity {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        let Some(Machines { links, short_data, files, pending, .. }) = self.0.as_deref_mut() else {
            return;
        };
        for state in links.0.values_mut() {
            let asked = state.asking.iter_mut().map(|asking| &mut asking.request);
            asked.chain(&mut state.securing).for_each(|request| visit(Name::Call(&mut request.id)));
            if let Some(link) = &mut state.link {
                visit(Name::Call(&mut link.request.id));
                visit(Name::Count(&mut link.counter));
            }
        }
        rename(short_data, visit);
        rename(files, visit);
        for (mut request, state) in core::mem::take(&mut pending.0) {
            request.names(visit);
            pending.0.insert(request, state);
        }
    }
}

fn rename<S: Names>(instances: &mut Instances<MessageId, S>, visit: &mut dyn FnMut(Name)) {
    for (mut id, mut state) in core::mem::take(&mut instances.0) {
        visit(Name::Message(&mut id));
        state.names(visit);
        instances.0.insert(id, state);
    }
}

impl Names for link::Body {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::Request(request) => visit(Name::Call(&mut request.id)),
            Self::Keepalive { counter, .. } | Self::KeepaliveAck(counter) => {
                visit(Name::Count(counter));
            }
            _ => {}
        }
    }
}

impl Names for short_data::State {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        self.0.iter_mut().for_each(|(message, _)| message.envelope.names(visit));
    }
}

impl Names for file::State {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::Unknown => {}
            Self::Discovering(draft) | Self::Uploading(draft) => {
                visit(Name::Message(&mut draft.id));
            }
            Self::Held(file, _) => file.envelope.names(visit),
        }
    }
}

impl Names for Envelope {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        visit(Name::Message(&mut self.id));
        visit(Name::Date(&mut self.time));
    }
}

impl Names for Transaction {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        self.message_id_mut().into_iter().for_each(|id| visit(Name::Message(id)));
    }
}

impl Names for network::Action {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        self.message_id_mut().into_iter().for_each(|id| visit(Name::Message(id)));
    }
}

impl Names for Body {
    fn names(&mut self, visit: &mut dyn FnMut(Name)) {
        let request = match self {
            Self::Request(request) => request,
            Self::Response(response) => return response.to.names(visit),
        };
        match request {
            Request::Sds(sds) => sds.envelope.names(visit),
            Request::File(file) => file.envelope.names(visit),
            Request::SdsNotification(about, _) | Request::FileNotification(about, _) => {
                visit(Name::Message(&mut about.id));
                visit(Name::Date(&mut about.time));
            }
            Request::FindStore(id, _) | Request::Upload(id, ..) | Request::Download(id, _) => {
                visit(Name::Message(id));
            }
            _ => {}
        }
    }
}
