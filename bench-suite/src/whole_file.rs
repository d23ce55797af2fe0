//! Writes a file so that a reader finds the old one or all of the new, however the process ends.
//!
//! Every command writes through here. A draft is filled and synced beside its destination, and
//! then renamed over it. Only logs, which are read as they grow, are written in place.

use std::fs::{self, File, Permissions};
use std::io::ErrorKind::{AlreadyExists, InvalidInput, NotFound, Unsupported};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use tempfile::{NamedTempFile, TempPath};

use crate::exit::bad_input;

/// Who may write the file at once.
#[derive(Clone, Copy)]
pub enum Writers {
    /// The caller holds a lock, so the draft's name can be fixed: the next attempt then replaces
    /// what a killed one left.
    One,
    LastWins,
    FirstWins,
}

/// Finds a bad path before the run, and leaves nothing behind.
pub fn check(path: &Path) -> anyhow::Result<()> {
    let checked = if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        Err(io::ErrorKind::IsADirectory.into())
    } else if is_stream(path) {
        Ok(())
    } else {
        // A file that its owner has protected could be renamed over, but must not be.
        let existing = File::options().append(true).open(path).map(drop);
        forgive(existing, &[NotFound])
            .and_then(|()| draft(&destination(path), Writers::LastWins).map(drop))
    };
    checked.map_err(|error| {
        let cause = match error.kind() {
            NotFound => {
                let target = destination(path);
                let folder = target.parent().unwrap_or(&target);
                let folder = folder.strip_prefix(".").unwrap_or(folder);
                format!("there is no folder {}", folder.display())
            }
            kind => kind.to_string(),
        };
        bad_input(format!("cannot write {}: {cause}", path.display()))
    })
}

/// For a path that the user named.
pub fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    write_with(path, |out| out.write_all(text.as_bytes()))
}

/// Like [`write`], for contents that are too large to hold.
pub fn write_with(
    path: &Path,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    let fill = |file: &mut File| {
        let mut buffered = BufWriter::new(file);
        contents(&mut buffered).and_then(|()| buffered.flush())
    };
    let written = if is_stream(path) {
        open_stream(path).and_then(|mut stream| fill(&mut stream))
    } else {
        publish(&destination(path), Writers::LastWins, fill)
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// For files that belong together, as a report's do: none is replaced until all have found room.
pub fn write_all<'a>(files: impl IntoIterator<Item = (PathBuf, &'a [u8])>) -> anyhow::Result<()> {
    let failure = |path: &Path| format!("cannot write {}", path.display());
    let mut drafts = Vec::new();
    for (path, bytes) in files {
        let target = destination(&path);
        let draft = filled(&target, Writers::LastWins, |file| file.write_all(bytes));
        drafts.push((draft.with_context(|| failure(&path))?, target));
    }
    drafts.into_iter().try_for_each(|(draft, target)| {
        let renamed = draft.persist(&target).map_err(io::Error::from);
        renamed.with_context(|| failure(&target))
    })
}

/// For a file of our own, whose folder is made if need be.
pub fn store(
    path: &Path,
    writers: Writers,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> anyhow::Result<()> {
    let destination = Path::new(".").join(path);
    fs::create_dir_all(destination.parent().unwrap_or(&destination))
        .and_then(|()| publish(&destination, writers, fill))
        .with_context(|| format!("cannot write {}", path.display()))
}

fn publish(
    destination: &Path,
    writers: Writers,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let draft = filled(destination, writers, fill)?;
    match writers {
        Writers::FirstWins => {
            let kept = draft.persist_noclobber(destination);
            forgive(kept.map_err(Into::into), &[AlreadyExists])
        }
        _ => Ok(draft.persist(destination)?),
    }
}

/// A whole draft, which is deleted if it is dropped.
fn filled(
    destination: &Path,
    writers: Writers,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<TempPath> {
    let mut draft = draft(destination, writers)?;
    if let Ok(old) = destination.metadata() {
        // SMB gives all files one mode, and refuses another.
        draft.as_file().set_permissions(old.permissions()).ok();
    }
    fill(draft.as_file_mut())?;
    // A network file system may lack this operation, which only adds safety.
    forgive(draft.as_file().sync_all(), &[Unsupported, InvalidInput])?;
    Ok(draft.into_temp_path())
}

fn forgive(result: io::Result<()>, kinds: &[io::ErrorKind]) -> io::Result<()> {
    match result {
        Err(error) if kinds.contains(&error.kind()) => Ok(()),
        result => result,
    }
}

/// A pipe or a device must be added to, not replaced. So must a file that the shell has opened.
pub fn is_stream(path: &Path) -> bool {
    let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    descriptors.iter().any(|name| path.starts_with(name)) || path.exists() && !path.is_file()
}

/// Opens to append. Our own output is shared, as a second opening would write over the first's text.
fn open_stream(path: &Path) -> io::Result<File> {
    match path.to_str() {
        Some("/dev/stdout" | "/dev/fd/1") => {
            io::stdout().as_fd().try_clone_to_owned().map(File::from)
        }
        Some("/dev/stderr" | "/dev/fd/2") => {
            io::stderr().as_fd().try_clone_to_owned().map(File::from)
        }
        _ => File::options().append(true).create(true).open(path),
    }
}

/// Follows a symbolic link, which would otherwise be replaced.
fn destination(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let path = Path::new(".").join(path);
        let unmade = path.read_link();
        unmade.map_or(path.clone(), |target| path.with_file_name(target))
    })
}

fn draft(destination: &Path, writers: Writers) -> io::Result<NamedTempFile> {
    if let Writers::One = writers {
        let path = destination.with_added_extension("partial");
        let file = File::create(&path)?;
        return Ok(NamedTempFile::from_parts(
            file,
            TempPath::try_from_path(path)?,
        ));
    }
    // Less the umask, as for any new file.
    let anyone = Permissions::from_mode(0o666);
    let folder = destination.parent().unwrap_or(destination);
    tempfile::Builder::new()
        .permissions(anyone)
        .tempfile_in(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_of_files_is_replaced_as_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        write(&path("a"), "old").unwrap();
        write_all(["a", "absent/b"].map(|name| (path(name), &b"new"[..]))).unwrap_err();
        assert_eq!(fs::read_to_string(path("a")).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        let refusal = check(&path("absent/b")).unwrap_err().to_string();
        assert!(refusal.ends_with(&format!("no folder {}", path("absent").display())));
    }

    #[test]
    fn a_link_and_a_mode_outlive_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let (link, file) = (folder.path().join("link"), folder.path().join("file"));
        std::os::unix::fs::symlink("file", &link).unwrap();
        write(&link, "old").unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o600)).unwrap();
        write(&link, "new").unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }

    #[test]
    fn the_right_writer_wins_and_leaves_an_ordinary_file() {
        use Writers::{FirstWins, LastWins, One};
        for (writers, expected) in [(One, "b"), (LastWins, "b"), (FirstWins, "a")] {
            let folder = tempfile::tempdir().unwrap();
            let (path, plain) = (folder.path().join("in/file"), folder.path().join("plain"));
            for text in ["a", "b"] {
                store(&path, writers, |file| file.write_all(text.as_bytes())).unwrap();
            }
            store(&path, writers, |_| Err(io::ErrorKind::StorageFull.into())).unwrap_err();
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(fs::read_dir(folder.path().join("in")).unwrap().count(), 1);
            fs::write(&plain, "").unwrap();
            let mode = |path: &Path| path.metadata().unwrap().permissions().mode();
            assert_eq!(mode(&path), mode(&plain));
        }
    }
}
