//! How well modelled rates predict measured ones.

use super::setting::TIMING;
use super::{Point, Section};
use crate::schema::Role;
use crate::stats::Estimate;
use crate::units::{Unit, count};

/// Measured rates further apart than this factor should be predicted in the right order.
const CLEARLY_FASTER: f64 = 1.5;

pub struct Case<'p> {
    pub name: String,
    pub measured: &'p Point<'p>,
    pub predicted: &'p Point<'p>,
}

impl Case<'_> {
    /// Positive if the prediction is too fast.
    pub fn error(&self) -> f64 {
        self.predicted.rate.value / self.measured.rate.value - 1.0
    }
}

/// At least one case.
pub struct Predictions<'p> {
    pub cases: Vec<Case<'p>>,
    /// The median size of the errors.
    pub median_error: f64,
    /// How many pairs of cases have clearly different measured rates.
    pub clear_pairs: usize,
    /// Those predicted in the wrong order, as indices of the faster and the slower case.
    pub misranked: Vec<(usize, usize)>,
}

impl<'p> Predictions<'p> {
    pub fn verdict(&self) -> String {
        let ranking = match self.clear_pairs {
            0 => "No two measured rates differ by more than half.".to_owned(),
            pairs => format!(
                "Wrongly ranked: {} of {} whose measured rates differ by more than half.",
                self.misranked.len(),
                count(pairs, "pair")
            ),
        };
        format!(
            "the modelled rates have a median error of {} over {}. {ranking}",
            Unit::Share.figure(self.median_error),
            count(self.cases.len(), "case")
        )
    }

    pub fn of(sections: &[&'p Section<'p>]) -> Option<Predictions<'p>> {
        let mut cases = Vec::new();
        for section in sections {
            let pairs = section.measured_and_modelled();
            for &(measured, predicted) in &pairs {
                let several = pairs.iter().filter(|pair| std::ptr::eq(pair.0, measured));
                let (mut costs, mut keys): (Vec<_>, Vec<_>) = section
                    .varied()
                    .into_iter()
                    .partition(|key| predicted.setting(key).role == Role::Machine);
                keys.retain(|&key| key != TIMING);
                if several.count() == 1 {
                    costs.clear();
                }
                let mut words = vec![
                    section.label(measured, &keys),
                    section.label(predicted, &costs),
                ];
                words.retain(|word| !word.is_empty());
                cases.push(Case {
                    name: section.name_among(sections, &words.join(", ")),
                    measured,
                    predicted,
                });
            }
        }
        // A modelled series that merely overlaps a measured one was not meant to predict it.
        let points = sections.iter().flat_map(|section| &section.points);
        let mut modelled = points.filter(|point| point.modelled());
        let paired = |point: &Point| cases.iter().any(|case| std::ptr::eq(case.predicted, point));
        let calibrated = cases
            .iter()
            .any(|case| case.predicted.get("machine").is_some());
        if !calibrated && !modelled.all(paired) {
            return None;
        }
        cases.retain(|case| case.error().is_finite());
        let median_error = Estimate::median(cases.iter().map(|case| case.error().abs()))?.value;
        let (mut clear_pairs, mut misranked) = (0, Vec::new());
        for (fast, a) in cases.iter().enumerate() {
            for (slow, b) in cases.iter().enumerate() {
                if a.measured.rate.value > CLEARLY_FASTER * b.measured.rate.value {
                    clear_pairs += 1;
                    if a.predicted.rate.value <= b.predicted.rate.value {
                        misranked.push((fast, slow));
                    }
                }
            }
        }
        Some(Predictions {
            cases,
            median_error,
            clear_pairs,
            misranked,
        })
    }
}
