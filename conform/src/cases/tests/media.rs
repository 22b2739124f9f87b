//! The steps about `RTP MEDIA`.

use mcx_specs::Error;

use super::*;

/// The test system calls, and does not confirm the ACCEPT.
const CALLED: &str = r#"
    { n = "1", send = "PRIVATE CALL SETUP REQUEST", with = { call_id = 7, caller = "$ss", callee = "$ue", call_type = "PRIVATE CALL", mode = "AUTOMATIC", sdp = "$sdp" } },
    { n = "2", expect = "PRIVATE CALL ACCEPT" },"#;
const SEND: &str = r#"{ n = "3", send = "RTP MEDIA" },"#;
const TALK: &str = r#"{ n = "4", user = "talk" },"#;
const EXPECT: &str = r#"{ n = "5", expect = "rtp media" },"#;
const FORBID: &str = r#"{ n = "6", forbid = "RTP MEDIA", time = "50ms" },"#;

fn play(steps: &[&str]) -> Result<Run, Error> {
    let settings = r#"set = { TFP4 = "9s", transmission_control = false }"#;
    let text = format!("name = 'media'\n{settings}\nstep = [{CALLED}{}]", steps.concat());
    Plan::new(&Case::parse("media.toml", &text)?).simulate()
}

#[test]
fn media_from_the_test_system_connects_the_call_and_the_client_may_then_talk() {
    assert_eq!(outcome(&play(&[SEND, TALK, EXPECT]).unwrap()), (Verdict::Pass, ""));
    assert_eq!(outcome(&play(&[TALK, EXPECT]).unwrap()), (Verdict::Fail, "5"));
}

#[test]
fn forbidden_media_fails_its_step() {
    assert_eq!(outcome(&play(&[TALK, FORBID]).unwrap()), (Verdict::Pass, ""));
    assert_eq!(outcome(&play(&[SEND, TALK, FORBID]).unwrap()), (Verdict::Fail, "6"));
}

#[test]
fn media_from_before_the_last_action_does_not_count() {
    assert_eq!(outcome(&play(&[SEND, TALK, SEND, EXPECT]).unwrap()), (Verdict::Fail, "5"));
}

#[test]
fn media_has_no_fields_and_no_time() {
    for detail in ["with = { ssrc = 1 }", "after = '1s'"] {
        let error = play(&[&format!("{{ n = '3', expect = 'RTP MEDIA', {detail} }}")]).unwrap_err();
        assert_eq!(error.cause, "RTP MEDIA takes neither `with` nor `after`");
    }
}
