//! All integration tests, as one program so that they are linked once.

mod batch;
mod changes;
mod cli;
mod derivations;
mod docs;
mod embeds;
mod examples;
mod inspect;
mod instructions;
mod languages;
mod lexer;
mod limits;
mod messages;
mod parser;
mod random_grammar;
mod recovery;
mod samples;
mod steering;
mod streaming;
mod support;
mod syntax_errors;
mod targets;
mod traces;
mod variants;
mod wiki;
mod workspace;
