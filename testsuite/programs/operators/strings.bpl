// Strings are values, and their built-ins mean what they do in SMT-LIB.
function {:builtin "str.++"} Join(string, string): string;
function {:builtin "str.len"} Length(string): int;
function {:builtin "str.substr"} Part(string, int, int): string;
function {:builtin "str.at"} At(string, int): string;
function {:builtin "str.indexof"} Find(string, string): int;
function {:builtin "str.contains"} Contains(string, string): bool;
function {:builtin "str.prefixof"} Starts(string, string): bool;
function {:builtin "str.replace"} Replace(string, string, string): string;

datatype Place { Nowhere(), Named(name: string) }

procedure Literals(s: string, ages: [string]int)
{
  assert "ab" != "ba" && "" != " " && Named("a") != Named("A");
  assert ages["ann" := 3]["bob" := 4]["ann"] == 3;
  assert "\u{41}\u0042" == "AB" && "\u{10041}" != "A";
  assert Length("\u{2ffff}") == 1 && Length("\u{30000}") == 9 && Length("\n") == 2 && Length("\u{}") == 4;
  assert Named(s) != Named("ann"); //~ refuted
}

procedure Operators(s: string, t: string)
{
  assert Join("ab", "c") == "abc" && Part("abcd", 1, 2) == "bc" && At("ab", 2) == "";
  assert Find("abcd", "cd") == 2 && Find("abcd", "dc") == -1 && Replace("aba", "a", "") == "ba";
  assert Length(Join(s, t)) == Length(s) + Length(t);
  assert Starts(s, Join(s, t)) && Contains(Join(s, t), t);
  assert Join(s, t) == Join(t, s); //~ refuted
}
