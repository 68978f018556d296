//! Work on several threads.
//!
//! Rayon's functions are long, and are compiled anew for each closure. These take whole jobs, so they can call them
//! indirectly, and share one copy. A loop whose turns are too short to be jobs calls rayon itself.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::Error;

/// Recursion follows the nesting of formulas and queries, which is limited; this is ample for it, even unoptimised.
pub(crate) const STACK_BYTES: usize = 32 << 20;

type Job<'a> = &'a mut (dyn FnMut() + Send);

/// A job that leaves its result in `result`.
fn into_job<T: Send>(work: impl FnOnce() -> T + Send, result: &mut Option<T>) -> impl FnMut() + Send {
    let mut work = Some(work);
    move || *result = work.take().map(|work| work())
}

pub(crate) fn side_by_side<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut left, mut right) = (None, None);
    run_both(&mut into_job(first, &mut left), &mut into_job(second, &mut right));
    left.zip(right).expect("both have run")
}

fn run_both(first: Job<'_>, second: Job<'_>) {
    rayon::join(first, second);
}

pub(crate) fn in_pool<T: Send>(pool: &ThreadPool, work: impl FnOnce() -> T + Send) -> T {
    let mut result = None;
    install(pool, &mut into_job(work, &mut result));
    result.expect("it has run")
}

fn install(pool: &ThreadPool, job: Job<'_>) {
    pool.install(job);
}

/// For deep recursion where the caller's thread may be any.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|cause| Error::limit(format!("cannot start a thread: {cause}")))?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// The results in the order of the items, each of which must be worth a job of its own.
pub(crate) fn in_parallel<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    const UNSHARED: &str = "one job alone locks each slot";
    let slots: Vec<Mutex<(Option<I>, Option<T>)>> =
        items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run_all(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().expect(UNSHARED);
        *result = item.take().map(&work);
    });
    slots.into_iter().map(|slot| slot.into_inner().expect(UNSHARED).1.expect("each job has run")).collect()
}

/// Like `in_parallel`, but no job starts once one has failed.
pub(crate) fn try_in_parallel<I: Send, T: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let has_failed = AtomicBool::new(false);
    let attempt =
        |item| (!has_failed.load(Relaxed)).then(|| work(item).inspect_err(|_| has_failed.store(true, Relaxed)));
    let mut results = Vec::new();
    for result in in_parallel(items, attempt).into_iter().flatten() {
        results.push(result?);
    }
    Ok(results)
}

fn run_all(count: usize, job: &(dyn Fn(usize) + Sync)) {
    if count == 1 { job(0) } else { (0..count).into_par_iter().with_max_len(1).for_each(job) }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;

    #[test]
    fn results_keep_the_order_of_their_items() {
        for count in [0, 1, 2, 1_000] {
            let squares: Vec<usize> = (0..count).map(|item| item * item).collect();
            assert_eq!(in_parallel(0..count, |item| item * item), squares);
            assert_eq!(try_in_parallel(0..count, |item| Ok::<_, ()>(item * item)), Ok(squares));
        }
    }

    #[test]
    fn a_failure_is_reported_and_spares_the_later_jobs() {
        let (pool, started) = (rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap(), AtomicUsize::new(0));
        let work = |item| {
            started.fetch_add(1, Relaxed);
            if item == 3 { Err(item) } else { Ok(()) }
        };
        assert_eq!(in_pool(&pool, || try_in_parallel(0..100, work)), Err(3));
        assert_eq!(started.into_inner(), 4);
    }
}
