//! Spans of the source that are being captured. The scanner keeps their text, and here is whose each one is.

use super::Vm;
use crate::definition::Slot;
use crate::diagnostic::Result;
use crate::value::Text;

/// The numbers are depths of frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// One that is closed before any span that was opened earlier.
    Nested,
    Mark(usize, Slot),
    /// The start of a use of a rule.
    Rule(usize),
}

impl Vm<'_> {
    #[inline]
    pub fn has_spans(&self) -> bool {
        !self.span_owners.is_empty()
    }

    /// Begins a span at the next token.
    #[inline]
    pub fn open_span(&mut self, owner: Owner) {
        let first = self.scanner.seen.then_some(self.scanner.token.start);
        self.scanner.spans.push(first);
        self.span_owners.push(owner);
        if first.is_none() {
            self.scanner.careful_until = usize::MAX;
        }
    }

    #[inline]
    pub fn close_span(&mut self) {
        self.scanner.spans.pop();
        self.span_owners.pop();
    }

    /// Begins the slot's span anew.
    #[inline]
    pub fn mark(&mut self, slot: Slot) {
        let owner = Owner::Mark(self.slots.depth(), slot);
        self.drop_span(owner);
        self.open_span(owner);
    }

    /// How many spans were opened after the newest of this owner.
    #[inline]
    pub fn spans_above(&self, owner: Owner) -> Option<usize> {
        let depth = self.slots.depth();
        let is_near = |other: &&Owner| !matches!(other, Owner::Mark(below, _) | Owner::Rule(below) if *below < depth);
        self.span_owners
            .iter()
            .rev()
            .take(self.scanner.spans.len())
            .take_while(is_near)
            .position(|other| *other == owner)
    }

    #[inline]
    pub fn drop_span(&mut self, owner: Owner) {
        if let Some(above) = self.spans_above(owner) {
            self.span_owners.remove(self.span_owners.len() - 1 - above);
            self.scanner.spans.remove(self.scanner.spans.len() - 1 - above);
        }
    }

    /// Drops the spans of the top frame, some of which were begun for rules that the parser did not take.
    #[inline]
    pub fn drop_marks(&mut self) {
        let depth = self.slots.depth();
        while matches!(self.span_owners.last(), Some(Owner::Mark(at, _) | Owner::Rule(at)) if *at == depth) {
            self.close_span();
        }
    }

    #[inline]
    pub fn span_start(&self, owner: Owner) -> Option<usize> {
        self.scanner.spans.iter().nth_back(self.spans_above(owner)?)?.map(|start| start as usize)
    }

    /// Lets the spans that have had no token begin at the index.
    pub fn begin_spans_at(&mut self, at: usize) {
        let unknown = self.scanner.spans.iter_mut().rev().take_while(|start| start.is_none());
        unknown.for_each(|start| *start = Some(at as u32));
    }

    /// The source text from the start of the span through the last token.
    #[inline]
    pub fn span_text(&self, owner: Owner) -> Result<Text> {
        let end = self.scanner.last().range().end;
        let start = self.span_start(owner).map_or(end, |start| start.min(end));
        self.check_length(end - start)?;
        Ok(self.text_of(start..end))
    }
}
