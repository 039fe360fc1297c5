//! Random sources that a language accepts.
//!
//! The rules do not say all: tokens compete, choices are ordered, and guards and scripts refuse. So each source that
//! they derive is only a candidate, and is translated to see.

use fastrand::Rng;
use foldhash::HashSet;
use indexmap::IndexSet;

use super::Outcome;
use super::derive::{Deriver, TOKEN};
use super::spell::{Spellings, Writer, would_join};
use super::tester::run;
use crate::definition::{Definition, Embed, NonterminalId, abridged};
use crate::{Code, Diagnostic, Encoding, Error, Exe, Inspection, Language, Limits, Options, TreeFormat};

/// The most tokens beyond the shortest source, try by try. A short source is likelier to be accepted.
const SIZES: [u64; 8] = [40, 40, 30, 20, 12, 8, 4, 2];
const TRIES_FOR_THE_FIRST: usize = 2000;
const TRIES: usize = 300;
/// Once all those were in vain, the language seems to have few sources.
const TRIES_AFTER_A_REPEAT: usize = 8;
const DEEPEST_EMBED: usize = 3;
/// A random program may well run for ever.
const MOST_STEPS: usize = 1_000_000;
const MOST_BYTES: usize = 16 << 20;

/// They differ, as long as new ones can be found.
///
/// # Errors
/// That of the load, or E87 if none can be found.
pub fn generate(inspection: &Inspection, options: &Options, count: usize, seed: u64) -> Result<Vec<String>, Error> {
    let unit = |definition| {
        let spellings = Spellings::of(definition);
        Unit { definition, deriver: Deriver::new(definition, |id| spellings.has(id)), spellings }
    };
    let (given, usual) = (&options.limits, Limits::default());
    let unless_set = |given, usual, lower| if given == usual { lower } else { given };
    let (steps, text) =
        (unless_set(given.steps, usual.steps, MOST_STEPS), unless_set(given.text, usual.text, MOST_BYTES));
    let mut generator = Generator {
        language: inspection.language()?,
        units: inspection.load.units.iter().map(|dialect| unit(&dialect.definition)).collect(),
        options: Options {
            source_name: "<generated>".into(),
            encoding: Some(Encoding::UTF_8),
            exe: Exe::Never,
            syntax_tree: Some(TreeFormat::Events),
            limits: Limits { steps, text, ..given.clone() },
            ..options.clone()
        },
        random: Rng::with_seed(seed),
        tried: HashSet::default(),
        refusal: None,
    };
    let (mut sources, mut found, mut tries) = (Vec::new(), IndexSet::<String>::new(), TRIES_FOR_THE_FIRST);
    while sources.len() < count {
        let new = generator.search(tries, &found);
        tries = if new.is_some() { TRIES } else { TRIES_AFTER_A_REPEAT };
        found.extend(new.clone());
        let again = || generator.random.choice(0..found.len()).map(|at| found[at].clone());
        sources.push(new.or_else(again).ok_or_else(|| generator.none_found())?);
    }
    Ok(sources)
}

struct Unit<'a> {
    definition: &'a Definition,
    deriver: Deriver<'a>,
    spellings: Spellings<'a>,
}

impl Unit<'_> {
    fn start(&self) -> Option<NonterminalId> {
        self.definition.settings.start.as_ref().map(|start| start.id)
    }
}

struct Generator<'a> {
    language: Language,
    units: Vec<Unit<'a>>,
    options: Options,
    random: Rng,
    tried: HashSet<String>,
    /// The shortest candidate that was refused, and why.
    refusal: Option<(String, Diagnostic)>,
}

impl Generator<'_> {
    /// One that is read as it was derived is better than one in which, say, a comment has swallowed the rest.
    fn search(&mut self, tries: usize, known: &IndexSet<String>) -> Option<String> {
        let mut second_best = None;
        for (number, &size) in SIZES.iter().cycle().take(tries).enumerate() {
            match self.attempt(size).filter(|(source, _)| !known.contains(source)) {
                Some((source, true)) => return Some(source),
                Some((source, false)) => second_best = Some(source),
                None => {}
            }
            if number >= SIZES.len() && second_best.is_some() {
                break;
            }
        }
        second_best
    }

    /// A source that is accepted, and whether it is read as no fewer tokens than were derived.
    fn attempt(&mut self, size: u64) -> Option<(String, bool)> {
        let (spare, is_airy) = (self.random.u64(..=size) * TOKEN, self.random.u8(..8) > 0);
        let mut speller = Speller { units: &self.units, is_airy, random: &mut self.random };
        let (text, derived) = speller.source(0, self.units[0].start()?, spare, 0)?;
        if !self.tried.insert(text.clone()) {
            return None;
        }
        // It is printed as whole lines, so it should be accepted like that.
        let ended = (!text.ends_with('\n')).then(|| format!("{text}\n"));
        ended.into_iter().chain([text]).find_map(|source| self.tokens_in(&source).map(|read| (source, read >= derived)))
    }

    /// None if it is refused.
    fn tokens_in(&mut self, source: &str) -> Option<usize> {
        let run = run(&self.language, source.as_bytes(), &self.options);
        if let Some(error) = run.errors.into_iter().next()
            && self.refusal.as_ref().is_none_or(|(known, _)| source.len() < known.len())
        {
            self.refusal = Some((source.into(), error));
        }
        matches!(run.outcome, Outcome::Output(_)).then_some(run.tokens)
    }

    fn none_found(&self) -> Error {
        let unit = &self.units[0];
        let error = Diagnostic::error(Code::Failed, "no source was found that the language accepts");
        let error = match &self.refusal {
            Some((source, why)) => error
                .note(format!("the rules gave {} different candidates, and each was refused", self.tried.len()))
                .note(format!("the shortest is {}", abridged(&format!("{source:?}"))))
                .note(why.to_string())
                .help("a guard, a script, a look ahead or another token may stand in the way; or try another `--seed`"),
            None if unit.start().is_some_and(|start| unit.deriver.can_derive(start)) => {
                error.note("each way through the rules needs a token or an embedded block that cannot be written")
            }
            None => error
                .note("the start rule never ends, needs a terminal that has no spelling, or has only huge sources")
                .help("`extra --check` names the rules that can match nothing"),
        };
        error.into()
    }
}

struct Speller<'s, 'a> {
    units: &'s [Unit<'a>],
    is_airy: bool,
    random: &'s mut Rng,
}

impl Speller<'_, '_> {
    /// A text, and the number of its own tokens. `depth` counts the embeds and `skip` rules around it.
    fn source(&mut self, unit: usize, start: NonterminalId, spare: u64, depth: usize) -> Option<(String, usize)> {
        let Unit { definition, deriver, spellings } = self.units.get(unit).filter(|_| depth <= DEEPEST_EMBED)?;
        let mut writer = Writer::new(spellings, self.is_airy);
        for token in deriver.derive(start, spare, self.random)? {
            let skip_rule = definition.skip_rules().next().filter(|_| !token.is_tight && writer.needs_skipped_text());
            if let Some((skipped, _)) = skip_rule.and_then(|rule| self.source(unit, rule, 0, depth + 1)) {
                writer.put(&skipped, true);
            }
            match definition.embed(token.terminal) {
                Some(embed) => writer.put(&self.block(&definition.embeds[embed], token.spare, depth)?, token.is_tight),
                None => writer.token(token.terminal, token.is_tight, self.random)?,
            }
        }
        Some((writer.text, writer.tokens))
    }

    fn block(&mut self, embed: &Embed, spare: u64, depth: usize) -> Option<String> {
        let inner = &self.units[embed.unit];
        let start = embed.start.as_ref().and_then(|name| inner.definition.nonterminals.find(name)).or(inner.start())?;
        let (inside, _) = self.source(embed.unit, start, spare, depth + 1)?;
        let joined = |text: String, more: &str| if would_join(&text, more) { text + " " + more } else { text + more };
        Some(joined(joined(embed.opener.to_string(), &inside), &embed.closer))
    }
}
