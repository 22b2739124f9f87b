/* The off-network private call of TS 24.281 10.3.2.4 between two devices, without time: a running
 * timer may expire at any moment, and what was sent may arrive any number of times, or never.
 *
 * It is the twin of the scenario `private-call-large`. The last two numbers of each rule's clause
 * stand beside it. `benches/compare` checks that both have the same number of states and break the
 * same promises. Run `pan -c0`, to go on past a broken one.
 */
#ifndef CALLS /* Other sizes give all five to `spin -D`. */
#define CALLS 2      /* 1 to 3 */
#define CALLERS 1    /* 1 if only A calls, or 2 */
#define LIMIT 1      /* of CFP1, CFP3 and CFP4, up to 7 */
#define MANUAL 1     /* whether a call may be manual */
#define BAD_OFFERS 0 /* whether its key or media may be bad */
#endif

#define P0 0
#define P1 1
#define P2 2
#define P3 3
#define P4 4
#define P5 5

#define GOOD 0
#define BAD_KEY 1
#define BAD_MEDIA 2

/* Timers, as bits of `running` and `stale`. */
#define TFP1 1
#define TFP2 2
#define TFP3 4
#define TFP4 8
#define TFP5 16
#define TFP7 32

/* Messages, as bits of `sent`. Either end may send the last two. */
#define SETUP 1
#define RINGING 2
#define ACCEPT 4
#define ACCEPT_ACK 8
#define REJECT_BY_USER 16
#define REJECT_FAILED 32
#define REJECT_KEY 64
#define REJECT_MEDIA 128
#define REJECT 240
#define RELEASE(from) (256 << (from))
#define RELEASE_ACK(from) (1024 << (from))

/* Rules only compare identifiers, so calls are numbered as they are made, from 1. */
typedef Call { unsigned sent : 12; bit caller; bit manual; unsigned offer : 2 }
Call call[CALLS];
byte calls;

/* The last four are history for the promises, which no rule reads: the timers that were started
 * before the stored call, an open media session, transmission control, and the user's consent. */
typedef Device {
  unsigned phase : 3; unsigned id : 2; unsigned running : 6;
  unsigned cfp1 : 3; unsigned cfp3 : 3; unsigned cfp4 : 3;
  unsigned stale : 6; bit media; bit controlling; bit answered
}
Device device[2];

/* Each promise fails its assertion once. These are outside the state. */
hidden byte user_consents, bad_offer_refused, own_messages_only, own_timers_only;
hidden byte media_released, release_answered, roles_differ;
#define PROMISE(name, kept) if :: !(kept) && !name -> name = 1; assert(!name) :: else fi

#define my device[_pid]
#define PEER (1 - _pid)
#define CALL(c) call[(c) - 1]
#define OWN CALL(my.id)
#define HEARD(c, message) (CALL(c).sent & (message))
#define MAY_CALL (calls < CALLS && _pid < CALLERS && my.phase <= P1)
#define ASKED (my.phase == P5 && OWN.manual)

inline send(message) { OWN.sent = OWN.sent | message }
inline start(timer) { my.running = my.running | timer; my.stale = my.stale & ~timer }
inline stop(timers) { my.running = my.running & ~(timers); my.stale = my.stale & ~(timers) }
inline store(c) { my.id = c; my.stale = my.running }
inline enter(next) { my.phase = next; my.answered = 0 }
inline rest(next) { enter(next); my.controlling = 0; PROMISE(media_released, !my.media) }
inline leave() { start(TFP7); rest(P1) }
inline hang_up() { my.media = 0; leave() }
inline takes() {
  PROMISE(user_consents, !OWN.manual || my.answered);
  PROMISE(bad_offer_refused, OWN.offer == GOOD)
}
inline accept() { takes(); send(ACCEPT); my.media = 1; my.cfp4 = 1; start(TFP4) }
/* .2.8, .3.4 and .4.5 all give the terminating role. */
inline connect() {
  my.controlling = 1; start(TFP5); enter(P4);
  PROMISE(roles_differ, !(device[PEER].controlling && device[PEER].id == my.id))
}
inline initiate(mode, kind) {                                                           /* .2.1 */
  calls++; store(calls); OWN.caller = _pid; OWN.manual = mode; OWN.offer = kind;
  send(SETUP); my.cfp1 = 1; start(TFP1); enter(P2)
}
inline setup(c) {
  store(c);
  if
  :: OWN.offer == BAD_MEDIA -> send(REJECT_MEDIA); leave()                              /* .3.1 */
  :: OWN.offer == BAD_KEY && !OWN.manual -> send(REJECT_KEY)                            /* .3.2 */
  :: OWN.offer == GOOD && !OWN.manual -> accept(); enter(P5)                            /* .3.2 */
  :: else -> send(RINGING); start(TFP2); enter(P5)                                      /* .4.1 */
  fi
}
/* A timer that runs out in a state with no rule for it does nothing more. */
inline expire(timer, has_rule) {
  PROMISE(own_timers_only, !((has_rule) && (my.stale & timer)));
  stop(timer)
}
inline heeds(c) { PROMISE(own_messages_only, my.phase <= P1 || c == my.id) }

/* The rules that take a message of any call: as written, they test no identifier. */
#define ANY_CALL(c) \
  :: d_step { my.phase <= P1 && HEARD(c, SETUP) && CALL(c).caller == PEER && c != my.id -> \
       setup(c) } \
  :: d_step { my.phase == P5 && CALL(c).caller == PEER && HEARD(c, ACCEPT_ACK) ->  /* .3.4 .4.5 */ \
       heeds(c); takes(); stop(TFP4); connect() } \
  :: d_step { (my.phase == P5 || my.phase == P1) && CALL(c).caller == PEER              /* .4.8 */ \
       && HEARD(c, RELEASE(PEER)) -> heeds(c); send(RELEASE_ACK(_pid)); stop(TFP2 | TFP4); \
       if :: my.phase == P5 -> leave() :: else fi } \
  :: d_step { my.phase == P4 && HEARD(c, RELEASE(PEER)) ->                              /* .5.4 */ \
       heeds(c); send(RELEASE_ACK(_pid)); hang_up() } \
  :: d_step { my.phase == P3 && HEARD(c, RELEASE_ACK(PEER)) ->                          /* .5.5 */ \
       heeds(c); stop(TFP3); hang_up() }

active [2] proctype ue() {
end: do
  /* The user. */
  :: d_step { MAY_CALL -> initiate(0, GOOD) }
  :: d_step { MAY_CALL && MANUAL -> initiate(1, GOOD) }
#if BAD_OFFERS
  :: d_step { MAY_CALL -> initiate(0, BAD_KEY) }
  :: d_step { MAY_CALL && MANUAL -> initiate(1, BAD_KEY) }
  :: d_step { MAY_CALL -> initiate(0, BAD_MEDIA) }
  :: d_step { MAY_CALL && MANUAL -> initiate(1, BAD_MEDIA) }
#endif
  :: d_step { my.phase == P2 -> send(RELEASE(_pid)); start(TFP3); enter(P3) }           /* .2.9 */
  :: d_step { ASKED && !my.answered ->                                                  /* .4.3 */
       if
       :: OWN.offer == BAD_KEY -> send(REJECT_KEY); rest(P1)
       :: else -> my.answered = 1; accept(); stop(TFP2)
       fi }
  :: d_step { ASKED -> send(REJECT_BY_USER); leave() }                                  /* .4.7 */
  :: d_step { my.phase == P4 ->                                                         /* .5.1 */
       send(RELEASE(_pid)); my.cfp3 = 1; start(TFP3); enter(P3) }

  /* The timers. A repeated SETUP or RELEASE is in the air already. */
  :: d_step { my.running & TFP1 -> expire(TFP1, my.phase == P2);
       if
       :: my.phase == P2 && my.cfp1 < LIMIT -> my.cfp1++; start(TFP1)                   /* .2.2 */
       :: my.phase == P2 && my.cfp1 == LIMIT && !OWN.manual -> leave()                  /* .2.4 */
       :: my.phase == P2 && my.cfp1 == LIMIT && OWN.manual -> start(TFP2)               /* .2.5 */
       :: else
       fi }
  :: d_step { my.running & TFP2 -> expire(TFP2, my.phase == P2 || my.phase == P5);
       if
       :: my.phase == P2 -> leave()                                                     /* .2.6 */
       :: my.phase == P5 -> send(REJECT_FAILED); leave()                                /* .4.2 */
       :: else
       fi }
  :: d_step { my.running & TFP3 -> expire(TFP3, my.phase == P3);
       if
       :: my.phase == P3 && my.cfp3 < LIMIT -> my.cfp3++; start(TFP3)                   /* .5.2 */
       :: my.phase == P3 && my.cfp3 == LIMIT -> hang_up()                               /* .5.3 */
       :: else
       fi }
  :: d_step { my.running & TFP4 -> expire(TFP4, my.phase == P5);
       if
       :: my.phase == P5 && my.cfp4 < LIMIT ->                                     /* .3.3 .4.4 */
          takes(); send(ACCEPT); my.cfp4++; start(TFP4)
       :: my.phase == P5 && my.cfp4 == LIMIT -> leave()                            /* .3.5 .4.6 */
       :: else
       fi }
  :: d_step { my.running & TFP5 -> expire(TFP5, my.phase == P4);
       if :: my.phase == P4 -> hang_up() :: else fi }                                   /* .5.6 */
  :: d_step { my.running & TFP7 -> expire(TFP7, my.phase == P1);
       if :: my.phase == P1 -> my.id = 0; rest(P0) :: else fi }                         /* .5.7 */

  /* The radio. RINGING (.2.3) changes nothing, and neither does a message with no rule. */
  :: d_step { my.phase == P2 && HEARD(my.id, REJECT) -> stop(TFP1 | TFP2); leave() }    /* .2.7 */
  :: d_step { my.phase == P2 && HEARD(my.id, ACCEPT) ->                                 /* .2.8 */
       send(ACCEPT_ACK); stop(TFP1 | TFP2); my.media = 1; connect() }
  ANY_CALL(1)
#if CALLS > 1
  ANY_CALL(2)
#endif
#if CALLS > 2
  ANY_CALL(3)
#endif
  /* The states that have no rule for a RELEASE of the stored call. */
  :: d_step { !release_answered && my.id && HEARD(my.id, RELEASE(PEER)) && my.phase <= P3 &&
       !(my.phase == P1 && OWN.caller == PEER) -> PROMISE(release_answered, false) }
  od
}
