// An axiom about all records holds of those that a procedure builds.

datatype Cell { Cell(row: int, column: int) }
const height: [Cell]int;
axiom (forall c: Cell :: {height[c]} height[c] < 10);

procedure AsAKey(row: int)
{
  assert height[Cell(row, row + 1)] < 10;
  assert height[Cell(row, 2)] < 9; //~ refuted
}

function colour(c: Cell): int;
axiom (forall c: Cell :: {colour(c)} colour(c) == (c->row + c->column) mod 2);

procedure AsAnArgument(c: Cell)
{
  assert colour(c->(row := c->row + 1)) != colour(c);
  assert colour(Cell(c->column, 0)) == colour(c); //~ refuted
}
