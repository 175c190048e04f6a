var total: int where total >= 0;          // ir: var total: int where 0 <= total;
procedure {:extern} Add(a: bool);         // not: a: bool
procedure Add(a: int) returns (b: int)
  free requires a > 0;                    // ir: free requires 0 < a;
  modifies total;
  ensures {:msg "grows"} total > old(total);  // ir: ensures {:msg "grows"} old(total) < total;
{
  var m: [int, bool]int;
  m[a, true], b := b, a;                  // ir: m, b := m[a, true := b], a;
  assume {:print "a = ", a} {:split_here} true;  // ir: print "a = ", a;
  assert {:subsumption 0} b == a;         // ir: assert {:subsumption 0} b == a;
  free call total := Add(1);              // ir: free call total := Add(1);
  outer: while (true) {
    while (*) { break outer; }
  }
  goto one, two, one;                     // ir: goto one, two;
  havoc m;                                // not: havoc m
  one: return;
  two: havoc b, total;                    // ir: havoc b, total;
}

// Functions and procedures have separate names.
function Add(int): int;
procedure {:verify false} Skipped() { assert Add(1) == 1; }  // ir: implementation {:verify false} Skipped() {
procedure {:inline 1} Inlined() { }       // ir: implementation {:verify false} Inlined() {
procedure {:inline} NoDepth() { }         // ir: implementation NoDepth() {
