//! casegen reads instruction definitions and writes interpreters.

#![allow(dead_code, unused_imports)]

mod dialect;
mod model;
mod syntax;
