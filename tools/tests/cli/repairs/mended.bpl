// Operators that follow Move's rules, though not in the form in which Pavane states them.
var $abort_flag: bool;
procedure {:inline 1} $ExecFailureAbort() { $abort_flag := true; }
function {:bvbuiltin "bvmul"} times(bv16, bv16): bv16;
function $pow(n: int, e: int): int { if e == 0 then 1 else n * $pow(n, e - 1) }

procedure {:inline 1} $MulBv8(a: bv8, b: bv8) returns (c: bv8) {
  var wide: bv16;
  wide := times(0bv8 ++ a, 0bv8 ++ b);
  if (wide[16:8] != 0bv8) { call $ExecFailureAbort(); return; }
  c := wide[8:0];
}
procedure {:inline 1} $ShlU8(a: int, by: int) returns (c: int) {
  if (by < 8) { c := ($pow(2, by) * a) mod 256; } else { call $ExecFailureAbort(); }
}
function $IsValid'i8'(v: int): bool { -128 <= v && v < 128 }
function toward_zero(a: int, b: int): int { if a < 0 then -((-a) div b) else a div b }
procedure {:inline 1} $DivI8(a: int, b: int) returns (c: int) {
  if (b == 0 || toward_zero(a, b) > 127) { call $ExecFailureAbort(); } else { c := toward_zero(a, b); }
}

procedure ok_quotient(a: int) { var c: int; assume $IsValid'i8'(a); call c := $DivI8(a, 2); assert c == toward_zero(a, 2); }
procedure ok_product() { var c: bv8; $abort_flag := false; call c := $MulBv8(3bv8, 85bv8); assert !$abort_flag && c == 255bv8; }
procedure bug_product() { var c: bv8; $abort_flag := false; call c := $MulBv8(3bv8, 86bv8); assert !$abort_flag; }
procedure ok_shift() { var c: int; call c := $ShlU8(3, 7); assert c == 128; }
