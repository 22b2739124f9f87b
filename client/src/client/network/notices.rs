//! The machines' news for the user, as the keys of a note.

use mcx_model::network::Notice;
use serde_json::{Value, json};

use super::about;
use crate::client::lines::merged;

/// `fields` are those of the message that has led to it, and null after a timer.
pub(in crate::client) fn notice_keys(notice: Notice, fields: &Value) -> Value {
    match notice {
        Notice::Registered => Value::Null,
        Notice::Downloaded(_) => {
            json!({ "message_id": fields["message_id"], "path": fields["path"], "size": fields["size"] })
        }
        Notice::Failed(response) => {
            let text = fields["text"].as_str().unwrap_or("no answer has come in time");
            let keys =
                json!({ "status": response.status, "warning": response.warning, "text": text });
            merged(about(response.to), keys)
        }
        _ => fields.clone(),
    }
}
