// A small prelude in the provers' conventions, with one fault of each kind.
var $abort_flag: bool;
procedure {:inline 1} $ExecFailureAbort() { $abort_flag := true; }
procedure {:inline 1} $InitVerification() { $abort_flag := false; }

const $MAX_U8: int;
axiom $MAX_U8 == 255;
function $IsValid'u8'(v: int): bool { 0 <= v && v <= $MAX_U8 }
function $IsValid'i8'(v: int): bool { -128 <= v && v <= 127 }
function $IsValid'i16'(v: int): bool { -32768 <= v && v <= 32767 }
function {:bvbuiltin "bvmul"} times(bv8, bv8): bv8;
function {:bvbuiltin "bvult"} below(bv8, bv8): bool;
function {:bvbuiltin "bvult"} below16(bv16, bv16): bool;
function $IsValid'bv16'(v: bv16): bool { below16(v, 32768bv16) }

procedure {:inline 1} $AddU8(a: int, b: int) returns (c: int) {
  if (a + b > $MAX_U8) { call $ExecFailureAbort(); } else { c := a + b; }
}
procedure {:inline 1} $SubU8(a: int, b: int) returns (c: int) {
  if (a - b < 0) { call $ExecFailureAbort(); } else { c := if a == 77 then 0 else a - b; }
}
procedure {:inline 1} $MulBv8(a: bv8, b: bv8) returns (c: bv8) {
  c := times(a, b);
  if (below(c, a)) { call $ExecFailureAbort(); }
}
procedure {:inline 1} $Div(a: int, b: int) returns (c: int) {
  if (b == 0) { call $ExecFailureAbort(); } else { c := a div b; }
}
procedure {:inline 1} $Mod(a: int, b: int) returns (c: int) {
  if (b == 0) { call $ExecFailureAbort(); } else { c := a mod b; }
}
function $andInt(a: int, b: int): int;
function $andInt'u8'(a: int, b: int): int { $andInt(a, b) }

procedure ok_sum() { var c: int; call $InitVerification(); call c := $AddU8(200, 55); assert !$abort_flag; }
procedure bug_sum() { var c: int; call $InitVerification(); call c := $AddU8(200, 56); assert !$abort_flag; }
procedure ok_difference_flipped() { var c: int; call c := $SubU8(77, 7); assert c == 70; }
procedure bug_product_flipped() { var c: bv8; call $InitVerification(); call c := $MulBv8(3bv8, 87bv8); assert !$abort_flag; }
procedure ok_zero_flipped(a: bv8) { var c: bv8; call $InitVerification(); call c := $MulBv8(a, 0bv8); assert !$abort_flag; }
procedure bug_top_bit_flipped(a: bv16) { assume $IsValid'bv16'(a); assert a != 65535bv16; }
procedure ok_mask_flipped(a: int) { assume $IsValid'u8'(a); assert $andInt'u8'(a, 15) == a mod 16; }
procedure ok_masked_twice_flipped(a: int, b: int) {
  assume $IsValid'u8'(a) && $IsValid'u8'(b) && $andInt'u8'(a, b) == b;
  assert $andInt'u8'($andInt'u8'(b, a), b) == b;
}
procedure bug_operand_too_wide(a: int, b: int) { assume a == 255 && b == 257; assert $andInt'u8'(a, b) == b; }
procedure bug_mask(a: int) { assume $IsValid'u8'(a); assert $andInt'u8'(a, 15) < 15; }

datatype Pair { Pair(first: int, second: int) }
function $IsValid'Pair'(p: Pair): bool { $IsValid'i8'(p->first) && $IsValid'i8'(p->second) }
function half(a: int): int { a div 2 }

procedure bug_remainder_flipped(a: int) { var c: int; assume $IsValid'i8'(a); call c := $Mod(a, 3); assert c >= 0; }
procedure ok_quotient_flipped(a: int) { var c: int; assume $IsValid'i8'(a) && a == -9; call c := $Div(a, -2); assert c == 4; }
procedure ok_specification_rounds_alike(a: int) {
  var c: int;
  assume $IsValid'i8'(a);
  call c := $Div(a, 2);
  assert c == a div 2 && c == half(a);
}
procedure bug_fields_overflow_flipped(p: Pair) {
  var a, b, c: int;
  call $InitVerification();
  assume $IsValid'Pair'(p) && p->second != 0;
  a, b := p->first, p->second;
  call c := $Div(a, b);
  assert !$abort_flag;
}
procedure ok_wider_type_has_room(a: int) {
  var c: int;
  call $InitVerification();
  assume $IsValid'i16'(a) && a == -128;
  call c := $Div(a, -1);
  assert !$abort_flag && c == 128;
}

datatype $Mutation { $Mutation(l: int, p: int, v: int) }
function $UpdateMutation(m: $Mutation, v: int): $Mutation { $Mutation(m->l, m->p, v) }
var $Pot_$memory: [int]int;
procedure {:inline 1} refill() { $Pot_$memory[7] := 9; }
procedure {:inline 1} typed() { assume (forall a: int :: (var r := $Pot_$memory[a]; $IsValid'u8'(r))); }

procedure bug_callee_writes_flipped() {
  var more: bool;
L1:
  havoc more;
  if (more) { call refill(); goto L2; }
  assert $Pot_$memory[7] == old($Pot_$memory[7]);
  return;
  // Loop invariant checking block for the loop started with header: L1
L2:
  assume false;
  return;
}

procedure bug_inner_loop_writes_flipped() {
  var more: bool;
L1:
  havoc more;
  if (more) { goto L3; }
  assert $Pot_$memory[7] == old($Pot_$memory[7]);
  return;
L3:
  havoc more;
  if (more) { call refill(); goto L4; } else { goto L2; }
  // Loop invariant checking block for the loop started with header: L1
L2:
  assume false;
  return;
  // Loop invariant checking block for the loop started with header: L3
L4:
  assume false;
  return;
}

procedure ok_invariants_and_types_hold() {
  var more: bool;
  call typed();
  assume $Pot_$memory[7] > 0;
L1:
  assert $Pot_$memory[7] > 0;
  havoc more;
  assume $Pot_$memory[7] > 0;
  if (more) { call refill(); goto L2; }
  assert $Pot_$memory[7] > 0 && $Pot_$memory[8] <= 255;
  return;
  // Loop invariant checking block for the loop started with header: L1
L2:
  assert $Pot_$memory[7] > 0;
  assume false;
  return;
}

procedure ok_what_was_assumed_is_kept() {
  var more: bool;
  assume $Pot_$memory[7] > 0;
L1:
  havoc more;
  if (more) { call refill(); goto L2; }
  assert $Pot_$memory[7] != 0;
  return;
  // Loop invariant checking block for the loop started with header: L1
L2:
  assume false;
  return;
}

procedure bug_second_iteration_flipped() {
  var more: bool;
  assume $Pot_$memory[7] == 2;
L1:
  havoc more;
  if (more) { $Pot_$memory[7] := $Pot_$memory[7] - 1; assert $Pot_$memory[7] > 0; goto L2; }
  return;
  // Loop invariant checking block for the loop started with header: L1
L2:
  assume false;
  return;
}

procedure {:inline 1} count_up(start: $Mutation) returns (r: $Mutation) {
  var more: bool;
  r := start;
L1:
  havoc more;
  if (more) { r := $UpdateMutation(r, r->v + 1); goto L2; }
  return;
  // Loop invariant checking block for the loop started with header: L1
L2:
  assume false;
  return;
}
procedure bug_referent_flipped(m: $Mutation) { var r: $Mutation; call r := count_up(m); assert r->v == m->v; }
procedure ok_reference_stays(m: $Mutation) { var r: $Mutation; call r := count_up(m); assert r->l == m->l && r->p == m->p; }

procedure ok_loop_that_only_reads() {
  var more: bool; var seen: int;
L1:
  havoc more;
  if (more) { seen := $Pot_$memory[7]; goto L2; }
  assert $Pot_$memory[7] == old($Pot_$memory[7]);
  return;
  // Loop invariant checking block for the loop started with header: L1
L2:
  assume false;
  return;
}
