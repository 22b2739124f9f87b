//! The verdicts as JUnit XML. An inconclusive case is an `error`, so that no CI counts it as passed.

use std::io;

use mcx_conform::cases::Verdict;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::{Tested, count};
use crate::terminal::plain;

pub(crate) fn junit(all: &[Tested]) -> io::Result<Vec<u8>> {
    let longest = all.iter().map(|tested| tested.run.time).max().unwrap_or_default();
    let totals = [
        ("name", "mcxcheck conform".to_owned()),
        ("tests", all.len().to_string()),
        ("failures", count(all, Verdict::Fail).to_string()),
        ("errors", count(all, Verdict::Inconclusive).to_string()),
        ("time", format!("{:.3}", longest.as_secs_f64())),
    ];
    let totals = totals.each_ref().map(|(key, value)| (*key, value.as_str()));
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        suite.write_inner_content(|xml| all.iter().try_for_each(|it| case(xml, it))).map(drop)
    })?;
    Ok([xml.into_inner(), b"\n".to_vec()].concat())
}

fn case(xml: &mut Writer<Vec<u8>>, tested: &Tested) -> io::Result<()> {
    let (name, run) = (legal(&plain(&tested.plan.case().name)), &tested.run);
    let class = name.split('/').next().unwrap_or_default();
    let time = format!("{:.3}", run.time.as_secs_f64());
    let keys = [("name", name.as_str()), ("classname", class), ("time", &time)];
    let case = xml.create_element("testcase").with_attributes(keys);
    let Some(stop) = &run.stop else { return case.write_empty().map(drop) };
    let tag = if run.verdict == Verdict::Fail { "failure" } else { "error" };
    let message = legal(&plain(&stop.headline()));
    let written = case.write_inner_content(|xml| {
        let keys = [("type", run.verdict.name()), ("message", &message)];
        let element = xml.create_element(tag).with_attributes(keys);
        element.write_text_content(BytesText::new(&legal(&tested.details(false)))).map(drop)
    });
    written.map(drop)
}

/// Beside the control characters, XML has no way to write these two.
fn legal(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
