//! All integration tests, as one program so that they are linked once.

mod batch;
mod cli;
mod docs;
mod examples;
mod inspect;
mod messages;
mod samples;
mod support;
mod targets;
mod variants;
mod workspace;
