use super::{Script, both, pick, take};
use chainsim_adt::{Cfe, Event, Handle, Priority, TimePoint};
use serde::{Serialize, de::DeserializeOwned};

/// A time in ticks from the start, a priority, and a payload that no other event has.
type Pending = (u64, Priority, u32);

fn insert(reference: &mut Vec<Pending>, (ticks, priority, id): Pending) {
    let stays = |other: &Pending| (other.0, -other.1) <= (ticks, -priority);
    reference.insert(reference.partition_point(stays), (ticks, priority, id));
}

pub(super) fn run<T: TimePoint + Serialize + DeserializeOwned>(
    script: &mut Script,
    time_of: impl Fn(u64) -> T,
) {
    let event =
        |&(ticks, priority, id): &Pending| Event::new(time_of(ticks), id).with_priority(priority);
    let cfes = &mut [(); 2].map(|()| Cfe::<u32, T>::starting_at(time_of(0)));
    let (mut reference, mut handles) = (Vec::<Pending>::new(), Vec::<(Handle, u32)>::new());
    let (mut now, mut ids) = (0, 0..);
    while script.has_more() {
        let (operation, spread) = (script.below(27), script.spread());
        let priorities = [1, 3, 1000][script.below(3)];
        let (count, mut dice) = script.burst(reference.len());
        for _ in 0..if operation < 21 { count } else { 1 } {
            let (ticks, priority) = (now + dice.u64(..spread), dice.i32(0..priorities));
            let (time, id, divisor) = (time_of(ticks), ids.next().unwrap(), dice.u32(1..20));
            let passes = |event: &Event<u32, T>| event.payload().is_multiple_of(divisor);
            let chosen = pick(&handles, &mut dice).filter(|_| (9..16).contains(&operation));
            let position =
                chosen.and_then(|(_, id)| reference.iter().position(|other| other.2 == id));
            match (operation, chosen) {
                (0..5, _) => {
                    both(cfes, |cfe| cfe.insert_with_priority(time, priority, id)).unwrap();
                    insert(&mut reference, (ticks, priority, id));
                }
                (5..9, _) => {
                    let handle =
                        both(cfes, |cfe| cfe.insert_cancellable_with_priority(time, priority, id));
                    handles.push((handle.unwrap(), id));
                    insert(&mut reference, (ticks, priority, id));
                }
                (9..12, Some((handle, id))) => {
                    let expected = take(&mut reference, position);
                    assert_eq!(cfes[0].get(handle).copied(), expected.as_ref().map(event));
                    assert_eq!(cfes[0].payload_mut(handle).copied(), expected.and(Some(id)));
                    assert_eq!(both(cfes, |cfe| cfe.cancel(handle)), expected.and(Some(id)));
                }
                (12..14, Some((handle, id))) => {
                    let old = take(&mut reference, position)
                        .inspect(|old| insert(&mut reference, (ticks, old.1, id)));
                    assert_eq!(both(cfes, |cfe| cfe.reschedule(handle, time)), Ok(old.is_some()));
                }
                (14..16, Some((handle, id))) => {
                    let old = take(&mut reference, position)
                        .inspect(|old| insert(&mut reference, (old.0, priority, id)));
                    assert_eq!(both(cfes, |cfe| cfe.set_priority(handle, priority)), old.is_some());
                }
                (16, _) => assert_eq!(
                    both(cfes, Cfe::remove_first),
                    take(&mut reference, Some(0)).as_ref().map(event)
                ),
                (..21, _) => {
                    let first = take(&mut reference, Some(0)).inspect(|first| now = first.0);
                    assert_eq!(both(cfes, Cfe::pop), first.as_ref().map(event));
                    // Half of these are holds.
                    if operation > 18 {
                        let ticks = now + dice.u64(..spread);
                        both(cfes, |cfe| cfe.insert_with_priority(time_of(ticks), priority, id))
                            .unwrap();
                        insert(&mut reference, (ticks, priority, id));
                    }
                }
                (21 | 22, _) => assert!(cfes[0].set_rep(script.rep())),
                (23, _) => cfes[0] = script.copy(&cfes[0]),
                (24, _) => {
                    script.walk(cfes[0].iter().copied(), reference.iter().map(event));
                    assert_eq!(
                        cfes[0].count_where(passes),
                        reference.iter().map(event).filter(passes).count()
                    );
                    cfes[0].shrink_to_fit();
                }
                (25, _) => {
                    let expected = reference.extract_if(.., |pending| passes(&event(pending)));
                    let expected = Vec::from_iter(expected.map(|pending| event(&pending)));
                    assert_eq!(cfes[0].take_where(passes), expected);
                    assert_eq!(cfes[1].remove_where(passes), expected);
                }
                _ => {
                    let is_legal = reference.first().is_none_or(|first| first.0 >= ticks);
                    assert_eq!(both(cfes, |cfe| cfe.advance_to(time)).is_ok(), is_legal);
                    now = if is_legal { ticks } else { now };
                    assert!(now == 0 || cfes[0].check_time(time_of(now - 1)).is_err());
                }
            }
            let state = (cfes[0].len(), cfes[0].first().copied(), cfes[0].now());
            assert_eq!(state, (reference.len(), reference.first().map(event), time_of(now)));
        }
    }
    assert!(cfes[0].drain().eq(reference.iter().map(event)));
}
