//! `mcxcheck explore`: stateright's Explorer on a scenario.

use std::net::{IpAddr, SocketAddr, TcpListener};
use std::path::PathBuf;

use serde_json::json;

use crate::exit::{Exit, Outcome, Refusal};
use crate::selection::Changes;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scenario that `list` names, or a scenario file
    #[arg(value_name = "SCENARIO or FILE.toml")]
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
    /// The address to serve on. The Explorer asks for no password
    #[arg(long, value_name = "IP", default_value = "127.0.0.1")]
    bind: IpAddr,
    /// The port to serve on; 0 takes a free one
    #[arg(long, default_value_t = 3000)]
    port: u16,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let [scenario] = &args.changes.load(&args.scenario)?[..] else {
        return Err(Refusal(
            "`explore` takes one scenario, not a set\n  help: `list` names them".to_owned(),
        ));
    };
    // stateright panics on an address that it cannot have, so try it first.
    let asked = SocketAddr::new(args.bind, args.port);
    let address = TcpListener::bind(asked).and_then(|listener| listener.local_addr());
    let address = address.map_err(|error| {
        format!("cannot serve on {asked}: {error}\n  help: choose another `--port`")
    })?;
    let url = format!("http://{address}/");
    if json {
        terminal::print_json(json!({ "scenario": scenario.name, "url": url }))?;
    } else {
        terminal::print(&format!(
            "Exploring {}, untimed, at {url} (Ctrl-C ends it)\n",
            terminal::plain(&scenario.name)
        ))?;
    }
    mcx_checks::serve_explorer(scenario, address)?;
    Ok(Exit::Expected)
}
