// Counterexamples that need a function with a closed form, or a finite set.

function slot(key: int): int;
axiom (forall a, b: int :: {slot(a), slot(b)} slot(a) == slot(b) ==> a == b);

procedure ThroughAnInjection(taken: [int]bool, least: int)
  requires taken[slot(least)] && (forall k: int :: taken[slot(k)] ==> least <= k);
{
  assert taken[slot(0)] ==> least <= 0;
  assert (forall k: int :: taken[slot(k)] ==> k == least); //~ refuted
}

function mix(a: int, b: int): int;
function mixDigits(a: int, b: int): int { mix(a mod 10, b mod 10) }
axiom (forall a, b: int :: {mixDigits(a, b)} mixDigits(a, b) == mix(a, b) mod 10);

procedure ThroughAView(a: int, b: int)
{
  assert mixDigits(a, b) < 10;
  assert mixDigits(a, b) != 7; //~ refuted
}

datatype Seat { Seat(number: int, price: int) }

procedure WithAFiniteSet(sold: [int]bool, seats: [int]Seat, n: int)
  requires sold[n] && (forall i: int :: sold[i] ==> seats[i]->number == i);
{
  assert seats[n]->number == n;
  assert seats[n]->price > 0; //~ refuted
}

procedure WithAListOfIt(sold: [int]bool, list: [int]int, length: int, n: int)
  requires sold[n];
  requires (forall k: int :: sold[k] <==> (exists i: int :: 0 <= i && i < length && list[i] == k));
{
  assert length > 0;
  assert list[0] == n; //~ refuted
}

// No closed form meets these axioms, which say that `rise` is not positive.
function level(n: int): int;
const rise: int;
axiom (forall n: int :: {level(n)} level(n + 1) >= level(n) + rise && 0 <= level(n) && level(n) <= 1000000);

procedure {:timeLimit 1} WithNeither()
{
  assert level(0) >= 0 && rise <= 0; //~ valid
}
