// The older syntax for datatypes.

type {:datatype} Result;
function {:constructor} Ok(value: int): Result;
function {:constructor} Failed(code: int, fatal: bool): Result;

procedure Cases(r: Result)
{
  assert is#Ok(r) != is#Failed(r);
  assert is#Ok(r) ==> r == Ok(value#Ok(r));
  assert code#Failed(Failed(4, true)) == 4;
  assert r == Failed(code#Failed(r), fatal#Failed(r)); //~ refuted
}
