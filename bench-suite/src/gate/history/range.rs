//! The commits that a `history` command is about.

use std::str::FromStr;

use anyhow::Result;

use crate::exit::bad_input;
use crate::gate::git::{Commit, Repository};

/// As the user wrote it.
#[derive(Clone)]
pub struct Range {
    /// Absent for a branch.
    pub first: Option<String>,
    last: String,
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Range, Self::Err> {
        let (first, last) = match text.split_once("..") {
            None => (None, text),
            Some((first, last)) if !first.is_empty() && !last.starts_with('.') => (
                Some(first.into()),
                if last.is_empty() { "HEAD" } else { last },
            ),
            _ => return Err("expected a branch, or two revisions with two dots between them"),
        };
        let last = last.into();
        Ok(Range { first, last })
    }
}

pub struct Ends {
    /// A range's first commit, and how many follow it. A branch has none.
    pub first: Option<(Commit, usize)>,
    pub newest: Commit,
}

impl Range {
    pub fn ends(&self, repository: &Repository) -> Result<Ends> {
        let first = self.first.as_ref().map(|first| repository.commit(first));
        let (first, newest) = (first.transpose()?, repository.commit(&self.last)?);
        let distance = first
            .as_ref()
            .map(|first| repository.distance(first, &newest));
        let first = first.zip(distance.transpose()?);
        if let (Some(name), Some((_, 0))) = (&self.first, &first) {
            return Err(bad_input(format!("{name}..{} holds no commits", self.last)));
        }
        Ok(Ends { first, newest })
    }
}

impl Ends {
    /// The first parents of the newest commit. A range's go on to the last night's `tip` if that
    /// follows from it, so that the page keeps the whole series.
    pub fn line(&self, repository: &Repository, tip: Option<&Commit>) -> Result<Vec<Commit>> {
        let mut line = repository.line(&self.newest)?;
        let Some((first, distance)) = &self.first else {
            return Ok(line);
        };
        let place = line.len() - distance;
        if let Some(tip) = tip.filter(|tip| !line.contains(tip)) {
            let longer = repository.line(tip)?;
            if longer.starts_with(&line) {
                line = longer;
            }
        }
        // It may have come in by a merge.
        if !line.contains(first) {
            line.insert(place, first.clone());
        }
        Ok(line)
    }
}
