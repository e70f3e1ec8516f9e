//! Runs the real stores through every sequence of cuts. `docs/search.md` has the method.
//!
//! A *state* is a device and the values that it may show. A *step* is a boot and a few calls, cut
//! at one operation in one way. `search` takes steps until no new state appears, `session` runs
//! the store, and `stores` has the plans and says which states are alike.

mod cut;
mod key;
mod model;
mod plan;
mod recorder;
mod search;
mod session;
mod stores;

use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;
use std::{env, thread};

use plan::Job;

fn main() -> ExitCode {
    let wanted: Vec<String> = env::args().skip(1).collect();
    let mut jobs = stores::jobs();
    jobs.retain(|job| wanted.is_empty() || wanted.iter().any(|part| job.name.contains(part)));
    if jobs.is_empty() {
        eprintln!("no plan has such a name. The plans are:");
        stores::jobs()
            .iter()
            .for_each(|job| eprintln!("  {}", job.name));
        return ExitCode::FAILURE;
    }
    println!("| Plan | States | Cuts in a row | At a limit | Seconds |\n|---|--:|---|---|--:|");
    let (queue, has_failed) = (Mutex::new(jobs.into_iter()), AtomicBool::new(false));
    let next = || queue.lock().expect("no job runs under the lock").next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(job) = next() {
                    has_failed.fetch_or(!run(job), Ordering::Relaxed);
                }
            });
        }
    });
    ExitCode::from(u8::from(has_failed.into_inner()))
}

/// Prints the job's row, or what it found. Returns whether all is well.
fn run(job: Job) -> bool {
    let start = Instant::now();
    let outcome = (job.search)();
    let (name, seconds) = (job.name, start.elapsed().as_secs());
    match &outcome {
        Ok(summary) => println!("| {name} | {summary} | {seconds} |"),
        Err(finding) => println!("\nFAILED after {seconds} s: {name}\n{finding}\n"),
    }
    outcome.is_ok()
}
