// The procedure that starts a verification marks Move prover output, whose `modifies` clauses are inferred.
var $abort_flag: bool;
var $coin'u64': int;
var $untouched: int;                      // not: , $untouched
procedure {:inline 1} $InitVerification() { $abort_flag := false; }

procedure Ping() { call Pong(); }
procedure Pong() { call Ping(); call $coin'u64' := Source(); }  // ir: modifies $coin'u64';
procedure Source() returns (n: int);
procedure Top() { call $InitVerification(); call Ping(); }      // ir: modifies $abort_flag, $coin'u64';
