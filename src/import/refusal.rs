//! Why a file cannot be imported.

/// Lines count from 1.
pub(crate) struct Refusal {
    pub line: usize,
    pub message: String,
    /// Other lines that explain it.
    pub also: Vec<(usize, String)>,
    pub help: String,
}

impl Refusal {
    pub fn new(line: usize, message: impl Into<String>, help: impl Into<String>) -> Self {
        Refusal { line, message: message.into(), also: Vec::new(), help: help.into() }
    }
}
