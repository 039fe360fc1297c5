//! The functions that look outside the run: at files, and at the clock.

use std::time::SystemTime;

use crate::TreeFormat;
use crate::diagnostic::Result;
use crate::folders::{Data, Routes};
use crate::value::{Text, Value};
use crate::vm::Vm;

/// Steps for a file, so that a loop of them ends about as soon as any other.
const FILE_COST: usize = 1_000;

impl Vm<'_> {
    /// Only the last pass writes and warns. It writes nothing either if the tree takes the place of the output.
    pub fn set_earlier_pass(&mut self, is_earlier: bool) -> Result<()> {
        self.circumstances.is_earlier_pass = is_earlier;
        let is_replaced = self.options.syntax_tree.is_some_and(|format| format != TreeFormat::Events);
        self.output.set_discarding(is_earlier || is_replaced)
    }

    pub(super) fn read_file(&mut self, name: &Text) -> Result<Value> {
        if self.options.data.is_none() {
            return Ok(Value::Empty);
        }
        self.spend(FILE_COST + name.len())?;
        let mut data = Data::new(self.options, self.settings().locale.code_page);
        let Some(text) = data.read(&name.as_str())? else { return Ok(Value::Empty) };
        if let Some(warning) = data.take_warning() {
            self.report(&warning);
        }
        self.allowance().make_text(text.len())?;
        Ok(Text::from_vec(text.into()).into())
    }

    pub(super) fn locate_file(&mut self, name: &Text) -> Result<Value> {
        self.spend(FILE_COST + name.len())?;
        Ok(text_or_null(Routes::new(self.options, self.output.opened_file()).to_file(&name.as_str())))
    }

    pub(super) fn split_path(&mut self) -> Result<Value> {
        self.spend(FILE_COST)?;
        Ok(text_or_null(Routes::new(self.options, self.output.opened_file()).to_split_folder()))
    }

    pub(super) fn open_file(&mut self, name: &Text) -> Result<Value> {
        if self.options.split.is_some() && !self.circumstances.is_earlier_pass {
            self.spend(FILE_COST + name.len())?;
            self.output.send_to_file(&name.as_str(), self.options)?;
        }
        Ok(Value::Bool(self.options.split.is_some()))
    }
}

fn text_or_null(text: Option<String>) -> Value {
    text.map_or(Value::Empty, |text| Text::from_vec(text.into()).into())
}

/// Since 1970. `SOURCE_DATE_EPOCH` replaces the clock, as builds that must be repeatable expect.
pub(super) fn seconds_now() -> i64 {
    let fixed = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok());
    fixed.unwrap_or_else(|| SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64))
}
