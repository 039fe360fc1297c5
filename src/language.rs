//! A loaded language, and how to get one.

use std::io::{Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use crate::custom::{Call, Instructions};
use crate::definition::{Callback, Name};
use crate::dialect::{Abilities, Dialect};
use crate::load::{self, Additions, Disk, Load, Root};
use crate::parse::{Blueprint, Delivery, Outcome, Translation};
use crate::persistent;
use crate::script::{HostFunction, Module};
use crate::text::{Rewind, Seekable, Spool};
use crate::{Diagnostic, Emit, Error, Event, Limits, Options, Summary};

/// Loads languages.
#[derive(Clone, Default)]
pub struct Loader {
    pub(crate) limits: Limits,
    pub(crate) custom: Instructions,
    functions: Module,
    callbacks: persistent::HashMap<Name, Callback>,
}

impl Loader {
    /// A loader with the default limits and only the built-in instructions.
    pub fn new() -> Loader {
        Loader::default()
    }

    /// Sets the limits of a load. Those of a translation are in its [`Options`].
    #[must_use]
    pub fn limits(self, limits: Limits) -> Loader {
        Loader { limits, ..self }
    }

    /// Adds an instruction that langfiles can use. If the closure fails, the run ends with its message and E85.
    ///
    /// ```
    /// use extra::{Loader, Value};
    ///
    /// let loader = Loader::new().instruction("reverse", |call| {
    ///     let text = call.operands().first().and_then(Value::as_str).ok_or("it needs text")?;
    ///     call.set_register(0, Value::Id(text.chars().rev().collect()))
    /// });
    /// let language = loader.load_text("mirror.lng", r#"
    ///     [Language]
    ///     StartingSymbol = WORDS
    ///     IdName = word
    ///     [Productions]
    ///     WORDS ::= ((word) {: reverse $; put r0 :} <";">)*
    /// "#)?;
    /// let mut output = Vec::new();
    /// language.translate("live star".as_bytes(), &mut output)?;
    /// assert_eq!(output, b"evil;rats;");
    /// # Ok::<(), extra::Error>(())
    /// ```
    #[must_use]
    pub fn instruction(
        mut self,
        name: &str,
        closure: impl Fn(&mut Call<'_>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Loader {
        self.custom.retain(|(known, _)| **known != *name);
        self.custom.push((Name::new(name), Arc::new(closure)));
        self
    }

    /// Adds a function that scripts can call, with any number of arguments. It hides a built-in one of that name, and
    /// a langfile's own hides it. If the closure fails, the run ends with its message and E85.
    ///
    /// A regex arrives as its source, and a function as its name. A guard may call the closure any number of times.
    ///
    /// ```
    /// let loader = extra::Loader::new().function("initial", |arguments| {
    ///     let name = arguments.first().and_then(|name| name.as_str()).ok_or("it needs text")?;
    ///     Ok(name.chars().take(1).collect::<String>().into())
    /// });
    /// let language = loader.load_text("initials.lng", r#"NAME ::= (/\w+/ <"${$|initial}.">)*"#)?;
    /// let mut output = Vec::new();
    /// language.translate("Ada King".as_bytes(), &mut output)?;
    /// assert_eq!(output, b"A.K.");
    /// # Ok::<(), extra::Error>(())
    /// ```
    #[must_use]
    pub fn function(
        mut self,
        name: &str,
        closure: impl Fn(&[serde_json::Value]) -> Result<serde_json::Value, String> + Send + Sync + 'static,
    ) -> Loader {
        self.functions.add_host(HostFunction { name: name.into(), closure: Arc::new(closure) });
        self
    }

    /// Supplies a name of `[Callbacks]`. The closure gets the token's text. As a guard, it refuses by giving false.
    ///
    /// ```
    /// let rules = "S ::= (small <\"s\"> | /\\d+/ <\"L\">)*\n[Patterns]\nsmall = /\\d+/ if fits priority 1\n[Callbacks]\nfits";
    /// let language = extra::Loader::new().callback("fits", |text| text.parse::<u8>().is_ok()).load_text("a.lng", rules)?;
    /// assert_eq!(language.parse("255 256".as_bytes())?, "sL");
    /// # Ok::<(), extra::Error>(())
    /// ```
    #[must_use]
    pub fn callback(mut self, name: &str, closure: impl Fn(&str) -> bool + Send + Sync + 'static) -> Loader {
        self.callbacks.insert(Name::new(name), Callback(Arc::new(closure)));
        self
    }

    /// Loads the langfile at the path or, if there is none, the bundled one of that name.
    pub fn load_path(&self, path: impl AsRef<Path>) -> Result<Language, Error> {
        self.language(&self.load(self.root_to_run(path.as_ref())))
    }

    /// A function of the caller's may hide a built-in one, and so may bring a mistake into a bundled langfile.
    pub(crate) fn root_to_run<'p>(&self, path: &'p Path) -> Root<'p> {
        if self.functions.functions().len() == 0 { Root::ToRun(path) } else { Root::Path(path) }
    }

    /// Loads a langfile from its text. `name` stands for it in messages.
    pub fn load_text(&self, name: &str, text: &str) -> Result<Language, Error> {
        self.language(&self.load(Root::Text { name, text }))
    }

    pub(crate) fn load(&self, root: Root<'_>) -> Load {
        let instructions = self.custom.iter().map(|(name, _)| name.clone()).collect();
        let additions =
            Additions { instructions, functions: self.functions.clone(), callbacks: self.callbacks.clone() };
        load::load(root, &Disk, &additions, &self.limits)
    }

    pub(crate) fn language(&self, load: &Load) -> Result<Language, Error> {
        match Error::among(load.diagnostics.clone()).filter(|_| !load.usable) {
            Some(error) => Err(error),
            None => Ok(Language::new(load.units.clone(), self.custom.clone(), load.diagnostics.clone())),
        }
    }
}

/// A loaded language. A translation never changes it, so threads can share it, and a clone costs nothing.
#[derive(Clone)]
pub struct Language(Arc<LanguageParts>);

struct LanguageParts {
    units: Arc<[Dialect]>,
    abilities: Vec<Abilities>,
    custom: Instructions,
    diagnostics: Vec<Diagnostic>,
}

impl Language {
    pub(crate) fn new(units: Arc<[Dialect]>, custom: Instructions, diagnostics: Vec<Diagnostic>) -> Language {
        let abilities = units.iter().map(|unit| Abilities::of(&unit.definition)).collect();
        Language(Arc::new(LanguageParts { units, abilities, custom, diagnostics }))
    }

    /// The setting `Name`.
    pub fn name(&self) -> &str {
        &self.0.units[0].definition.settings.name
    }

    /// The setting `Description`.
    pub fn description(&self) -> &str {
        &self.0.units[0].definition.settings.description
    }

    /// The setting `OutExtension`.
    pub fn output_extension(&self) -> Option<&str> {
        self.0.units[0].definition.settings.out_extension.as_deref()
    }

    /// The warnings of the load, and the errors that `ErrorRecovery` passed over.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// Translates with the default [`Options`], and drops all events.
    ///
    /// Input and output are buffered here. After an error, `output` may hold a part of the translation.
    pub fn translate(&self, input: impl Read, output: impl Write) -> Result<Summary, Error> {
        self.translate_with(input, output, &Options::default(), |_| {})
    }

    /// Translates, and tells `on_event` of warnings, recovered errors and traces as they come.
    ///
    /// ```
    /// use extra::{Code, Loader, Options};
    ///
    /// let language = Loader::new().load_text("nest.lng", r#"
    ///     [Language]
    ///     StartingSymbol = S
    ///     [Productions]
    ///     S ::= "(" [S]? ")"
    /// "#)?;
    /// let mut options = Options::default();
    /// options.limits.depth = 5;
    /// let result = language.translate_with("(".repeat(50).as_bytes(), Vec::new(), &options, |_| {});
    /// assert_eq!(result.map_err(|error| error.code()), Err(Code::Limit));
    /// # Ok::<(), extra::Error>(())
    /// ```
    pub fn translate_with(
        &self,
        input: impl Read,
        mut output: impl Write,
        options: &Options,
        mut on_event: impl FnMut(Event<'_>),
    ) -> Result<Summary, Error> {
        let source = &mut Spool::new(input, self.blueprint().passes());
        Ok(self.run(source, &mut output, options, Delivery::Written, &mut on_event)?.summary)
    }

    /// As [`Language::translate_with`]. That keeps a temporary copy of the input for a language with `Passes`, where
    /// this goes back and reads it again, unless it turns out to be a pipe.
    pub fn translate_seekable(
        &self,
        mut input: impl Read + Seek,
        mut output: impl Write,
        options: &Options,
        mut on_event: impl FnMut(Event<'_>),
    ) -> Result<Summary, Error> {
        let Ok(start) = input.stream_position() else { return self.translate_with(input, output, options, on_event) };
        Ok(self.run(&mut Seekable(input, start), &mut output, options, Delivery::Written, &mut on_event)?.summary)
    }

    /// Gives the result of the start symbol as a value or, if that gives none, the output as a string.
    ///
    /// An error that was recovered from is an error here, since the value lacks something.
    ///
    /// ```
    /// use serde_json::json;
    ///
    /// let language = extra::Loader::new().load_text("points.lng", r#"
    ///     POINTS ::= all=POINT* => all
    ///     POINT  ::= x=/\d+/ "," y=/\d+/ => {x: int(x), y: int(y)}
    /// "#)?;
    /// assert_eq!(language.parse("1,2 3,4".as_bytes())?, json!([{"x": 1, "y": 2}, {"x": 3, "y": 4}]));
    /// # Ok::<(), extra::Error>(())
    /// ```
    pub fn parse(&self, input: impl Read) -> Result<serde_json::Value, Error> {
        self.parse_with(input, &Options::default(), |_| {})
    }

    /// As [`Language::parse`], and tells `on_event` of warnings, recovered errors and traces as they come.
    pub fn parse_with(
        &self,
        input: impl Read,
        options: &Options,
        mut on_event: impl FnMut(Event<'_>),
    ) -> Result<serde_json::Value, Error> {
        const MOST_ERRORS_KEPT: usize = 100;
        let (mut output, mut errors) = (Vec::new(), Vec::new());
        let mut listen = |event: Event<'_>| {
            if let Event::Diagnostic(error) = event
                && error.code().is_some()
                && errors.len() < MOST_ERRORS_KEPT
            {
                errors.push(error.clone());
            }
            on_event(event);
        };
        let source = &mut Spool::new(input, self.blueprint().passes());
        let outcome = self.run(source, &mut output, options, Delivery::Returned, &mut listen)?;
        let value = outcome.result.unwrap_or_else(|| String::from_utf8_lossy(&output).into());
        Error::among(errors).map_or(Ok(value), Err)
    }

    /// Writes the language as a stand-alone parser with that name. Gives each file as its extension and its text.
    ///
    /// # Errors
    /// E91 if it does what a generated parser cannot, and E2 if the name cannot be one in a program.
    pub fn emit(&self, form: Emit, name: &str, limits: &Limits) -> Result<Vec<(&'static str, String)>, Error> {
        Ok(crate::emit::emit(&self.0.units[0], form, name, limits)?)
    }

    fn blueprint(&self) -> Blueprint<'_> {
        Blueprint { units: &self.0.units, abilities: &self.0.abilities, custom: &self.0.custom }
    }

    fn run(
        &self,
        source: &mut dyn Rewind,
        output: &mut dyn Write,
        options: &Options,
        delivery: Delivery,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Outcome, Error> {
        Ok(Translation { blueprint: self.blueprint(), options, delivery }.run(source, output, on_event)?)
    }
}

impl std::fmt::Debug for Language {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Language").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Loader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Loader").field("limits", &self.limits).finish_non_exhaustive()
    }
}
