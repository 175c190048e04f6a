//! Stands in for a Move prover in tests: turns a module over integers and Booleans into Boogie of the provers' shape.
//!
//! It knows constants, calls, `let`, assignment, `if`, `while`, `assert!`, `abort`, `return` and `spec { assume .. }`.
//! A literal has the type of the other operand, or else the one that is expected, or else u64.

use std::fmt::Write;
use std::ops::Range;

use pavane_move::code::Integer;
use pavane_move::outline::{Function, Module, Outline, tokens};

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 7] =
    [&["||"], &["&&"], &["==", "!=", "<", "<=", ">", ">="], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "%"]];

/// The Boogie for the module in a file.
pub fn boogie(path: &str, text: &str) -> String {
    let (outline, mut out) = (Outline::of(text), prelude());
    let module = &outline.modules[0];
    for function in &module.functions {
        let mut writer = Writer::new(path, text, module, function);
        let body = writer.body();
        let list = |parts: Vec<String>| parts.join(", ");
        let parameters = function.parameters.iter().enumerate().map(|(at, it)| format!("_$t{at}: {}", sort(&it.ty)));
        let results = list(function.results.iter().map(|ty| format!("$ret0: {}", sort(ty))).collect());
        let signature = format!("({}) returns ({results})", list(parameters.collect()));
        let (name, place) = (&function.name, writer.place(&function.span));
        for (variant, attribute, suffix) in [("baseline", "{:inline 1} ", ""), ("verification", "", "$verify")] {
            _ = writeln!(out, "\n// fun {}::{name} [{variant}] at {place}", module.name);
            _ = writeln!(out, "procedure {attribute}${name}{suffix}{signature}\n{{\n{body}}}");
        }
    }
    out
}

fn prelude() -> String {
    let mut out = "var $abort_flag: bool;\nprocedure {:inline 1} $InitVerification() { }\n\
        procedure {:inline 1} $ExecFailureAbort() { $abort_flag := true; }\n\
        function {:inline} $IsValid'bool'(v: bool): bool { true }\n"
        .to_owned();
    let powers = (0..=255)
        .rev()
        .fold("0".to_owned(), |rest, by| format!("if n == {by} then {} else {rest}", dashu_int::IBig::ONE << by));
    _ = writeln!(out, "function {{:inline}} power(n: int): int {{ {powers} }}");
    for bits in [8, 16, 32, 64, 128, 256] {
        let max = Integer { is_signed: false, bits }.max();
        _ = writeln!(out, "function {{:inline}} $IsValid'u{bits}'(v: int): bool {{ 0 <= v && v <= {max} }}");
        let range = format!("!$IsValid'u{bits}'(r)");
        for (name, result, fails) in [
            ("Add", "a + b".to_owned(), range.as_str()),
            ("Sub", "a - b".to_owned(), &range),
            ("Mul", "a * b".to_owned(), &range),
            ("Cast", "a".to_owned(), &range),
            ("Div", "a div b".to_owned(), "b == 0"),
            ("Mod", "a mod b".to_owned(), "b == 0"),
            // Only for a mask of the lowest bits.
            ("And", "a mod (b + 1)".to_owned(), "false"),
            ("Shl", format!("(a * power(b)) mod ({max} + 1)"), &format!("b >= {bits}")),
            ("Shr", "a div power(b)".to_owned(), &format!("b >= {bits}")),
        ] {
            _ = writeln!(out, "procedure {{:inline 1}} $Toy{name}U{bits}(a: int, b: int) returns (r: int)");
            _ = writeln!(out, "{{ r := {result}; if ({fails}) {{ call $ExecFailureAbort(); }} }}");
        }
    }
    out
}

fn sort(ty: &str) -> &'static str {
    if ty == "bool" { "bool" } else { "int" }
}

struct Writer<'a> {
    path: &'a str,
    text: &'a str,
    module: &'a Module,
    function: &'a Function,
    tokens: Vec<Range<usize>>,
    next: usize,
    /// The name, if any, and the type of each temporary.
    temporaries: Vec<(&'a str, String)>,
    labels: usize,
    out: String,
}

impl<'a> Writer<'a> {
    fn new(path: &'a str, text: &'a str, module: &'a Module, function: &'a Function) -> Self {
        let mut joined: Vec<Range<usize>> = Vec::new();
        for token in tokens(text).into_iter().filter(|it| function.body.as_ref().unwrap().contains(&it.span.start)) {
            match joined.last_mut() {
                Some(last) if ["<<", ">>"].contains(&&text[last.start..token.span.end]) => last.end = token.span.end,
                _ => joined.push(token.span),
            }
        }
        let temporaries = function.parameters.iter().map(|it| (it.name.as_str(), it.ty.clone())).collect();
        Self { path, text, module, function, tokens: joined, next: 0, temporaries, labels: 0, out: String::new() }
    }

    fn body(&mut self) -> String {
        let start = self.function.span.start..self.function.span.start + 1;
        self.emit(&start, "assume Not(AbortFlag())", "assume !$abort_flag;");
        for (at, parameter) in self.function.parameters.iter().enumerate() {
            let code = format!("assume $IsValid'{}'($t{at});", parameter.ty);
            self.emit(&start, &format!("assume WellFormed($t{at})"), &code);
            self.trace(&start, at);
        }
        let value = self.block(self.function.results.first().map_or("", String::as_str));
        let ends_in_abort = self.out.ends_with("assume false; $abort_flag := true; return;\n");
        if !ends_in_abort {
            self.leave(value);
        }
        let declared =
            self.temporaries.iter().enumerate().map(|(at, it)| format!("    var $t{at}: {};\n", sort(&it.1)));
        let copied = (0..self.function.parameters.len()).map(|at| format!("    $t{at} := _$t{at};\n"));
        declared.chain(copied).chain(["    call $InitVerification();\n".into(), self.out.clone()]).collect()
    }

    fn place(&self, range: &Range<usize>) -> String {
        let before = &self.text[..range.start];
        let (line, column) = (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().len() + 1);
        format!("{}:{line}:{column}+{}", self.path, range.len())
    }

    fn emit(&mut self, range: &Range<usize>, subject: &str, code: &str) {
        _ = write!(self.out, "    // {subject} at {}\n    {code}\n", self.place(range));
    }

    fn trace(&mut self, range: &Range<usize>, at: usize) {
        let code = format!("assume {{:print \"$track_local(0,0,{at}):\", $t{at}}} true;");
        self.emit(range, &format!("trace_local[{}]($t{at})", self.temporaries[at].0), &code);
    }

    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.next + ahead).map_or("", |range| &self.text[range.clone()])
    }

    fn take(&mut self) -> &'a str {
        self.next += 1;
        &self.text[self.tokens[self.next - 1].clone()]
    }

    fn eat(&mut self, word: &str) -> bool {
        (self.peek(0) == word).then(|| self.take()).is_some()
    }

    fn expect(&mut self, words: &str) {
        words
            .split(' ')
            .for_each(|word| assert!(self.eat(word), "no {word} at {}", self.place(&self.since(self.next))));
    }

    /// The text from a token to the last one taken.
    fn since(&self, first: usize) -> Range<usize> {
        self.tokens[first].start..self.tokens[first.max(self.next - 1)].end
    }

    fn fresh(&mut self, ty: &str) -> usize {
        self.temporaries.push(("", ty.to_owned()));
        self.temporaries.len() - 1
    }

    fn copy(&mut self, first: usize, to: usize, from: usize) {
        self.emit(&self.since(first), &format!("$t{to} := $t{from}"), &format!("$t{to} := $t{from};"));
    }

    fn label(&mut self, number: usize) {
        _ = writeln!(self.out, "L{number}:");
    }

    fn jump(&mut self, number: usize) {
        _ = writeln!(self.out, "    goto L{number};");
    }

    /// Goes on where a condition holds. Gives the label of the other way, and the one after that is free.
    fn branch(&mut self, first: usize, tested: usize) -> usize {
        self.labels += 3;
        let (yes, no) = (self.labels - 3, self.labels - 2);
        let code = format!("if ($t{tested}) {{ goto L{yes}; }} else {{ goto L{no}; }}");
        self.emit(&self.since(first), &format!("if ($t{tested}) goto L{yes} else goto L{no}"), &code);
        self.label(yes);
        no
    }

    fn leave(&mut self, value: Option<usize>) {
        let (subject, code) =
            value.map_or(("()".into(), String::new()), |at| (format!("$t{at}"), format!("$ret0 := $t{at}; ")));
        self.emit(&self.since(self.next - 1), &format!("return {subject}"), &(code + "return;"));
    }

    fn abort(&mut self, first: usize) {
        self.emit(&self.since(first), "abort()", "assume false; $abort_flag := true; return;");
    }

    fn block(&mut self, ty: &str) -> Option<usize> {
        if !self.eat("{") {
            return self.statement(ty);
        }
        let mut value = None;
        while !self.eat("}") {
            let (last, goes_on) = (self.statement(ty), self.eat(";"));
            value = last.filter(|_| !goes_on);
        }
        value
    }

    fn statement(&mut self, ty: &str) -> Option<usize> {
        let first = self.next;
        if self.eat("let") || self.peek(1) == "=" {
            let (is_new, name) = (self.next > first, self.take());
            let known = self.temporaries.iter().rposition(|it| it.0 == name).filter(|_| !is_new);
            self.expect("=");
            let value = self.expression(0, &known.map_or("u64".to_owned(), |at| self.temporaries[at].1.clone()));
            let local = known.unwrap_or_else(|| self.fresh(&self.temporaries[value].1.clone()));
            self.temporaries[local].0 = name;
            self.copy(first, local, value);
            self.trace(&self.since(first), local);
        } else if self.eat("assert") {
            self.expect("! (");
            let tested = self.expression(0, "u64");
            self.next += 3;
            let no = self.branch(first, tested);
            self.jump(no + 1);
            self.label(no);
            self.abort(first);
            self.label(no + 1);
        } else if self.eat("while") {
            self.labels += 1;
            let head = self.labels - 1;
            self.label(head);
            let tested = self.atom("u64");
            let no = self.branch(first, tested);
            self.block("");
            self.jump(head);
            self.label(no);
        } else if self.eat("if") {
            let tested = self.atom("u64");
            let (no, mut result) = (self.branch(first, tested), None);
            for label in [no, no + 1] {
                if let Some(value) = (label == no || self.eat("else")).then(|| self.block(ty)).flatten() {
                    let result = *result.get_or_insert_with(|| self.fresh(ty));
                    self.copy(first, result, value);
                }
                self.jump(no + 1);
                self.label(label);
            }
            return result;
        } else if self.eat("spec") {
            self.expect("{ assume");
            let assumed = self.expression(0, "u64");
            self.expect("; }");
            self.emit(&self.since(first), "assume Specified", &format!("assume $t{assumed};"));
        } else if self.eat("abort") {
            self.take();
            self.abort(first);
        } else if self.eat("return") {
            let value = self.expression(0, ty);
            self.leave(Some(value));
        } else {
            return Some(self.expression(0, ty));
        }
        None
    }

    fn expression(&mut self, level: usize, ty: &str) -> usize {
        let Some(operators) = OPERATORS.get(level) else { return self.atom(ty) };
        let (first, mut left) = (self.next, self.expression(level + 1, ty));
        while operators.contains(&self.peek(0)) {
            let (symbol, ty) = (self.take(), self.temporaries[left].1.clone());
            let right = self.expression(level + 1, if level == 4 { "u8" } else { &ty });
            let names = [
                ("+", "Add"),
                ("-", "Sub"),
                ("*", "Mul"),
                ("/", "Div"),
                ("%", "Mod"),
                ("&", "And"),
                ("<<", "Shl"),
                (">>", "Shr"),
            ];
            let name = names.iter().find(|it| it.0 == symbol).map(|it| it.1);
            let result = self.fresh(if name.is_some() { &ty } else { "bool" });
            let code = name.map_or(format!("$t{result} := $t{left} {symbol} $t{right};"), |name| {
                format!("call $t{result} := $Toy{name}{}($t{left}, $t{right}); assume !$abort_flag;", ty.to_uppercase())
            });
            self.emit(&self.since(first), &format!("$t{result} := {symbol}($t{left}, $t{right})"), &code);
            left = result;
        }
        left
    }

    fn atom(&mut self, ty: &str) -> usize {
        let (first, word) = (self.next, self.take());
        if word == "(" {
            let inner = self.expression(0, ty);
            let Some(ty) = self.eat("as").then(|| self.take()) else {
                self.expect(")");
                return inner;
            };
            self.expect(")");
            let result = self.fresh(ty);
            let code = format!("call $t{result} := $ToyCast{}($t{inner}, 0); assume !$abort_flag;", ty.to_uppercase());
            self.emit(&self.since(first), &format!("$t{result} := ({ty})($t{inner})"), &code);
            return result;
        }
        if let Some(callee) = self.module.functions.iter().find(|it| it.name == word && self.peek(0) == "(") {
            let argument = |ty: &str| {
                self.take();
                format!("$t{}", self.expression(0, ty))
            };
            let arguments =
                callee.parameters.iter().map(|it| it.ty.as_str()).map(argument).collect::<Vec<_>>().join(", ");
            self.expect(if arguments.is_empty() { "( )" } else { ")" });
            let result = self.fresh(callee.results.first().map_or("bool", String::as_str));
            let results = if callee.results.is_empty() { String::new() } else { format!("$t{result} := ") };
            let subject = format!("{results}{}::{word}({arguments})", self.module.name);
            self.emit(&self.since(first), &subject, &format!("call {results}${word}({arguments});"));
            return result;
        }
        if let Some(known) = self.temporaries.iter().rposition(|it| it.0 == word) {
            return known;
        }
        let constant = self.module.constants.iter().find(|it| it.name == word);
        let (value, ty) = constant.map_or((word, ty), |it| (&it.value, &it.ty));
        let (value, ty) = value.find('u').filter(|_| value != "true").map_or((value, ty), |at| value.split_at(at));
        let number = dashu_int::IBig::from_str_with_radix_prefix(value).map(|(number, _)| number.to_string());
        let ty = if number.is_err() {
            "bool"
        } else if Integer::named(ty).is_some() {
            ty
        } else {
            "u64"
        };
        let (value, result) = (number.unwrap_or(value.to_owned()), self.fresh(ty));
        let code = format!("$t{result} := {value}; assume $IsValid'{ty}'($t{result});");
        self.emit(&self.since(first), &format!("$t{result} := {value}"), &code);
        result
    }
}
