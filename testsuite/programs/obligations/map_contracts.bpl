// A postcondition that gives a map outright is an assignment, and means what it did as an assumption.

var marks, copy: [int]bool;

procedure Mark(at: int, also: int);
  modifies marks;
  ensures also > 0 ==> marks == old(marks)[at := true][also := true];
  ensures also < 0 ==> old(marks)[at := true] == marks;

procedure ByCases(a: int, b: int)
  modifies marks;
{
  call Mark(a, b);
  assert b != 0 ==> marks[a];
  assert marks[a]; //~ refuted
}

procedure Overlap(at: int);
  modifies marks;
  ensures at >= 0 ==> marks == old(marks)[at := true];
  ensures at <= 0 ==> marks == old(marks);

procedure BothCasesHold(a: int)
  modifies marks;
{
  call Overlap(a);
  assert a == 0 ==> old(marks)[0];
  assert old(marks)[a]; //~ refuted
}

procedure Mirror(at: int);
  modifies marks, copy;
  ensures marks == copy[at := false];
  ensures copy == old(marks)[at + 1 := true];

procedure NewValues(a: int)
  modifies marks, copy;
{
  call Mirror(a);
  assert marks[a + 1] && !marks[a];
  assert copy[a] == marks[a]; //~ refuted
}

procedure Circle(at: int);
  modifies marks, copy;
  ensures marks == copy[at := true];
  ensures copy == marks;

procedure EachByTheOther(a: int)
  modifies marks, copy;
{
  call Circle(a);
  assert copy[a];
  assert copy[a + 1]; //~ refuted
}
