// Under --infer each `ok` is proved without a written invariant, and its twin `bug` is refuted.
datatype Queue { Queue(at: [int]int, size: int) }
var aborted: bool;

procedure {:inline 1} take(q: Queue) returns (item: int, rest: Queue) modifies aborted; {
  if (q->size == 0) { aborted := true; } else { item, rest := q->at[q->size - 1], q->(size := q->size - 1); }
}
procedure {:inline 1} consume(start: Queue, count: int) modifies aborted; {
  var q: Queue; var done, item: int;
  q, done, aborted := start, 0, false;
  while (done < count) { call item, q := take(q); assert !aborted; done := done + 1; }
}
procedure ok_length_plus_counter(q: Queue) modifies aborted; { call consume(q, q->size); }
procedure bug_length_plus_counter(q: Queue) requires q->size >= 0; modifies aborted; { call consume(q, q->size + 1); }

procedure {:inline 1} weigh(a: [int]int, n: int) returns (sum: int) {
  var i: int;
  sum, i := 0, 0;
  while (i < n) { sum, i := sum + 3 * a[i] + 1, i + 1; }
}
procedure ok_sum_within_count(a: [int]int, n: int) requires n <= 1000 && (forall k: int :: a[k] < 256); {
  var sum: int; call sum := weigh(a, n); assert sum <= 766000;
}
procedure bug_sum_within_count(a: [int]int, n: int) requires n <= 2 && (forall k: int :: a[k] < 256); {
  var sum: int; call sum := weigh(a, n); assert sum < 1532;
}

procedure {:inline 1} bisect(a: [int]int, n: int, key: int) returns (low: int) {
  var high, middle: int;
  low, high := 0, n - 1;
  while (low <= high) {
    middle := (low + high) div 2;
    if (a[middle] < key) { low := middle + 1; } else { high := middle - 1; }
  }
}
procedure ok_bisection(a: [int]int, n: int, key: int)
  requires n >= 0 && (forall i, j: int :: 0 <= i && i <= j && j < n ==> a[i] <= a[j]);
{
  var at: int; call at := bisect(a, n, key);
  assert at <= n && (at > 0 ==> a[at - 1] < key) && (at < n ==> a[at] >= key);
}
procedure bug_bisection(a: [int]int, key: int) requires a[0] <= a[1]; {
  var at: int; call at := bisect(a, 2, key); assert at < 2 ==> a[at] > key;
}

procedure {:inline 1} discard(start: Queue, least: int) returns (q: Queue) {
  var i: int;
  q, i := start, 0;
  while (i < q->size) {
    if (q->at[i] >= least) { i := i + 1; } else { q := Queue(q->at[i := q->at[q->size - 1]], q->size - 1); }
  }
}
procedure ok_removal_by_swapping(start: Queue) {
  var q: Queue; call q := discard(start, 5); assert (forall k: int :: 0 <= k && k < q->size ==> q->at[k] > 4);
}
procedure bug_removal_by_swapping(start: Queue) {
  var q: Queue; call q := discard(start, 5); assert (forall k: int :: 0 <= k && k < q->size ==> q->at[k] > 5);
}

procedure {:inline 1} ones(word: int) returns (count: int) {
  var rest: int;
  rest, count := word, 0;
  while (rest > 0) { rest, count := rest div 2, count + rest mod 2; }
}
procedure ok_few_rounds(word: int) requires word < 64; { var count: int; call count := ones(word); assert count <= 6; }
// It fails only in the sixth round, so a shallower unrolling must not pass for a full one.
procedure bug_few_rounds(word: int) requires word < 64; { var count: int; call count := ones(word); assert count <= 5; }
procedure bug_no_last_round(word: int) requires word == 1023; { var count: int; call count := ones(word); assert count <= 9; }

procedure ok_short_loop_in_a_long_one(n: int) requires n >= 0; {
  var i, count, total: int;
  i, total := 0, 0;
  while (i < n) { call count := ones(11); assert count == 3; total, i := total + 2, i + 1; }
  assert total == 2 * n;
}

procedure ok_short_by_its_precondition(n: int) requires n <= 5; {
  var i, x: int;
  i, x := 0, 1;
  while (i < n) { i, x := i + 1, 2 * x + 1; }
  assert x <= 63;
}

procedure {:inline 1} peek(q: Queue, i: int) returns (item: int) modifies aborted; {
  if (i < 0 || i >= q->size) { aborted := true; } else { item := q->at[i]; }
}
procedure {:inline 1} largest(q: Queue) returns (most: int) modifies aborted; {
  var i, item: int;
  i, most, aborted := 0, 0, false;
  while (i < q->size) { call item := peek(q, i); assert !aborted; if (item > most) { most := item; } i := i + 1; }
}
procedure ok_index_is_an_input(q: Queue, j: int) requires 0 <= j && j < q->size; modifies aborted; {
  var most, item: int; call most := largest(q); call item := peek(q, j); assert !aborted; assert item <= most;
}
procedure bug_index_is_an_input(q: Queue, j: int) requires 0 <= j && j <= q->size; modifies aborted; {
  var most: int; call most := largest(q); assert q->at[j] <= most;
}
