//! Makes the folders above a checkout look like those above the user's.
//!
//! The checkout of `/home/ann/sim` lies at `TREE/home/ann/sim`, and all else in `/home/ann`, `/home`
//! and `/` is linked into the folders above it. So any path that leaves the repository, in whatever
//! tool's file or link it stands, leads where it does for the user.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::environment::cargo_home;

/// A folder with more entries, such as a cluster's `/home`, is linked only if the checkout is in it.
const CROWDED: usize = 2000;

/// The links. They go when this is dropped, so that whatever archives the cache meets none.
pub struct Surroundings(Vec<PathBuf>);

/// Where the absolute `path` lies below `tree`.
pub fn place(tree: &Path, path: &Path) -> PathBuf {
    tree.join(path.strip_prefix("/").unwrap_or(path))
}

impl Surroundings {
    /// `root` is the top of the user's checkout.
    pub fn link(tree: &Path, root: &Path) -> Result<Surroundings> {
        let mut links = Surroundings(Vec::new());
        for (height, folder) in root.ancestors().skip(1).enumerate() {
            let most = if height == 0 { usize::MAX } else { CROWDED };
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let entries = Vec::from_iter(entries.take(most).map(|entry| entry.path()));
            // Cargo finds these anyway, and would add their flags twice.
            let is_seen = |entry: &PathBuf| {
                entry.ends_with(".cargo")
                    && (tree.starts_with(folder) || Some(entry) == cargo_home().as_ref())
            };
            let is_crowded = entries.len() == most;
            for entry in entries.iter().filter(|_| !is_crowded) {
                let link = place(tree, entry);
                if root.starts_with(entry) || is_seen(entry) {
                    continue;
                }
                // A killed process may have left it.
                if link.symlink_metadata().is_err() {
                    symlink(entry, &link)?;
                }
                links.0.push(link);
            }
        }
        Ok(links)
    }
}

impl Drop for Surroundings {
    fn drop(&mut self) {
        for link in &self.0 {
            fs::remove_file(link).ok();
        }
    }
}
