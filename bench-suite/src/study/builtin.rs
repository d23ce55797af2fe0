//! The studies that ship inside the binary.

macro_rules! studies {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../studies/", $name, ".toml")))),*]
    };
}

/// Each study's name and file.
pub const STUDIES: &[(&str, &str)] = studies!["quick",];

pub fn names() -> impl Iterator<Item = &'static str> {
    STUDIES.iter().map(|&(name, _)| name)
}

/// The text of the built-in study called `name`.
pub fn find(name: &str) -> Option<&'static str> {
    STUDIES
        .iter()
        .find(|study| study.0 == name)
        .map(|&(_, text)| text)
}
