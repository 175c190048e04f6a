// The asks of an order book, kept sorted with the best price last. No quantifier needs a trigger.

datatype Order { Order(price: int, size: int) }

var asks: [int]Order;
var count: int;

function Sorted(asks: [int]Order, count: int): bool {
  (forall i, j: int :: 0 <= i && i <= j && j < count ==> asks[j]->price <= asks[i]->price)
}

// A new order goes behind every order with the same price or a better one.
procedure Position(price: int) returns (at: int)
  requires 0 <= count && Sorted(asks, count);
  ensures 0 <= at && at <= count;
  ensures (forall i: int :: 0 <= i && i < at ==> price < asks[i]->price);
  ensures (forall i: int :: at <= i && i < count ==> asks[i]->price <= price);
{
  var end, middle: int;
  at, end := 0, count;
  while (at < end)
    invariant 0 <= at && at <= end && end <= count;
    invariant (forall i: int :: 0 <= i && i < at ==> price < asks[i]->price);
    invariant (forall i: int :: end <= i && i < count ==> asks[i]->price <= price);
  {
    middle := (at + end) div 2;
    if (price < asks[middle]->price) {
      at := middle + 1;
    } else {
      end := middle;
    }
  }
}

procedure Place(order: Order) returns (at: int)
  requires 0 <= count && Sorted(asks, count);
  modifies asks, count;
  ensures count == old(count) + 1 && Sorted(asks, count);
  ensures 0 <= at && at < count && asks[at] == order;
{
  call at := Position(order->price);
  asks := (lambda i: int :: if i < at then asks[i] else if i == at then order else asks[i - 1]);
  count := count + 1;
}

// Whoever takes an order gets the best price in the book.
procedure Take() returns (order: Order)
  requires Sorted(asks, count);
  requires 0 < count;
  modifies count;
  ensures 0 <= count && Sorted(asks, count);
  ensures (forall i: int :: 0 <= i && i < count ==> order->price <= asks[i]->price);
{
  count := count - 1;
  order := asks[count];
}
