//! Random text that a regular expression matches, as readable as the expression allows.

use std::ops::Range;

use fastrand::Rng;
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

/// Counted repetitions inside each other could ask for any length.
const MOST_STEPS: usize = 100_000;
const MOST_EXTRA_ROUNDS: u32 = 3;

#[derive(Default)]
pub(super) struct Sample {
    pub text: String,
    /// Each group's number, and its part of the text.
    groups: Vec<(u32, Range<usize>)>,
    steps: usize,
}

impl Sample {
    /// It heeds no anchor or `\b`.
    pub fn of(regex: &Hir, random: &mut Rng) -> Option<Sample> {
        let mut sample = Sample::default();
        sample.add(regex, random).map(|()| sample)
    }

    /// The text with each group in the place of its `$1`.
    pub fn filled_in(&self, template: &str) -> String {
        (0..=9).fold(template.to_owned(), |text, number| {
            let group = self.groups.iter().rfind(|(known, _)| *known == number);
            text.replace(&format!("${number}"), group.map_or("", |(_, range)| &self.text[range.clone()]))
        })
    }

    fn add(&mut self, regex: &Hir, random: &mut Rng) -> Option<()> {
        self.steps = Some(self.steps + 1).filter(|&steps| steps <= MOST_STEPS)?;
        match regex.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => self.text.push_str(str::from_utf8(&literal.0).ok()?),
            HirKind::Class(Class::Unicode(class)) => self.text.push(member(class, random)?),
            HirKind::Class(Class::Bytes(class)) => self.text.push(member(&class.to_unicode_class()?, random)?),
            HirKind::Repetition(repeat) => {
                let most = repeat.max.unwrap_or(u32::MAX).min(repeat.min.saturating_add(MOST_EXTRA_ROUNDS));
                (0..random.u32(repeat.min..=most)).try_for_each(|_| self.add(&repeat.sub, random))?;
            }
            HirKind::Capture(group) => {
                let start = self.text.len();
                self.add(&group.sub, random)?;
                self.groups.push((group.index, start..self.text.len()));
            }
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.add(part, random))?,
            HirKind::Alternation(options) => self.add(random.choice(options)?, random)?,
        }
        Some(())
    }
}

/// Mostly a small letter, and beyond printable ASCII only if the class has nothing else.
fn member(class: &ClassUnicode, random: &mut Rng) -> Option<char> {
    let ranges = class.ranges();
    let holds = |it: &char| {
        ranges.get(ranges.partition_point(|range| range.end() < *it)).is_some_and(|range| range.start() <= *it)
    };
    let has_all_letters = ('a'..='z').all(|letter| holds(&letter));
    let letters = (has_all_letters && random.u8(..4) > 0).then_some('a'..='z');
    let mut pools = letters.into_iter().chain([' '..='~', '\n'..='\n', '\t'..='\t']);
    pools.find_map(|pool| random.choice(pool.filter(holds).collect::<Vec<_>>())).or_else(|| {
        let range = random.choice(ranges)?;
        Some(random.char(range.start()..=range.end()))
    })
}
