//! These are also meant for AddressSanitizer, so each frees what it makes a `Body` leak.

use super::*;
use std::cell::RefCell;
use std::future::{pending, poll_fn};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::task::Waker;

thread_local! {
    static DROPS: Cell<usize> = const { Cell::new(0) };
}

/// Counts its drops, and has no size.
struct Counted;

impl Drop for Counted {
    fn drop(&mut self) {
        DROPS.set(DROPS.get() + 1);
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[repr(align(256))]
#[derive(Clone, Copy, Debug, PartialEq)]
struct Aligned(u8);

/// Ends at its first poll, and has the size and the alignment of `T`.
struct Brief<T>(T, Counted);

impl<T> Future for Brief<T> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        assert!(std::ptr::from_ref(&*self).is_aligned());
        Poll::Ready(())
    }
}

type Ending = fn(&Body);

fn allocate_for(spares: &mut Spares, future: impl Future<Output = ()> + 'static) -> Body {
    spares.allocate_for(ManuallyDrop::new(future))
}

fn run(mut polling: Polling) -> Poll<()> {
    polling.poll(&mut Context::from_waker(Waker::noop()))
}

fn poll(body: &Body) -> Poll<()> {
    run(body.enter().unwrap())
}

fn panics(work: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

async fn pause() {
    let mut is_over = false;
    poll_fn(
        |_| if std::mem::replace(&mut is_over, true) { Poll::Ready(()) } else { Poll::Pending },
    )
    .await;
}

fn shelved(spares: &Spares) -> usize {
    // SAFETY: as in `Spares::take`.
    spares.0.iter().flatten().map(|top| unsafe { top.as_ref() }.count).sum()
}

#[test]
fn a_future_of_any_shape_is_dropped_once_however_it_ends() {
    fn check<T: Copy + 'static>(load: T, is_kept: bool) {
        let endings: [(Ending, usize); 3] = [
            (|body| assert!(poll(body).is_ready()), 1),
            (|body| body.enter().unwrap().end(), 1),
            (|_| (), 0),
        ];
        for (end, drops) in endings {
            for is_offered in [false, true] {
                let mut spares = Spares::new();
                let body = allocate_for(&mut spares, Brief(load, Counted));
                end(&body);
                assert_eq!(DROPS.get(), drops);
                if is_offered {
                    spares.keep(body)
                } else {
                    drop(body)
                }
                assert_eq!(DROPS.take(), 1);
                assert_eq!(shelved(&spares), usize::from(is_kept && is_offered && drops == 1));
            }
        }
    }
    const LARGEST: usize = SHELVES * GRAIN - size_of::<Header>();
    check((), true);
    check(1_u8, true);
    check(1_u128, true);
    check([1_u8; LARGEST], true);
    check([1_u8; LARGEST + 1], false);
    check([1_u64; 1000], false);
    check(Aligned(1), false);
    check([Aligned(1); 0], false);
}

#[test]
fn a_future_stays_in_place_while_its_body_moves() {
    fn check<T: Copy + PartialEq + std::fmt::Debug + 'static>(load: T) {
        let body = allocate_for(&mut Spares::new(), async move {
            let copy = load;
            let (reference, address) = (&copy, (&raw const copy).addr());
            pause().await;
            assert_eq!((*reference, (&raw const copy).addr()), (load, address));
        });
        assert!(poll(&body).is_pending());
        assert!(poll(&Box::new(body)).is_ready());
    }
    check(7_u8);
    check([7_u64; 300]);
    check(Aligned(7));
}

#[test]
fn a_body_that_has_ended_can_be_polled_and_ended_again() {
    let body = allocate_for(&mut Spares::new(), Brief((), Counted));
    for _ in 0..2 {
        assert!(poll(&body).is_ready());
        body.enter().unwrap().end();
    }
    assert!(body.type_name().contains("Brief"));
    drop(body);
    assert_eq!(DROPS.take(), 1);
}

#[test]
fn only_one_polling_is_out_at_a_time() {
    let body = allocate_for(&mut Spares::new(), pending());
    let polling = body.enter().unwrap();
    assert!(body.enter().is_none());
    drop(polling);
    assert!(poll(&body).is_pending());
}

#[test]
fn a_panic_in_a_poll_leaves_the_future_to_its_body() {
    let counted = Counted;
    let future = poll_fn(move |_| panic!("with {}", size_of_val(&counted)));
    let body = allocate_for(&mut Spares::new(), future);
    assert!(panics(|| _ = poll(&body)));
    assert!(DROPS.get() == 0 && body.enter().is_some());
    drop(body);
    assert_eq!(DROPS.take(), 1);
}

#[test]
fn a_panic_in_a_destructor_leads_to_no_second_drop() {
    let bomb = || Brief(OnDrop(|| panic!("in a destructor")), Counted);
    let endings: [Ending; 2] = [|body| _ = poll(body), |body| body.enter().unwrap().end()];
    let mut spares = Spares::new();
    for end in endings {
        let body = allocate_for(&mut spares, bomb());
        assert!(panics(|| end(&body)));
        assert!(poll(&body).is_ready());
        spares.keep(body);
        assert_eq!((DROPS.take(), shelved(&spares)), (1, 1));
    }
    let body = allocate_for(&mut spares, bomb());
    let block = body.0;
    assert!(panics(|| drop(body)));
    // The panic has leaked the block.
    drop(Body(block));
    assert_eq!(DROPS.take(), 1);
}

#[test]
fn a_body_that_is_dropped_or_kept_from_within_leaks_its_block() {
    for (is_kept, is_in_destructor) in [(false, false), (false, true), (true, false), (true, true)]
    {
        let (spares, home) = (Rc::new(RefCell::new(Spares::new())), Rc::new(Cell::new(None)));
        let (shelves, own) = (spares.clone(), home.clone());
        let let_go = OnDrop(move || {
            let body = own.take().unwrap();
            if is_kept { shelves.borrow_mut().keep(body) } else { drop(body) }
        });
        let body = allocate_for(&mut spares.borrow_mut(), async move {
            let (_counted, text) = (Counted, String::from("intact"));
            let _let_go = is_in_destructor.then_some(let_go);
            pause().await;
            assert_eq!(text, "intact");
        });
        let (block, polling) = (body.0, body.enter().unwrap());
        home.set(Some(body));
        assert!(run(polling).is_pending());
        assert_eq!(DROPS.get(), 0);

        let body = ManuallyDrop::new(Body(block));
        if is_in_destructor {
            body.enter().unwrap().end();
        } else {
            assert!(poll(&body).is_ready());
        }
        assert!(home.take().is_none());
        drop(ManuallyDrop::into_inner(body));
        assert_eq!((DROPS.take(), shelved(&spares.borrow())), (1, 0));
    }
}

#[test]
fn a_forgotten_polling_keeps_its_block_from_being_freed_or_used_again() {
    let mut spares = Spares::new();
    let body = allocate_for(&mut spares, Brief(1_u64, Counted));
    let (block, forgotten) = (body.0, ManuallyDrop::new(body.enter().unwrap()));
    spares.keep(body);
    assert_eq!((DROPS.get(), shelved(&spares)), (0, 0));
    assert!(run(ManuallyDrop::into_inner(forgotten)).is_ready());
    drop(Body(block));
    assert_eq!(DROPS.take(), 1);
}

#[test]
fn a_block_is_used_again_by_any_type_of_its_size() {
    let mut spares = Spares::new();
    let first = allocate_for(&mut spares, Brief([1_u8; 17], Counted));
    let block = first.0;
    assert!(poll(&first).is_ready());
    spares.keep(first);

    let smaller = allocate_for(&mut spares, Brief([2_u8; 16], Counted));
    let larger = allocate_for(&mut spares, Brief([3_u8; 33], Counted));
    let longer = allocate_for(&mut spares, Brief([4_u8; 32], Counted));
    assert!(smaller.0 != block && larger.0 != block && longer.0 == block);
    assert!(poll(&longer).is_ready());
    spares.keep(longer);

    let stricter = allocate_for(&mut spares, Brief([5_u128; 2], Counted));
    assert!(stricter.0 == block && stricter.type_name().contains("u128"));
    assert!(poll(&stricter).is_ready());
    drop((smaller, larger, stricter));
    assert_eq!(DROPS.take(), 5);
}

#[test]
fn a_full_shelf_takes_no_more() {
    let mut spares = Spares::new();
    for _ in 0..2 {
        let bodies = Vec::from_iter(
            (0..3 * SPARES).map(|number| allocate_for(&mut spares, Brief(number, Counted))),
        );
        assert_eq!(shelved(&spares), 0);
        for body in bodies {
            assert!(poll(&body).is_ready());
            spares.keep(body);
        }
        assert_eq!((DROPS.take(), shelved(&spares)), (3 * SPARES, SPARES));
    }
}
