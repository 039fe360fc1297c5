//! Every way in which a token can be written, as one list: literals, patterns, classic values and comments.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, Repetition};

use super::nfa::{Nfa, Node, NodeId};
use crate::definition::{Pattern, Settings, Shape, TerminalId, fold_case, terminal};
use crate::diagnostic::Result;
use crate::dialect::Dialect;
use crate::emit::model::kind;
use crate::emit::refusal;
use crate::emit::unicode::{Ranges, ranges_where};
use crate::lexer::needs_end;
use crate::text::is_combining_mark;

/// The characters that folding changes, by what they become.
static UNFOLDED: LazyLock<BTreeMap<String, Vec<char>>> = LazyLock::new(|| {
    let mut unfolded = BTreeMap::<_, Vec<_>>::new();
    for own in ('\0'..'\u{1f000}').filter(|own| own.to_uppercase().chain(own.to_lowercase()).any(|it| it != *own)) {
        unfolded.entry(fold_case(&own.to_string())).or_default().push(own);
    }
    unfolded
});

#[derive(Default)]
pub(super) struct Form<'d> {
    pub first: NodeId,
    pub terminal: TerminalId,
    /// The type of its value, or zero.
    pub kind: i64,
    pub pattern: Option<&'d Pattern>,
    pub is_literal: bool,
    /// For a comment, its closer, which a line comment has empty.
    pub comment: Option<&'d str>,
    pub written: String,
}

pub(super) struct Forms<'d, 'n> {
    dialect: &'d Dialect,
    settings: &'d Settings,
    nfa: &'n mut Nfa,
    /// In the order that settles a tie. The first stands for none.
    all: Vec<Form<'d>>,
    /// What goes on with a word of the classic lexer.
    letters: Hir,
}

fn class(ranges: Ranges) -> Hir {
    let range = |(first, last)| Some(ClassUnicodeRange::new(char::from_u32(first)?, char::from_u32(last)?));
    Hir::class(Class::Unicode(ClassUnicode::new(ranges.into_iter().filter_map(range))))
}

fn any_but(characters: &[char]) -> Hir {
    let mut class = ClassUnicode::new(characters.iter().map(|&own| ClassUnicodeRange::new(own, own)));
    class.negate();
    Hir::class(Class::Unicode(class))
}

fn text(text: impl ToString) -> Hir {
    Hir::literal(text.to_string().into_bytes())
}

fn repeated(min: u32, max: Option<u32>, sub: Hir) -> Hir {
    Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(sub) })
}

fn digits() -> Hir {
    repeated(1, None, class(vec![('0'.into(), '9'.into())]))
}

/// Gives the forms, and the first node of a word or a number.
pub(super) fn of<'d>(dialect: &'d Dialect, nfa: &mut Nfa) -> Result<(Vec<Form<'d>>, NodeId)> {
    let settings = &*dialect.definition.settings;
    let letters = class(ranges_where(|next| settings.continues_word(next)));
    let word =
        Hir::concat(vec![class(ranges_where(|first| settings.begins_word(first))), repeated(0, None, letters.clone())]);
    let mut forms = Forms { dialect, settings, nfa, all: vec![Form::default()], letters };
    if dialect.lexicon.is_contextual() {
        forms.add_contextual_literals();
    } else {
        forms.add_classic_literals();
    }
    for pattern in dialect.lexicon.patterns.iter() {
        let (terminal, written) = (dialect.definition.canonical(pattern.terminal.id), pattern.site.text().into());
        forms.add(&pattern.regex, Form { terminal, pattern: Some(pattern), written, ..Form::default() })?;
    }
    forms.add_values(&word)?;
    forms.add_comments()?;
    let accept = forms.nfa.add(Node::Accept(0));
    let unknown = forms.nfa.compile(&Hir::alternation(vec![word, digits()]), None, accept);
    Ok((forms.all, unknown.ok_or_else(|| refusal::too_large("these tokens", None))?))
}

impl<'d> Forms<'d, '_> {
    fn add(&mut self, hir: &Hir, form: Form<'d>) -> Result<()> {
        let accept = self.nfa.add(Node::Accept(self.all.len()));
        let too_large = || refusal::too_large("this pattern", form.pattern.map(|pattern| &pattern.site));
        let first = self.nfa.compile(hir, None, accept).ok_or_else(too_large)?;
        self.all.push(Form { first, ..form });
        Ok(())
    }

    fn sorted_keywords(&self) -> Vec<&'d Shape> {
        let mut keywords = Vec::from_iter(self.dialect.definition.all_keywords());
        keywords.sort_by_key(|shape| &shape.text);
        keywords
    }

    fn white_terminals(&self) -> impl Iterator<Item = (&'d str, TerminalId)> + use<'d> {
        let named = [(" ", &self.settings.space), ("\t", &self.settings.tab), ("\n", &self.settings.new_line)];
        named.into_iter().filter_map(|(text, named)| Some((text, named.as_ref()?.id)))
    }

    fn add_contextual_literals(&mut self) {
        let shapes = self.sorted_keywords().into_iter().chain(self.dialect.definition.symbols.values());
        let mut literals: BTreeMap<&str, TerminalId> = shapes.map(|shape| (&*shape.text, shape.terminal.id)).collect();
        literals.extend(self.white_terminals());
        if self.dialect.lexicon.layout.is_some() {
            literals.remove("\n");
        }
        let goes_on = |next: char| next.is_alphanumeric() || next == '_' || is_combining_mark(next);
        let letters = literals.keys().any(|text| needs_end(self.settings, text)).then(|| ranges_where(goes_on));
        for (text, terminal) in literals {
            let letters = letters.clone().filter(|_| needs_end(self.settings, text));
            self.add_literal(text, terminal, letters, &|_| true, !self.settings.case_sensitive);
        }
    }

    fn add_classic_literals(&mut self) {
        let (settings, letters) = (self.settings, self.letters.clone());
        let regex_syntax::hir::HirKind::Class(letters) = letters.kind() else { return };
        for shape in self.sorted_keywords().into_iter().filter(|shape| settings.is_word(&shape.text)) {
            let (letters, is_letter) = (crate::emit::unicode::ranges_of(letters), |it| settings.continues_word(it));
            self.add_literal(&shape.text, shape.terminal.id, Some(letters), &is_letter, !settings.case_sensitive);
        }
        let white: Vec<_> = self.white_terminals().collect();
        // A string, a character and a named white character leave a symbol no chance.
        let is_hidden = |text: &str| {
            let mut rest = text.chars().skip(1).peekable();
            rest.next_if_eq(&'\\');
            let is_character = text.starts_with(settings.char_delim) && rest.nth(1) == Some(settings.char_delim);
            white.iter().any(|(white, _)| text.starts_with(white))
                || (settings.strings.terminal().is_some() && text.starts_with(settings.str_delim))
                || (settings.chars.terminal().is_some() && is_character)
        };
        let symbols = self.dialect.definition.symbols.values().map(|shape| (&*shape.text, shape.terminal.id));
        for (text, terminal) in symbols.filter(|(text, _)| !is_hidden(text)).chain(white.iter().copied()) {
            self.add_literal(text, terminal, None, &|_| true, false);
        }
    }

    /// It does not match before one of the `letters`. If it `folds`, any allowed text that folds to the same matches.
    fn add_literal(
        &mut self,
        text: &str,
        id: TerminalId,
        letters: Option<Ranges>,
        allows: &dyn Fn(char) -> bool,
        folds: bool,
    ) {
        let mut first = self.nfa.add(Node::Accept(self.all.len()));
        if let Some(set) = letters.map(|letters| self.nfa.set(letters)) {
            first = self.nfa.add(Node::NotBefore(set, first));
        }
        first = if folds { self.in_any_case(text, allows, first) } else { self.nfa.text(text, first) };
        let (terminal, written) = (self.dialect.definition.canonical(id), format!("{text:?}"));
        self.all.push(Form { first, terminal, is_literal: true, written, ..Form::default() });
    }

    fn in_any_case(&mut self, text: &str, allows: &dyn Fn(char) -> bool, next: NodeId) -> NodeId {
        let folded: Vec<char> = fold_case(text).chars().collect();
        let mut nodes = vec![next; folded.len() + 1];
        for at in (0..folded.len()).rev() {
            // One character folds to at most three.
            let ways = (at + 1..=folded.len().min(at + 3)).filter_map(|end| {
                let others = UNFOLDED.get(&String::from_iter(&folded[at..end])).into_iter().flatten().copied();
                let mut characters: Vec<u32> = others
                    .chain((end == at + 1).then_some(folded[at]))
                    .filter(|&it| allows(it))
                    .map(u32::from)
                    .collect();
                characters.sort_unstable();
                characters.dedup();
                (!characters.is_empty())
                    .then(|| self.nfa.read(characters.iter().map(|&it| (it, it)).collect(), nodes[end]))
            });
            let ways = ways.collect();
            nodes[at] = self.nfa.either(ways);
        }
        nodes[0]
    }

    fn add_values(&mut self, word: &Hir) -> Result<()> {
        let Settings { ids, ints, reals, strings, chars, str_delim, char_delim, decimal_point, .. } = self.settings;
        let quoted = |delimiter: char, inside: Hir| Hir::concat(vec![text(delimiter), inside, text(delimiter)]);
        let escaped = |what: Hir| Hir::concat(vec![text('\\'), what]);
        let fraction = repeated(0, Some(1), Hir::concat(vec![text(decimal_point), digits()]));
        let in_string = Hir::alternation(vec![any_but(&[*str_delim, '\\']), escaped(any_but(&[]))]);
        let is_short_string = strings.terminal().is_some() && str_delim == char_delim;
        let character = Hir::alternation(vec![
            if is_short_string { any_but(&[*char_delim, '\\']) } else { any_but(&['\\']) },
            escaped(text(char_delim)),
            escaped(text('\\')),
        ]);
        let values = [
            (ids, kind::IDENTIFIER, "an identifier", word.clone()),
            (ints, kind::INTEGER, "an integer", digits()),
            (reals, kind::REAL, "a real", Hir::concat(vec![digits(), fraction])),
            (chars, kind::CHARACTER, "a character", quoted(*char_delim, character)),
            (strings, kind::STRING, "a string", quoted(*str_delim, repeated(0, None, in_string))),
        ];
        for (setting, kind, written, hir) in values {
            if let Some(terminal) = setting.terminal() {
                self.add(&hir, Form { terminal, kind, written: written.into(), ..Form::default() })?;
            }
        }
        Ok(())
    }

    /// Of two openers that match, only the longer counts.
    fn add_comments(&mut self) -> Result<()> {
        let blocks = self.settings.comments.iter().filter(|(_, closer)| !closer.is_empty());
        let mut comments: Vec<(&str, &str)> = blocks.map(|(opener, closer)| (&**opener, &**closer)).collect();
        comments.push((&self.settings.comment_line, ""));
        comments.sort_by_key(|(opener, _)| std::cmp::Reverse(opener.len()));
        for (opener, closer) in comments.into_iter().filter(|(opener, _)| !opener.is_empty()) {
            let rest = if closer.is_empty() { repeated(0, None, any_but(&['\n'])) } else { Hir::empty() };
            let form = Form {
                terminal: terminal::HOLE,
                comment: Some(closer),
                written: "a comment".into(),
                ..Form::default()
            };
            self.add(&Hir::concat(vec![text(opener), rest]), form)?;
        }
        Ok(())
    }
}
