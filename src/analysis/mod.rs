//! Facts about bodies. This stage reports nothing and knows no rule: `check` reads what it finds.
//!
//! - [`c_sources`] indexes the macros and functions of a tree's C.
//! - [`escapes`] follows calls through that C, and [`cache_layouts`] reads the layouts of inline caches from it.
//! - [`optimizer`] compares what the optimizer's definitions do with what the real micro-ops do.
//! - [`control_flow`] turns a body into a graph of basic blocks.
//! - [`data_flow`] carries any kind of fact along such a graph.
//! - [`expression`] parses the C inside a statement.
//! - [`items`] finds, for each point of a body, which stack items still hold their reference.
//! - [`vm`] finds what the runtime of a user's VM needs to know about each instruction.
//! - [`values`] follows every C variable along each path, and finds what can go wrong there.
//! - [`functions`] finds the [`signature`] of each function that a body calls, which `values` needs.

pub(crate) mod c_sources;
pub(crate) mod cache_layouts;
pub(crate) mod control_flow;
pub(crate) mod data_flow;
pub(crate) mod escapes;
pub(crate) mod expression;
pub(crate) mod functions;
pub(crate) mod items;
pub(crate) mod optimizer;
pub(crate) mod signature;
pub(crate) mod values;
pub(crate) mod vm;
