//! The copy of warpbench that a results folder keeps, which archives and full disks can lose or cut.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::exit::bad_input;
use crate::study::folder::Folder;
use crate::study::runner::log::quote;
use crate::study::runner::supervisor::own_executable;

impl Folder {
    /// Fails, with a way on, if [the copy](Self::binary) is lost or damaged.
    pub(super) fn check_binary(&self) -> anyhow::Result<()> {
        let (binary, own) = (self.binary(), std::env::current_exe()?);
        let cause = match fs::read(&binary) {
            Err(error) if error.kind() == ErrorKind::NotFound => "is missing".to_owned(),
            Err(error) => format!("cannot be read ({error})"),
            Ok(bytes) if is_cut_executable(&bytes) => "is cut short".to_owned(),
            Ok(_) if binary.metadata()?.permissions().mode() & 0o111 == 0 => {
                "is not executable".to_owned()
            }
            Ok(_) => return Ok(()),
        };
        let words = [own, binary.clone()].map(|path| path.display().to_string());
        Err(bad_input(format!(
            "{} {cause}, and all of a folder's runs need one build. If this build began the study, \
             put it back with `install -D {}`; or else measure again with another --out",
            binary.display(),
            quote(&words)
        )))
    }
}

pub fn is_this_build(binary: &Path) -> io::Result<bool> {
    Ok(fs::read(binary).ok() == Some(fs::read(own_executable()?)?))
}

/// An ELF file ends with its table of sections, and its header says where that is.
fn is_cut_executable(bytes: &[u8]) -> bool {
    const ELF_64_LITTLE_ENDIAN: &[u8] = b"\x7fELF\x02\x01";
    if !bytes.starts_with(ELF_64_LITTLE_ENDIAN) {
        return ELF_64_LITTLE_ENDIAN.starts_with(bytes);
    }
    let field = |at: usize, length: usize| {
        let digits = bytes.get(at..at + length)?.iter().rev();
        Some(digits.fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    };
    let (start, entry_size, entries) = (field(40, 8), field(58, 2), field(60, 2));
    let end = || start?.checked_add(entry_size? * entries?);
    end().is_none_or(|end| end > bytes.len() as u64)
}
