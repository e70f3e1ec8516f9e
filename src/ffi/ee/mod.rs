//! The variable store for C: its configuration, its one static instance, and ST's calls.

mod config;
mod extra_calls;
mod instance;
mod ring;
mod settings;
/// cbindgen:ignore
mod st_calls;
