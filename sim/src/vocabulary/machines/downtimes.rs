//! Breakdowns and maintenance that come by themselves: a background process for each machine and each cause.

use super::machine::Address;
use super::waits::worked_for;
use crate::grants::resources::pool;
use crate::kernel::attention::Site;
use crate::kernel::extension::extension;
use crate::pools::claim::PoolIndex;
use crate::pools::member::Downtime;
use crate::vocabulary::process::handle::spawn;
use crate::vocabulary::process::hold::hold;
use crate::vocabulary::resource::breakdowns::{Draw, Wear, valid_time};
use crate::vocabulary::var::Var;
use std::cell::RefCell;
use std::rc::{Rc, Weak};

/// One cause of stops, which all machines of a group share.
pub(super) struct Cause {
    pub(super) kind: Downtime,
    pub(super) wear: Wear,
    pub(super) up: RefCell<Draw>,
    pub(super) down: RefCell<Draw>,
    pub(super) site: Site,
}

/// The causes of each group, for the machines that are added later. A variable owns each, since only that
/// drops the model's closures while their simulation is still there.
#[derive(Default)]
struct Causes(Vec<(PoolIndex, Weak<Cause>)>);

pub(super) fn remember(index: PoolIndex, cause: &Rc<Cause>) {
    Var::new(cause.clone());
    extension(|Causes(all)| all.push((index, Rc::downgrade(cause))));
}

pub(super) fn causes_of(index: PoolIndex) -> Vec<Rc<Cause>> {
    extension(|Causes(all)| {
        let own = all.iter().filter(|(pool, _)| *pool == index);
        own.filter_map(|(_, cause)| cause.upgrade()).collect()
    })
}

/// Has a machine stop again and again for a `cause`.
pub(super) fn start(address: Address, cause: Rc<Cause>) {
    let Cause { kind, wear, site, .. } = *cause;
    let Address { pool: group, number } = address;
    let process = spawn(async move {
        loop {
            let up = cause.up.borrow_mut()();
            match wear {
                _ if up == f64::INFINITY => return,
                Wear::Calendar => hold(valid_time(up, site)).await,
                Wear::Busy => worked_for(group, number, site, valid_time(up, site)).await,
            }
            let _stoppage = address.stopped(kind, site).await;
            let down = cause.down.borrow_mut()();
            hold(valid_time(down, site)).await;
        }
    });
    let what = if kind == Downtime::Breakdown { "breakdowns" } else { "maintenance" };
    let name = pool(group.key, |pool| format!("{what} of {}[{number}]", pool.name));
    process.named(name).background();
}
