//! The kernel's files in `/proc` and `/sys`, or a made-up set of them.

/// Gives the text at a path.
pub(super) trait Files: Fn(&str) -> Option<String> {}

impl<F: Fn(&str) -> Option<String>> Files for F {}

pub(super) fn real(path: &str) -> Option<String> {
    // The kernel cuts a thread's name at 15 bytes, even within a character.
    Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned())
}

#[cfg(test)]
pub(super) fn made_up(files: &[(&str, &str)]) -> impl Files {
    |path: &str| Some(files.iter().find(|file| file.0 == path)?.1.to_owned())
}

/// What follows `name` on the line that starts with it.
pub(super) fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| {
        let (key, value) = line.split_once([' ', '\t'])?;
        (key == name).then_some(value.trim())
    })
}
