var heap: <a>[a]int;                              // error: unsupported
axiom 0x1.0e0f24e8 == 0NaN24e8;                   // error: unsupported
axiom RNE == RTZ;                                 // error: unsupported
procedure Code() { assert |{ A: return true; }|; }  // error: unsupported
procedure Hide() { hide *; }                      // error: unsupported
procedure Ends(n: int) measure n; { }             // error: unsupported
procedure Fork() { async call Fork(); }           // error: unsupported
procedure Fine();
yield procedure Step();                           // error: unsupported
#line 7                                           // error: unsupported
