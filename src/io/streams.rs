//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};

use anstream::ColorChoice;
use anstream::adapter::strip_str;
use serde::Serialize;

use super::{Error, Outcome};

/// Has `write` write to standard output. A reader that has seen enough is no error.
pub(crate) fn stream(write: impl FnOnce(&mut BufWriter<StdoutLock>) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::standard_output(error)),
        _ => Ok(()),
    }
}

pub(crate) fn print(text: &str) -> Outcome {
    stream(|out| out.write_all(text.as_bytes()))
}

pub(crate) fn print_json(value: &impl Serialize) -> Outcome {
    stream(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

pub(super) fn print_line(line: impl Display) -> Outcome {
    stream(|out| writeln!(out, "{line}"))
}

/// Writes a line that may hold styles. If standard error is closed, there is nowhere left to say so.
pub(crate) fn to_stderr(line: &str) {
    let mut stream = anstream::stderr();
    // If the stream stripped the styles itself, it would make a system call for each piece of text between two.
    let _ = match stream.current_choice() {
        ColorChoice::Never => stream.write_all(format!("{}\n", strip_str(line)).as_bytes()),
        _ => writeln!(stream, "{line}"),
    };
}
