//! `--playground`: one page, served to the user's own browser and to nobody else.

mod http;
mod recipes;
mod worker;

use std::fs::File;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use extra::editing::{Draft, Shelf, colours};
use extra::{Code, Diagnostic, Error};
use http::{Connection, Request, Response};
use recipes::Recipe;
use serde_json::json;
use worker::{Ending, LONGEST_RUN};

use crate::console::{Console, Stream};
use crate::failure::Failure;

/// The name, the media type and the text of each file of the page.
const PAGE: [(&str, &str, &str); 7] = [
    ("", "text/html", include_str!("page/index.html")),
    ("page.css", "text/css", include_str!("page/page.css")),
    ("icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("page.js", "text/javascript", include_str!("page/page.js")),
    ("editor.js", "text/javascript", include_str!("page/editor.js")),
    ("tree.js", "text/javascript", include_str!("page/tree.js")),
    ("dom.js", "text/javascript", include_str!("page/dom.js")),
];
const MOST_CONNECTIONS: usize = 64;
const MOST_RUNS: usize = 4;
/// An outline needs as much as on the main thread.
const STACK: usize = 8 << 20;

struct Server {
    port: u16,
    token: String,
    shelf: Shelf,
    /// The named langfile, if there is one, and then the cookbook's.
    menu: Vec<Recipe>,
    connections: Places,
    runs: Places,
}

/// Serves until the process is ended. `files` are the langfile and the source, as far as they were given.
pub fn serve(files: &[PathBuf], console: &Console) -> Result<(), Failure> {
    let cannot_serve = |cause: io::Error| {
        Error::from(Diagnostic::error(Code::CannotOpen, format!("cannot serve the playground: {cause}")))
    };
    if worker::is_this_process() {
        return Ok(worker::work().map_err(cannot_serve)?);
    }
    let (shelf, own) = files.first().map(|langfile| own_entry(langfile, files.get(1))).transpose()?.unzip();
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(cannot_serve)?;
    let server = Server {
        port: listener.local_addr().map_err(cannot_serve)?.port(),
        token: random_token().map_err(cannot_serve)?,
        shelf: shelf.unwrap_or_default(),
        menu: own.into_iter().chain(recipes::all()).collect(),
        connections: Places::new(MOST_CONNECTIONS),
        runs: Places::new(MOST_RUNS),
    };
    console.write(Stream::Out, &format!("http://127.0.0.1:{}/{}/\n", server.port, server.token));
    console.write(Stream::Err, "Open that address in a browser. Ctrl-C ends the playground.\n");
    server.accept(&listener);
    Ok(())
}

fn own_entry(langfile: &Path, source: Option<&PathBuf>) -> Result<(Shelf, Recipe), Failure> {
    let (shelf, mut draft) = Shelf::stock(langfile)?;
    match source {
        None => Ok(()),
        Some(path) if path == Path::new("-") => draft.read_source("<stdin>", &mut io::stdin()),
        Some(path) => {
            let mut file = File::open(path).map_err(|error| Failure::cannot_open(&path.display(), &error))?;
            draft.read_source(&path.to_string_lossy(), &mut file)
        }
    }
    .map_err(Error::from)?;
    let about = "The page saves no file. Copy the langfile to keep your changes.".into();
    Ok((shelf, Recipe { title: draft.langfile_name.clone(), about, draft }))
}

fn random_token() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(format!("{:032x}", u128::from_ne_bytes(bytes)))
}

impl Server {
    fn accept(&self, listener: &TcpListener) {
        thread::scope(|scope| {
            loop {
                // While there is no place, or no file descriptor, clients wait in the system's queue.
                let Some((place, (stream, _))) =
                    self.connections.take().and_then(|it| Some((it, listener.accept().ok()?)))
                else {
                    thread::sleep(Duration::from_millis(20));
                    continue;
                };
                // If either fails, the client sees its connection close.
                _ = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || {
                    let (_place, mut connection) = (place, Connection::new(stream));
                    let response = self.answer(&mut connection).unwrap_or_else(|refusal| refusal);
                    _ = connection.respond(&response);
                });
            }
        })
    }

    fn answer(&self, connection: &mut Connection) -> Result<Response, Response> {
        let request = connection.request()?;
        let name = self.admit(&request)?;
        let mut draft = || serde_json::from_slice::<Draft>(&connection.body(&request)?).map_err(Response::bad_request);
        let file = PAGE.iter().find(|(known, ..)| *known == name);
        match (&*request.method, name, file) {
            ("GET", _, Some((_, media_type, text))) => Ok(Response::ok(media_type, text.as_bytes())),
            ("GET", "menu", _) => Ok(Response::json(json!(self.menu).to_string().into())),
            ("POST", "colours", _) => Ok(Response::json(json!(colours(&draft()?.langfile)).to_string().into())),
            ("POST", "run", _) => {
                let draft = draft()?;
                self.run(&draft, connection)
            }
            _ => Err(Response::refusal("404 Not Found", "The playground has no such page.")),
        }
    }

    /// Gives what the request asks for, if it comes from the page.
    ///
    /// `Host` stops a site whose name has been pointed at this machine, `Origin` any other site, and the token the
    /// other users of the machine.
    fn admit<'a>(&self, request: &'a Request) -> Result<&'a str, Response> {
        let forbidden = |why| Response::refusal("403 Forbidden", why);
        let is_own =
            |host: &String| ["127.0.0.1", "localhost"].iter().any(|name| *host == format!("{name}:{}", self.port));
        let host = request
            .header("Host")
            .filter(is_own)
            .ok_or_else(|| forbidden("The playground answers only to its own address."))?;
        // Browsers leave it out only of a request that reads.
        if !request.header("Origin").map_or(request.method == "GET", |origin| origin == format!("http://{host}")) {
            return Err(forbidden("The playground answers only its own page."));
        }
        let path = request.target.split('?').next().and_then(|path| path.strip_prefix('/')?.split_once('/'));
        let (_, name) = path.filter(|(token, _)| is_same_secret(token, &self.token)).ok_or_else(|| {
            forbidden("Open the whole address that `extra --playground` has printed, with its last slash.")
        })?;
        Ok(name)
    }

    fn run(&self, draft: &Draft, connection: &Connection) -> Result<Response, Response> {
        let busy = || Response::refusal("503 Service Unavailable", "Too many runs are under way. Try again.");
        let _place = self.runs.take().ok_or_else(busy)?;
        let ended = |why: String| Err(Response::refusal("422 Unprocessable Content", why));
        match worker::run(&self.shelf, draft, || connection.is_abandoned()) {
            Ok(Ending::Done(outcome)) => Ok(Response::json(outcome)),
            Ok(Ending::TimedOut) => ended(format!("The run was ended after {} seconds.", LONGEST_RUN.as_secs())),
            Ok(Ending::Cancelled) => ended("The run was cancelled.".into()),
            Err(error) => Err(Response::refusal("500 Internal Server Error", format!("The run has failed: {error}."))),
        }
    }
}

/// It takes as long wherever the two differ.
fn is_same_secret(given: &str, secret: &str) -> bool {
    let differences =
        given.bytes().zip(secret.bytes()).fold(0, |all, (one, other)| std::hint::black_box(all | (one ^ other)));
    given.len() == secret.len() && differences == 0
}

/// Counts how many more of something may go on at once.
struct Places(AtomicUsize);

/// It is free again when this is dropped.
struct Place<'a>(&'a Places);

impl Places {
    fn new(count: usize) -> Places {
        Places(AtomicUsize::new(count))
    }

    fn take(&self) -> Option<Place<'_>> {
        self.0.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |free| free.checked_sub(1)).ok().map(|_| Place(self))
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_add(1, Ordering::SeqCst);
    }
}
