//! What a report holds, and which of it comes first.

use super::page::Listing;
use super::{diagnosis, findings, tables};
use crate::figures;
use crate::plot::Figure;
use crate::results::{Predictions, Section};
use crate::table::Table;

const OPENING_CHARTS: usize = 4;
const OPENING_SENTENCES: usize = 6;

/// One part of a study, or what spans all its parts.
pub struct Chapter<'s> {
    pub title: String,
    pub study: &'s str,
    /// `None` for the study as a whole.
    pub section: Option<&'s Section<'s>>,
    /// The most telling first.
    pub sentences: Vec<String>,
    pub figures: Vec<Figure>,
    pub listings: Vec<Listing>,
    /// Bellenot's table in full.
    pub latencies: Option<Table>,
}

pub struct Outline<'s> {
    /// The figures that the studies ask for.
    pub asked: Vec<Figure>,
    pub chapters: Vec<Chapter<'s>>,
    /// The sentences that open the report; the chapters keep the others.
    pub sentences: Vec<String>,
    /// The charts that open it, as indices of a chapter and of its figure.
    pub figures: Vec<(usize, usize)>,
}

impl<'s> Outline<'s> {
    pub fn new(sections: &'s [Section<'s>], asked: Vec<Figure>) -> Outline<'s> {
        let mut sections = Vec::from_iter(sections);
        sections.sort_by_key(|section| &section.study);
        let mut chapters = Vec::new();
        let (mut sentences, mut figures) = (Vec::new(), Vec::new());
        for study in sections.chunk_by(|a, b| a.study == b.study) {
            let first = chapters.len();
            chapters.push(of_study(study));
            chapters.extend(study.iter().map(|section| of_section(section)));
            let (words, charts) = highlights(&chapters, first);
            sentences.push(words);
            figures.push(charts);
        }
        let mut opening = Vec::new();
        let mut sentences = in_turn(sentences, OPENING_SENTENCES);
        sentences.sort_by_key(|&(chapter, _)| chapters[chapter].study);
        for (chapter, _) in sentences {
            let chapter = &mut chapters[chapter];
            let sentence = chapter.sentences.remove(0);
            opening.push(match chapter.section {
                Some(section) if sections.len() > 1 => format!("{}: {sentence}", section.title),
                None if sections.iter().any(|other| other.study != chapter.study) => {
                    format!("{}: {sentence}", chapter.study)
                }
                _ => sentence,
            });
        }
        Outline {
            asked,
            chapters,
            sentences: opening,
            figures: in_turn(figures, OPENING_CHARTS),
        }
    }

    /// Every figure, those of the opening first.
    pub fn in_page_order(&mut self) -> Vec<&mut Figure> {
        let mut placed = Vec::new();
        for (index, chapter) in self.chapters.iter_mut().enumerate() {
            for (own, figure) in chapter.figures.iter_mut().enumerate() {
                let place = self.figures.iter().position(|&it| it == (index, own));
                placed.push((place.unwrap_or(usize::MAX), figure));
            }
        }
        placed.sort_by_key(|(place, _)| *place);
        let placed = placed.into_iter().map(|(_, figure)| figure);
        self.asked.iter_mut().chain(placed).collect()
    }
}

type Picks = Vec<(usize, usize)>;

/// The best sentences and charts of the study whose chapters start at `first`.
///
/// What spans the parts stands for them if it can. The diagnosis, its last item, always ends.
fn highlights(chapters: &[Chapter], first: usize) -> (Picks, Picks) {
    let whole = &chapters[first];
    let sums_up = whole
        .figures
        .iter()
        .any(|figure| figure.name != figures::LOST_EFFICIENCY);
    let pick = |own: usize, most: usize, of_part: &dyn Fn(&Chapter) -> Vec<usize>| {
        let parts = (first + 1..chapters.len())
            .filter(|_| !sums_up)
            .map(|index| {
                let items = of_part(&chapters[index]).into_iter();
                Vec::from_iter(items.map(|item| (index, item)))
            });
        let mut picks = in_turn(parts.collect(), most.saturating_sub(own));
        picks.extend((0..own).map(|item| (first, item)));
        picks
    };
    (
        pick(whole.sentences.len(), OPENING_SENTENCES, &|part| {
            (0..part.sentences.len()).collect()
        }),
        pick(whole.figures.len(), OPENING_CHARTS, &|part| {
            figures::leading(&part.figures)
        }),
    )
}

/// The first of each list, then the second of each, and so on.
fn in_turn(lists: Vec<Picks>, most: usize) -> Picks {
    let turn = |turn| {
        lists
            .iter()
            .filter_map(move |list: &Picks| list.get(turn).copied())
    };
    (0..most).flat_map(turn).take(most).collect()
}

fn of_study<'s>(sections: &[&'s Section<'s>]) -> Chapter<'s> {
    let study = &sections[0].study;
    let predictions = Predictions::of(sections);
    let losses = diagnosis::losses(sections);
    let sentences = [
        predictions.as_ref().map(Predictions::verdict),
        findings::across_workloads(sections),
        diagnosis::sentence(sections, &losses),
    ];
    let figures = [
        (predictions.as_ref()).map(|cases| figures::predicted_against_measured(study, cases)),
        figures::speed_up_by_workload(sections),
        figures::lost_efficiency(sections, &losses),
    ];
    let mut listings = predictions
        .as_ref()
        .map(tables::predictions)
        .unwrap_or_default();
    listings.extend(diagnosis::listing(sections, &losses));
    let topics = if predictions.is_some() {
        "predictions and lost efficiency"
    } else {
        "lost efficiency, and what to try"
    };
    Chapter {
        title: format!("{study}: {topics}"),
        study,
        section: None,
        sentences: sentences.into_iter().flatten().collect(),
        figures: figures.into_iter().flatten().collect(),
        listings,
        latencies: None,
    }
}

fn of_section<'s>(section: &'s Section<'s>) -> Chapter<'s> {
    let (shown, latencies) = tables::latency(section).unzip();
    Chapter {
        title: section.title.clone(),
        study: &section.study,
        section: Some(section),
        sentences: findings::of_section(section),
        figures: figures::choose(section),
        listings: [tables::results(section)]
            .into_iter()
            .chain(tables::distributions(section))
            .chain(shown)
            .collect(),
        latencies,
    }
}
