//! `read`, `open` and `splitpath`.

use crate::diagnostic::Result;
use crate::folders::{Data, way_to};
use crate::value::{Text, Value};
use crate::vm::Vm;

/// Steps for a file, so that a loop of them ends about as soon as any other.
const FILE_COST: usize = 1_000;

impl Vm<'_> {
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

    pub(super) fn split_path(&mut self) -> Result<Value> {
        let Some(folder) = &self.options.split else { return Ok(Value::Empty) };
        self.spend(FILE_COST)?;
        Ok(way_to(folder, self.options.target_path.as_deref()).as_str().into())
    }

    pub(super) fn open_file(&mut self, name: &Text) -> Result<Value> {
        if self.options.split.is_some() && !self.circumstances.is_earlier_pass {
            self.spend(FILE_COST + name.len())?;
            self.output.send_to_file(&name.as_str(), self.options)?;
        }
        Ok(Value::Bool(self.options.split.is_some()))
    }
}
