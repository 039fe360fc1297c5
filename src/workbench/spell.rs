//! Turns terminals into text that is likely to be scanned as them: their spelling, the gaps, modes and indentation.

use fastrand::Rng;
use foldhash::HashMap;
use regex_automata::meta::Regex;
use regex_syntax::hir::{Hir, Look};

use super::sample::Sample;
use crate::definition::{Definition, Guard, MAIN_MODE, Mode, ModeChange, Named, Pattern, TerminalId, terminal};

const INDENT: &str = "  ";

/// One way to write a terminal.
enum Spelling<'a> {
    Text(&'a str),
    Pattern(&'a Pattern),
    Identifier,
    Integer,
    Real,
    /// With its delimiter and its most characters.
    Quoted(char, usize),
    Indent,
    Dedent,
}

pub(super) struct Spellings<'a> {
    definition: &'a Definition,
    by_terminal: HashMap<TerminalId, Vec<Spelling<'a>>>,
    /// The modes in which a space is skipped.
    spaced_modes: Vec<Mode>,
    /// For each terminal with a guard, what its whole text must match.
    guarded: HashMap<TerminalId, Regex>,
}

impl<'a> Spellings<'a> {
    pub fn of(definition: &'a Definition) -> Spellings<'a> {
        let (settings, mut by_terminal) = (&definition.settings, HashMap::<_, Vec<_>>::default());
        let id_of = |named: &Option<Named<TerminalId>>| named.as_ref().map(|named| named.id);
        let by_settings = [
            (settings.ids.terminal(), Spelling::Identifier),
            (settings.ints.terminal(), Spelling::Integer),
            (settings.reals.terminal(), Spelling::Real),
            (settings.strings.terminal(), Spelling::Quoted(settings.str_delim, 4)),
            (settings.chars.terminal(), Spelling::Quoted(settings.char_delim, 1)),
            (id_of(&settings.new_line), Spelling::Text("\n")),
            (id_of(&settings.space), Spelling::Text(" ")),
            (id_of(&settings.tab), Spelling::Text("\t")),
            (id_of(&settings.indent), Spelling::Indent),
            (id_of(&settings.dedent), Spelling::Dedent),
            (id_of(&settings.eof), Spelling::Text("")),
            (Some(terminal::END), Spelling::Text("")),
        ];
        let ids = (0..definition.terminals.count()).map(TerminalId::new);
        let shapes = ids.flat_map(|id| definition.shapes_of(id).map(move |shape| (id, Spelling::Text(shape))));
        let patterns =
            definition.patterns.iter().filter(|it| !it.skip).map(|it| (it.terminal.id, Spelling::Pattern(it)));
        let named = by_settings.into_iter().filter_map(|(id, spelling)| Some((id?, spelling)));
        named
            .chain(shapes)
            .chain(patterns)
            .for_each(|(id, spelling)| by_terminal.entry(id).or_default().push(spelling));

        let skips_space = |pattern: &Pattern| {
            let matches = |regex: Regex| regex.find(" ").is_some_and(|found| !found.is_empty());
            pattern.skip && pattern.then.is_none() && Regex::builder().build_from_hir(&pattern.regex).is_ok_and(matches)
        };
        let by_pattern =
            definition.patterns.iter().filter(|it| skips_space(it)).flat_map(|it| it.modes.iter().copied());
        let spaced_modes = by_pattern.chain((settings.skip_white && settings.space.is_none()).then_some(MAIN_MODE));
        let guarded = definition.patterns.iter().filter(|it| it.guard.is_some()).filter_map(|pattern| {
            let whole = Hir::concat(vec![Hir::look(Look::Start), (*pattern.regex).clone(), Hir::look(Look::End)]);
            Some((pattern.terminal.id, Regex::builder().build_from_hir(&whole).ok()?))
        });
        Spellings { definition, by_terminal, spaced_modes: spaced_modes.collect(), guarded: guarded.collect() }
    }

    pub fn has(&self, terminal: TerminalId) -> bool {
        self.by_terminal.contains_key(&terminal)
    }
}

impl Spelling<'_> {
    fn modes(&self) -> &[Mode] {
        if let Spelling::Pattern(pattern) = self { &pattern.modes } else { &[MAIN_MODE] }
    }
}

/// What the last token wants after it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Follower {
    #[default]
    Anything,
    NoGap,
    LineEnd,
}

/// One source, or one embedded block, as it is being written.
pub(super) struct Writer<'s, 'a> {
    spellings: &'s Spellings<'a>,
    pub text: String,
    /// How many have been written, not counting white space.
    pub tokens: usize,
    /// Whether a space stands wherever it may, or only between words.
    is_airy: bool,
    mode: Mode,
    pushed: Vec<Mode>,
    level: usize,
    follower: Follower,
    /// Names must often be declared before their use, so the texts of tokens are used again.
    written: HashMap<TerminalId, Vec<String>>,
}

pub(super) fn would_join(before: &str, after: &str) -> bool {
    let is_of_word = |it: char| it.is_alphanumeric() || it == '_';
    before.ends_with(is_of_word) && after.starts_with(is_of_word)
}

fn letters(most: usize, random: &mut Rng) -> String {
    (0..random.usize(1..=most)).map(|_| random.lowercase()).collect()
}

impl<'s, 'a> Writer<'s, 'a> {
    pub fn new(spellings: &'s Spellings<'a>, is_airy: bool) -> Writer<'s, 'a> {
        let (text, pushed, level, follower, written) = Default::default();
        Writer { spellings, text, tokens: 0, is_airy, mode: MAIN_MODE, pushed, level, follower, written }
    }

    pub fn token(&mut self, id: TerminalId, is_tight: bool, random: &mut Rng) -> Option<()> {
        let spellings = self.spellings;
        let all = spellings.by_terminal.get(&id)?;
        let at_hand: Vec<_> = all.iter().filter(|spelling| spelling.modes().contains(&self.mode)).collect();
        let spelling = random.choice(at_hand).or_else(|| random.choice(all))?;
        let text = match spelling {
            Spelling::Indent | Spelling::Dedent => {
                self.level = self.level.checked_add_signed(if let Spelling::Indent = spelling { 1 } else { -1 })?;
                return Some(());
            }
            Spelling::Text(text) => (*text).to_owned(),
            Spelling::Pattern(pattern) => self.matching(pattern, random)?,
            Spelling::Identifier => self.earlier(id, random).unwrap_or_else(|| letters(3, random)),
            Spelling::Integer => random.u8(..100).to_string(),
            Spelling::Real => {
                format!("{}{}{}", random.u8(..100), spellings.definition.settings.decimal_point, random.u8(..10))
            }
            Spelling::Quoted(delimiter, most) => format!("{delimiter}{}{delimiter}", letters(*most, random)),
        };
        self.reach(spelling.modes(), random)?;
        let pattern = if let Spelling::Pattern(pattern) = spelling { Some(*pattern) } else { None };
        if pattern.is_some_and(|it| it.regex.properties().look_set_prefix().contains(Look::StartLF)) {
            self.follower = Follower::LineEnd;
        }
        self.put(&text, is_tight);
        self.tokens += usize::from(!text.trim().is_empty());
        self.written.entry(id).or_default().push(text);
        pattern.into_iter().for_each(|pattern| self.follow(pattern, random));
        Some(())
    }

    /// Whether words would run together here for want of a space that is skipped.
    pub fn needs_skipped_text(&self) -> bool {
        !self.spellings.spaced_modes.contains(&self.mode) && would_join(&self.text, "a")
    }

    /// Adds a token's text, with the gap before it.
    pub fn put(&mut self, text: &str, is_tight: bool) {
        if text.is_empty() {
            return;
        }
        let follower = std::mem::take(&mut self.follower);
        if follower == Follower::LineEnd
            && !(self.text.is_empty() || self.text.ends_with('\n') || text.starts_with('\n'))
        {
            self.text.push('\n');
        }
        let may_skip = !is_tight && follower != Follower::NoGap && self.spellings.spaced_modes.contains(&self.mode);
        let is_apart =
            self.text.is_empty() || self.text.ends_with(char::is_whitespace) || text.starts_with(char::is_whitespace);
        if self.text.ends_with('\n') && !text.starts_with('\n') {
            self.text.push_str(&INDENT.repeat(self.level));
        } else if may_skip && !is_apart && (self.is_airy || would_join(&self.text, text)) {
            self.text.push(' ');
        }
        self.text.push_str(text);
    }

    fn earlier(&self, id: TerminalId, random: &mut Rng) -> Option<String> {
        let texts = self.written.get(&id).filter(|_| random.u8(..3) == 0)?;
        random.choice(texts).cloned()
    }

    fn matching(&self, pattern: &Pattern, random: &mut Rng) -> Option<String> {
        if let Some(shape) = &pattern.shape {
            return Some(shape.to_string());
        }
        if let Some(Guard::Script(guard)) = &pattern.guard {
            // A guard mostly wants a name from before, or one of the strings that stand in it.
            let earlier = pattern.unguarded.iter().filter_map(|plain| self.written.get(&plain.id)).flatten();
            let strings = guard.site.text().split('"').skip(1).step_by(2);
            let fits =
                |text: &&str| self.spellings.guarded.get(&pattern.terminal.id).is_some_and(|it| it.is_match(*text));
            let likely: Vec<&str> = earlier.map(String::as_str).chain(strings).filter(fits).collect();
            if let Some(text) = random.choice(likely).filter(|_| random.u8(..4) > 0) {
                return Some(text.to_owned());
            }
        }
        let has_one_pattern = self.spellings.by_terminal.get(&pattern.terminal.id).is_some_and(|all| all.len() == 1);
        self.earlier(pattern.terminal.id, random).filter(|_| has_one_pattern).or_else(|| sample_of(pattern, random))
    }

    /// Gets into one of the modes: by skipped text that leads there or else, presumably, by a script.
    fn reach(&mut self, modes: &[Mode], random: &mut Rng) -> Option<()> {
        if modes.contains(&self.mode) {
            return Some(());
        }
        let leads_there = |pattern: &Pattern| match pattern.then {
            Some(ModeChange::Push(mode) | ModeChange::Goto(mode)) => modes.contains(&mode),
            Some(ModeChange::Pop) => modes.contains(self.pushed.last().unwrap_or(&MAIN_MODE)),
            None => false,
        };
        let mut patterns = self.spellings.definition.patterns.iter();
        match patterns.find(|it| it.skip && it.modes.contains(&self.mode) && leads_there(it)) {
            Some(pattern) => {
                self.put(&sample_of(pattern, random)?, false);
                self.follow(pattern, random);
            }
            None => (self.mode, self.follower) = (*modes.first()?, Follower::NoGap),
        }
        Some(())
    }

    fn follow(&mut self, pattern: &Pattern, random: &mut Rng) {
        if pattern.regex.properties().look_set_suffix().contains(Look::EndLF) {
            self.follower = Follower::LineEnd;
        } else if pattern.before.is_some() && random.u8(..4) > 0 {
            self.follower = Follower::NoGap;
        }
        match pattern.then {
            Some(ModeChange::Push(mode)) => self.pushed.push(std::mem::replace(&mut self.mode, mode)),
            Some(ModeChange::Goto(mode)) => self.mode = mode,
            Some(ModeChange::Pop) => self.mode = self.pushed.pop().unwrap_or(MAIN_MODE),
            None => {}
        }
    }
}

fn sample_of(pattern: &Pattern, random: &mut Rng) -> Option<String> {
    const TRIES: usize = 20;
    let sample = (0..TRIES).find_map(|_| Sample::of(&pattern.regex, random).filter(|it| !it.text.is_empty()))?;
    let rest = pattern.until.as_ref().map(|closer| letters(4, random) + &sample.filled_in(closer));
    Some(sample.text + &rest.unwrap_or_default())
}
