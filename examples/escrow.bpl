// An escrow. The buyer's deposit goes to the seller if the buyer agrees, or back to the buyer after the deadline.

type Address;

datatype Stage { Open(), Funded(deposit: int), Closed() }
datatype Deal { Deal(buyer: Address, seller: Address, price: int, deadline: int, stage: Stage) }

var deals: [int]Deal;
var wallet: [Address]int;
var vault: int;

function Held(deal: Deal): int { if deal->stage is Funded then deal->stage->deposit else 0 }

function Sound(deals: [int]Deal): bool {
  (forall id: int :: 0 < deals[id]->price && (deals[id]->stage is Funded ==> Held(deals[id]) == deals[id]->price))
}

procedure Fund(id: int, sender: Address) returns (ok: bool)
  requires Sound(deals);
  modifies deals, wallet, vault;
  ensures Sound(deals);
  ensures vault - Held(deals[id]) == old(vault - Held(deals[id]));
  ensures wallet[sender] + vault == old(wallet[sender] + vault);
  ensures ok ==> 0 <= wallet[sender];
{
  var deal: Deal;
  deal := deals[id];
  ok := deal->stage is Open && sender == deal->buyer && deal->price <= wallet[sender];
  if (ok) {
    wallet[sender] := wallet[sender] - deal->price;
    vault := vault + deal->price;
    deals[id]->stage := Funded(deal->price);
  }
}

procedure {:inline 1} PayOut(id: int, to: Address)
  modifies deals, wallet, vault;
{
  wallet[to] := wallet[to] + Held(deals[id]);
  vault := vault - Held(deals[id]);
  deals[id]->stage := Closed();
}

procedure Settle(id: int, sender: Address, now: int)
  requires Sound(deals);
  requires deals[id]->buyer != deals[id]->seller;
  modifies deals, wallet, vault;
  ensures Sound(deals);
  ensures vault - Held(deals[id]) == old(vault - Held(deals[id]));
  // Nobody loses by it, and the seller is paid only on the buyer's word.
  ensures (forall a: Address :: old(wallet[a]) <= wallet[a]);
  ensures wallet[deals[id]->seller] != old(wallet[deals[id]->seller]) ==> sender == deals[id]->buyer;
  ensures (forall other: int :: other != id ==> deals[other] == old(deals[other]));
{
  if (!(deals[id]->stage is Funded)) {
    return;
  }
  if (deals[id]->deadline < now) {
    call PayOut(id, deals[id]->buyer);
  } else if (sender == deals[id]->buyer) {
    call PayOut(id, deals[id]->seller);
  }
}
