//! Users' own VMs: generate one, compile it, and run it.

mod api;
mod faults;
mod project;
mod property;
mod starter;
