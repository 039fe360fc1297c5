//! Random scripts give the same whether or not their values can be moved, and in both loops of the interpreter.

use fastrand::Rng;

use super::{langfile, load};
use crate::support::{outcome, unoptimised};

const NAMES: [&str; 4] = ["a", "b", "c", "g"];

/// Every value is a map with a list `xs` of such maps, a text `t` and a number `n`.
const DECLARATIONS: &str = r#"
    let g = fresh(0)
    let kept = 0
    fn fresh(n) { return {xs: [], t: "", n: n, p1: 1, p2: 2, p3: 3, p4: 4, p5: 5, p6: 6} }
    fn bump(m) { m.n += 1; m.t += "+"; return m }
    fn spy(m) { m.n += g.n; return m }
    fn meddle(m) { g.n += 7; return m }
    fn first(xs, other) { return xs ? xs[0] : other }
    fn with(xs, x) { xs.push(x); return xs }
    fn sum(m) { let n = m.n + len(m.t); for x in m.xs[-2:] { n += x.n + len(x.xs) }; return n }"#;

/// Writes `@` where the variables may be pinned.
struct Writer(Rng);

impl Writer {
    fn name(&mut self) -> &'static str {
        NAMES[self.0.usize(..NAMES.len())]
    }

    fn value(&mut self, depth: usize) -> String {
        let name = self.name();
        match if depth == 0 { 0 } else { self.0.u8(..9) } {
            0..3 => name.into(),
            3 => format!("{}({})", ["bump", "spy", "meddle"][self.0.usize(..3)], self.value(depth - 1)),
            4 => format!("first({name}.xs, {})", self.value(depth - 1)),
            5 => format!("({name}.n % 2 ? {} : {})", self.value(depth - 1), self.value(depth - 1)),
            6 => format!("({name}.xs and {name}.xs.pop() or {})", self.value(depth - 1)),
            7 => format!("[{}, {}][{}]", self.value(depth - 1), self.value(depth - 1), self.0.i8(-2..2)),
            _ => format!("fresh({name}.n)"),
        }
    }

    fn block(&mut self, depth: usize) -> String {
        (0..self.0.usize(2..6)).map(|_| self.statement(depth) + "\n@\n").collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let (name, other, value) = (self.name(), self.name(), self.value(2));
        match self.0.u8(..if depth == 0 { 10 } else { 14 }) {
            0 | 1 => format!("{name} = {value}"),
            2 => format!("{name}.xs.push({value})"),
            3 => format!("{name}.xs = with({other}.xs, {value})"),
            4 => format!("{name}.xs = {name}.xs + [{value}]"),
            5 => format!("{name}.n += {value}.n % 5 + 1"),
            6 => format!("{name}.t = {name}.t + {value}.t[:3] + \"x\""),
            7 => format!("if {name}.xs {{ {name}.xs[-1] = bump({name}.xs[-1]) }}"),
            8 => format!("write(sum({value}), \" \")"),
            9 => format!("if {name}.xs {{ {name}.xs[0].n *= -1 }}"),
            10 => format!("if {name}.n % 2 {{ {} }} else {{ {} }}", self.block(depth - 1), self.block(depth - 1)),
            11 => format!("for i in 0..3 {{ {} if {name}.n % 3 == 0 {{ break }} }}", self.block(depth - 1)),
            12 => format!("for {name} in {other}.xs[:2] {{ {} }}", self.block(depth - 1)),
            _ => format!("if true {{ let {name} = {value}\n{} }}", self.block(depth - 1)),
        }
    }
}

#[test]
fn moving_a_value_never_shows() {
    for seed in 0..150 {
        let mut writer = Writer(Rng::with_seed(seed));
        let (block, last) = (writer.block(2) + &writer.block(2), writer.name());
        let body = format!("let a = fresh(1); let b = fresh(2); let c = a\n@\n{block}\nwrite(sum({last}), sum(g))");
        let [moving, pinned] = ["", "kept = [a, b, c, g]"].map(|pin| {
            let body = body.replace('@', pin);
            load(&match seed % 2 {
                0 => langfile(&body, DECLARATIONS),
                _ => langfile("main()", &format!("{DECLARATIONS}\nfn main() {{ {body} }}")),
            })
        });
        let expected = outcome(&pinned, &b""[..], &unoptimised());
        assert!(!expected.contains("error"), "{expected}\n{body}");
        assert_eq!(outcome(&moving, &b""[..], &unoptimised()), expected, "{body}");
        assert_eq!(outcome(&moving, &b""[..], &extra::Options::default()), expected, "{body}");
    }
}
