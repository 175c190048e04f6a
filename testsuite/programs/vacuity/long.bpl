// The size of a procedure does not hide a contradiction, whether the proof uses two of its facts or all of them.

procedure {:inline 1} Up(x: int) returns (y: int) { havoc y; assume y > x; }
procedure {:inline 1} Up3(x: int) returns (y: int) { call y := Up(x); call y := Up(y); call y := Up(y); }
procedure {:inline 1} Up9(x: int) returns (y: int) { call y := Up3(x); call y := Up3(y); call y := Up3(y); }
procedure {:inline 1} Up27(x: int) returns (y: int) { call y := Up9(x); call y := Up9(y); call y := Up9(y); }
procedure {:inline 1} Up81(x: int) returns (y: int) { call y := Up27(x); call y := Up27(y); call y := Up27(y); }
procedure {:inline 1} Up243(x: int) returns (y: int) { call y := Up81(x); call y := Up81(y); call y := Up81(y); }

procedure AtMost(x: int, limit: int);
  ensures x <= limit; //~ blamed

procedure AtTheStart(x: int) returns (y: int) //~ vacuous
  requires x > 7; //~ blamed
  requires x < 7; //~ blamed
  ensures y == 0;
{
  call y := Up81(x);
}

procedure AtTheEnd(x: int) returns (y: int) //~ vacuous
  ensures y == 0;
{
  call y := Up243(x);
  call y := Up81(y);
  call AtMost(y, x);
}

procedure Consistent(x: int) returns (y: int)
  ensures y > x;
{
  call y := Up243(x);
  call y := Up81(y);
}

procedure Fails(x: int) returns (y: int)
  ensures y == 0; //~ refuted
{
  call y := Up81(x);
}
