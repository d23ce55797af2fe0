//! Another simulator as the gate's subject: finds a suite's `[program]` in each side's build.
//!
//! The worst mistake here is to run one program on both sides, which always passes. So whatever a
//! revision has is taken from its checkout, and a program with no part there is refused.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::build::{Build, Checkout};
use crate::study::plan::Resources;
use crate::study::{Program, find_executable};

#[derive(Clone, Debug, Serialize)]
pub struct OtherProgram {
    #[serde(skip)]
    pub name: String,
    /// With its paths as the suite has them.
    pub program: Program,
    /// The suite's folder.
    #[serde(skip)]
    pub directory: PathBuf,
    pub resources: Resources,
}

impl OtherProgram {
    /// The program with the absolute paths of one side, or else why that side lacks it.
    pub fn in_build(&self, build: &Build) -> Result<Program, String> {
        let mut program = self.program.clone();
        if let Some(checkout) = &build.checkout {
            self.move_into(checkout, &mut program)?;
        }
        let given = build.binary.as_deref().filter(|_| build.checkout.is_none());
        let located = program.locate(&self.name, given, &self.directory);
        located.map_err(|error| format!("{error:#}"))
    }

    fn move_into(&self, checkout: &Checkout, program: &mut Program) -> Result<(), String> {
        let is_users = |path: &Path| {
            let real = self.directory.join(path).canonicalize();
            real.is_ok_and(|real| real.starts_with(&checkout.users_root))
        };
        let lacks = |path: &Path| format!("the build left no {} in its checkout", path.display());
        let mut parts_found = 0;
        for file in &mut program.files {
            let is_program =
                find_executable(&self.directory.join(&*file), &self.directory).is_some();
            match self.find(file, checkout) {
                Some(own) => (*file, parts_found) = (own, parts_found + 1),
                None if is_program && is_users(file) => return Err(lacks(file)),
                // Data that git ignores, or that is newer than this revision, is the user's.
                None => {}
            }
        }
        if let Some(directory) = &mut program.directory {
            match self.find(directory, checkout) {
                Some(own) => (*directory, parts_found) = (own, parts_found + 1),
                None if is_users(directory) => return Err(lacks(directory)),
                None => {}
            }
        }
        let Some(binary) = &mut program.binary else {
            let advice = "the program has no `binary`, `files` or `directory` in the checkout";
            return (parts_found > 0).then_some(()).ok_or(advice.to_owned());
        };
        let bare = binary.to_str().filter(|name| !name.contains('/'));
        let own = self.find(binary, checkout).filter(|path| path.is_file());
        let own = own.ok_or_else(|| lacks(binary));
        // Such as an interpreter, or a simulator that loads the checkout's model.
        let installed = find_executable(binary, &self.directory)
            .filter(|path| parts_found > 0 && !is_users(path));
        *binary = own
            .or_else(|why| bare.map_or(Err(why), |name| checkout.executable(name)))
            .or_else(|why| installed.ok_or(why))?;
        Ok(())
    }

    /// A path starts at the suite's folder, or else at the user's, or else at the top.
    fn find(&self, path: &Path, checkout: &Checkout) -> Option<PathBuf> {
        let beside_suite = checkout.counterpart(&self.directory.join(path));
        let others = [checkout.folder().join(path), checkout.root.join(path)];
        let mut places = beside_suite.into_iter().chain(others);
        places.find(|place| checkout.owns(place))
    }
}
