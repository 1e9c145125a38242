//! What a command tells the person at the terminal.

use std::io::Write;

/// A sentence for the person at the terminal.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A reader that has gone, as `head` does, is no failure.
pub fn print(text: impl std::fmt::Display) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
