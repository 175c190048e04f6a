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

procedure ok_product() { var c: bv8; $abort_flag := false; call c := $MulBv8(3bv8, 85bv8); assert !$abort_flag && c == 255bv8; }
procedure bug_product() { var c: bv8; $abort_flag := false; call c := $MulBv8(3bv8, 86bv8); assert !$abort_flag; }
procedure ok_shift() { var c: int; call c := $ShlU8(3, 7); assert c == 128; }
