//! Stands in for the standard printing macros throughout the crate. Those panic when the output
//! cannot be written, as on a full disk.

use std::fmt::Arguments;
use std::io::Write;

use crate::exit::Exit;

/// A result that cannot be delivered ends the program.
pub fn result(text: Arguments) {
    let mut stdout = std::io::stdout().lock();
    if let Err(error) = stdout.write_fmt(text).and_then(|()| stdout.flush()) {
        message(format_args!(
            "error: cannot write to standard output: {error}"
        ));
        std::process::exit(Exit::Failed as i32);
    }
}

/// A message that cannot be delivered is no reason to stop working.
pub fn message(line: Arguments) {
    // In one write, so that the lines of several MPI ranks do not mix.
    std::io::stderr()
        .write_all(format!("{line}\n").as_bytes())
        .ok();
}

macro_rules! print {
    ($($text:tt)*) => { $crate::output::result(format_args!($($text)*)) };
}

macro_rules! println {
    () => { print!("\n") };
    ($($text:tt)*) => { print!("{}\n", format_args!($($text)*)) };
}

macro_rules! eprintln {
    ($($text:tt)*) => { $crate::output::message(format_args!($($text)*)) };
}
