//! Just enough HTTP for one page: one request to a connection, with bounds on its size and its time.
//!
//! `tiny_http` does not fit. It allocates whatever `Content-Length` claims even for a request that is refused, puts no
//! bound on headers, and cannot tell that a client has gone, which is how a run is cancelled.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

/// Browsers send the cookies of every server on the same host, so this is more than the page needs.
const LONGEST_HEAD: usize = 64 << 10;
const LONGEST_BODY: usize = 8 << 20;
/// For the whole request to arrive, and for each part of the answer to be taken.
const PATIENCE: Duration = Duration::from_secs(10);

/// The page may load from this server alone, run no script but its files, and stand in no frame.
const POLICY: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Cross-Origin-Opener-Policy: same-origin\r\nCross-Origin-Resource-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\nCache-Control: no-store\r\n";

pub struct Request {
    pub method: String,
    pub target: String,
    headers: Vec<(String, String)>,
}

impl Request {
    /// One that is given twice has both values, and so matches no single one.
    pub fn header(&self, name: &str) -> Option<String> {
        let values = self.headers.iter().filter(|(given, _)| given.eq_ignore_ascii_case(name));
        values.map(|(_, value)| value.clone()).reduce(|all, value| format!("{all}, {value}"))
    }
}

pub struct Response {
    status: &'static str,
    media_type: &'static str,
    body: Cow<'static, [u8]>,
}

impl Response {
    pub fn ok(media_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Response {
        Response { status: "200 OK", media_type, body: body.into() }
    }

    pub fn json(body: Vec<u8>) -> Response {
        Response::ok("application/json", body)
    }

    /// The page shows `why` as it is.
    pub fn refusal(status: &'static str, why: impl Into<String>) -> Response {
        Response { status, media_type: "text/plain", body: why.into().into_bytes().into() }
    }

    pub fn bad_request(why: impl std::fmt::Display) -> Response {
        Response::refusal("400 Bad Request", format!("The request is malformed: {why}."))
    }
}

pub struct Connection {
    stream: TcpStream,
    /// What has been read and not yet used.
    received: Vec<u8>,
    deadline: Instant,
}

impl Connection {
    pub fn new(stream: TcpStream) -> Connection {
        Connection { stream, received: Vec::new(), deadline: Instant::now() + PATIENCE }
    }

    /// The body is left unread, so a request can be refused before it has cost anything.
    pub fn request(&mut self) -> Result<Request, Response> {
        loop {
            let mut headers = [httparse::EMPTY_HEADER; 100];
            let mut head = httparse::Request::new(&mut headers);
            if let httparse::Status::Complete(length) = head.parse(&self.received).map_err(Response::bad_request)? {
                let headers = head.headers.iter().map(|it| (it.name.into(), String::from_utf8_lossy(it.value).into()));
                let [method, target] = [head.method, head.path].map(|part| part.unwrap_or_default().into());
                let request = Request { method, target, headers: headers.collect() };
                self.received.drain(..length);
                return Ok(request);
            } else if self.received.len() > LONGEST_HEAD {
                return Err(Response::refusal("431 Request Header Fields Too Large", "The headers are too long."));
            }
            self.receive().map_err(Response::bad_request)?;
        }
    }

    pub fn body(&mut self, request: &Request) -> Result<Vec<u8>, Response> {
        let length = request.header("Content-Length").and_then(|length| length.parse::<usize>().ok());
        let length = length.ok_or_else(|| Response::refusal("411 Length Required", "The request gives no length."))?;
        if length > LONGEST_BODY {
            return Err(Response::refusal("413 Content Too Large", "The text is too long for the playground."));
        }
        while self.received.len() < length {
            self.receive().map_err(Response::bad_request)?;
        }
        Ok(self.received.drain(..length).collect())
    }

    fn receive(&mut self) -> io::Result<()> {
        let left = self.deadline.checked_duration_since(Instant::now()).ok_or(io::ErrorKind::TimedOut)?;
        self.stream.set_read_timeout(Some(left))?;
        let mut chunk = [0; 16 << 10];
        match self.stream.read(&mut chunk)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => self.received.extend(&chunk[..count]),
        }
        Ok(())
    }

    /// Whether the client has stopped waiting for the answer.
    pub fn is_abandoned(&self) -> bool {
        let peeked = self.stream.set_nonblocking(true).and_then(|()| self.stream.peek(&mut [0]));
        _ = self.stream.set_nonblocking(false);
        peeked.map_or_else(|error| error.kind() != io::ErrorKind::WouldBlock, |count| count == 0)
    }

    pub fn respond(mut self, Response { status, media_type, body }: &Response) -> io::Result<()> {
        let length = body.len();
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {length}\r\n\
             {POLICY}Connection: close\r\n\r\n"
        );
        self.stream.set_write_timeout(Some(PATIENCE))?;
        self.stream.write_all(&[head.as_bytes(), body].concat())?;
        self.stream.shutdown(Shutdown::Write)?;
        // To close with a body unread would reset the connection, and the client would lose the answer.
        while self.receive().is_ok() {
            self.received.clear();
        }
        Ok(())
    }
}
