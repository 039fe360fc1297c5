-- Usage: lua5.4 peer.lua JOB < input. Each job is one pattern with a substitution capture.
local lpeg = require("lpeg")
local P, R, S, V, Cs = lpeg.P, lpeg.R, lpeg.S, lpeg.V, lpeg.Cs

local white = S(" \t\n") ^ 0
local digits = R("09") ^ 1
local jobs = {}

function jobs.calc()
  local function apply(left, operator, right)
    if operator == "+" then return left + right end
    if operator == "-" then return left - right end
    return left * right
  end
  local function chain(operand, operators)
    return lpeg.Cf(operand * lpeg.Cg(lpeg.C(operators) * white * operand) ^ 0, apply)
  end
  local sum = P({
    "sum",
    sum = chain(V("product"), S("+-")),
    product = chain(V("atom"), P("*")),
    atom = (digits / tonumber + "(" * white * V("sum") * ")") * white,
  })
  return Cs((sum * ";" * white / "%1\n") ^ 0)
end

function jobs.json()
  local gap = S(" \t\n") ^ 1 / "" + true
  local hex = R("09", "af", "AF")
  local escape = "\\" * (S('"\\/bfnrt') + "u" * hex * hex * hex * hex)
  local text = '"' * ((1 - S('"\\') - R("\0\31")) ^ 1 + escape) ^ 0 * '"'
  local number = P("-") ^ -1 * ("0" + digits) * ("." * digits) ^ -1 * (S("eE") * S("+-") ^ -1 * digits) ^ -1
  local function list(open, item, close)
    return open * gap * (item * ("," * gap * item) ^ 0) ^ -1 * close
  end
  local scalar = text + number + "true" + "false" + "null"
  local value = P({
    "value",
    value = (scalar + list("[", V("value"), "]") + list("{", V("member"), "}")) * gap,
    member = text * gap * ":" * gap * V("value"),
  })
  return Cs((value * lpeg.Cc("\n")) ^ 0)
end

function jobs.markup()
  local named = { ["\\"] = "\\textbackslash{}", ["~"] = "\\textasciitilde{}", ["^"] = "\\textasciicircum{}" }
  local text = ((1 - S("*[]\n\\{}#$%&_~^")) ^ 1 + S("{}#$%&_") / "\\%0" + S("\\~^") / named) ^ 1
  local function marked(open, command, close)
    return P(open) / command * text * (P(close) / "}")
  end
  return Cs((text + marked("*", "\\emph{", "*") + marked("[", "\\link{", "]") + "\n") ^ 0)
end

io.write((assert((jobs[arg[1]]() * -1):match(io.read("a")), "syntax error")))
