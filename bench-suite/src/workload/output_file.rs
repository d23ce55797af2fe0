//! A file that a run writes when it has succeeded.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::whole_file;

/// Checked before the run, so that a bad path costs no work, but left as it was until the end.
pub struct OutputFile(PathBuf);

impl OutputFile {
    pub fn open(path: &Path) -> anyhow::Result<OutputFile> {
        whole_file::check(path).map(|()| OutputFile(path.into()))
    }

    pub fn write(
        self,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        whole_file::write_with(&self.0, contents)
    }
}
