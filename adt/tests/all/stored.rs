//! The stored forms with handles, which files will hold for good. The bytes are worked out by hand.

use chainsim_adt::{Cfe, Handle, Queue, RankedQueue, Stack};

fn handle(slot: u32, generation: u32) -> Handle {
    serde_json::from_str(&format!(r#"{{"slot":{slot},"generation":{generation}}}"#)).unwrap()
}

const QUEUE: &str =
    r#"{"name":null,"items":[5,7],"handles":{"slots":[[1,null],[0,1]],"free":[0],"beyond":null}}"#;

#[test]
fn a_queue_stores_its_handles_only_once_it_has_some() {
    let mut queue = Queue::from([5u32]);
    assert_eq!(serde_json::to_string(&queue).unwrap(), r#"{"name":null,"items":[5]}"#);
    assert_eq!(postcard::to_stdvec(&queue).unwrap(), [0, 1, 5]);
    let [gone, _] = [6, 7].map(|item| queue.push_with_handle(item));
    queue.cancel(gone);
    assert_eq!(serde_json::to_string(&queue).unwrap(), QUEUE);
    let bytes =
        [&[1, 11][..], b"\0chainsim\0-", &[2, 5, 7], &[1, 2, 1, 0, 0, 1, 1, 1, 0, 0]].concat();
    assert_eq!(postcard::to_stdvec(&queue).unwrap(), bytes);
    let mut loaded: Queue<u32> = postcard::from_bytes(&bytes).unwrap();
    assert_eq!((loaded.name(), loaded.by_handle(gone)), (None, None));
    assert_eq!((loaded.cancel(handle(1, 0)), loaded.pop()), (Some(7), Some(5)));
}

#[test]
fn any_name_comes_back() {
    for (name, has_handle) in ["", "line", "\0chainsim\0-", "\0chainsim\0"]
        .into_iter()
        .flat_map(|name| [(name, false), (name, true)])
    {
        let mut queue = Queue::<u32>::named(name);
        has_handle.then(|| queue.push_with_handle(1));
        let by_position: Queue<u32> =
            postcard::from_bytes(&postcard::to_stdvec(&queue).unwrap()).unwrap();
        let by_name: Queue<u32> =
            serde_json::from_value(serde_json::to_value(&queue).unwrap()).unwrap();
        assert_eq!([by_position.name(), by_name.name()], [Some(name); 2]);
    }
}

const RANKED: &str = r#"{"name":null,"ties":"FirstIn","items":[[1,10],[2,20]],"handles":{"slots":[[0,[1,2]]],"free":[],"beyond":null}}"#;

const CALENDAR: &str = r#"{"name":null,"now":-1.0,"serial":9,"events":[],"slots":[[3,null]],"free":[0],"beyond":{"floor":4,"outliers":[[70,2,{"time":1.0,"priority":0,"serial":5,"payload":8}]]}}"#;

#[test]
fn samples_open_and_are_stored_alike() {
    let mut ranked: RankedQueue<u64, u32> = serde_json::from_str(RANKED).unwrap();
    let mut cfe: Cfe<u32> = serde_json::from_str(CALENDAR).unwrap();
    assert_eq!(serde_json::to_string(&ranked).unwrap(), RANKED);
    assert_eq!(serde_json::to_string(&cfe).unwrap(), CALENDAR);
    assert_eq!((ranked.cancel(handle(0, 0)), cfe.cancel(handle(70, 2))), (Some((2, 20)), Some(8)));
    assert_eq!(
        [0, 1].map(|id| cfe.insert_cancellable(0.0, id).unwrap()),
        [handle(0, 3), handle(1, 4)]
    );
}

#[test]
fn handles_that_do_not_add_up_are_refused() {
    for (good, bad) in [("[0,1]]", "[0,2]]"), ("[1,null]", "[1,1]"), ("\"free\":[0", "\"free\":[1")]
    {
        assert!(serde_json::from_str::<Queue<u32>>(&QUEUE.replace(good, bad)).is_err(), "{bad}");
    }
    assert!(
        serde_json::from_str::<Stack<u32>>(QUEUE)
            .unwrap_err()
            .to_string()
            .contains("only as a queue")
    );
    for bad in ["[0,[1,3]]", "[0,[2,2]]", "[0,[1,2]],[0,[1,2]]"] {
        assert!(
            serde_json::from_str::<RankedQueue<u64, u32>>(&RANKED.replace("[0,[1,2]]", bad))
                .is_err(),
            "{bad}"
        );
    }
    for (good, bad) in [
        ("[70,", "[0,"),
        ("[70,2", "[70,4294967295"),
        ("\"floor\":4", "\"floor\":4294967295"),
        ("\"serial\":5", "\"serial\":10"),
    ] {
        assert!(serde_json::from_str::<Cfe<u32>>(&CALENDAR.replace(good, bad)).is_err(), "{bad}");
    }
}
