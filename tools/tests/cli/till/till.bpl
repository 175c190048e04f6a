// What a Move prover might make of sources/till.move. It cuts the loop, and then drops the assignments to $t1 and $t2.

var $abort_flag: bool;
var $abort_code: int;
procedure {:inline 1} $InitVerification() { $abort_flag := false; havoc $abort_code; }

// fun till::total [verification] at sources/till.move:2:5+9
procedure $42_till_total$verify(_$t0: int) returns ($ret0: int)
{
    var $t0, $t1, $t2, $t3, $t4, $t5, $t6: int;
    var $t7: bool;
    $t0 := _$t0;
    call $InitVerification();

    // assume Identical($t6, Mul(3, $t0)) at sources/till.move:8:9+16
    assume $t6 == 3 * $t0;
    // trace_local[n]($t0) at sources/till.move:2:5+1
    assume {:print "$track_local(1,0,0):", $t0} $t0 >= 0;
    // $t3 := 0 at sources/till.move:3:25+1
    $t3 := 0;
    // trace_local[$t4]($t3) at sources/till.move:3:25+1
    assume {:print "$track_local(1,0,1):", $t3} true;
    // trace_local[$t5]($t3) at sources/till.move:3:28+1
    assume {:print "$track_local(1,0,2):", $t3} true;
    // label L2 at sources/till.move:4:16+1
L2:
    // $t1 := havoc[val]() at sources/till.move:4:16+1
    havoc $t1;
    // $t2 := havoc[val]() at sources/till.move:4:16+1
    havoc $t2;
    // trace_local[$t4]($t1) at sources/till.move:4:16+1
    assume {:print "$info(): enter loop, variable(s) $t4, $t5 havocked and reassigned"} true;
    assume {:print "$track_local(1,0,1):", $t1} true;
    // trace_local[$t5]($t2) at sources/till.move:4:16+1
    assume {:print "$track_local(1,0,2):", $t2} true;
    // $t7 := <($t1, $t0) at sources/till.move:4:16+5
    $t7 := $t1 < $t0;
    // if ($t7) goto L1 else goto L0 at sources/till.move:4:9+43
    if ($t7) { goto L1; } else { goto L0; }
L1:
    // $t4 := +($t2, 3) at sources/till.move:4:31+7
    $t4 := $t2 + 3;
    // trace_local[$t5]($t4) at sources/till.move:4:25+13
    assume {:print "$track_local(1,0,2):", $t4} true;
    // $t5 := +($t1, 1) at sources/till.move:4:44+5
    $t5 := $t1 + 1;
    // trace_local[$t4]($t5) at sources/till.move:4:40+9
    assume {:print "$track_local(1,0,1):", $t5} true;
    goto L3;
L0:
    // assert Eq<u64>($t2, $t6) at sources/till.move:9:9+22
    assert {:msg "assert_failed(2,201,223): post-condition does not hold"}
      $t2 == $t6;
    $ret0 := $t2;
    return;
    // Loop invariant checking block for the loop started with header: L2
L3:
    // stop() at sources/till.move:4:9+43
    assume false;
    return;
}

// fun till::tip [verification] at sources/till.move:12:5+7
procedure $42_till_tip$verify(_$t0: int) returns ($ret0: int)
{
    call $InitVerification();
    $ret0 := _$t0 div 10;
}

// fun till::share [verification] at sources/till.move:15:5+9
procedure $42_till_share$verify(_$t0: int) returns ($ret0: int)
{
    var $t0, $t1: int;
    $t0 := _$t0;
    call $InitVerification();

    // trace_local[bill]($t0) at sources/till.move:15:5+1
    assume {:print "$track_local(1,2,0):", $t0} $t0 >= 0;
    // $t1 := opaque begin: till::tip($t0) at sources/till.move:15:33+9
    // assume WellFormed($t1) at sources/till.move:15:33+9
    assume $t1 >= 0;
    // $t1 := opaque end: till::tip($t0) at sources/till.move:15:33+9
    // assert Le($t1, $t0) at sources/till.move:16:18+23
    assert {:msg "assert_failed(2,367,390): post-condition does not hold"}
      $t1 <= $t0;
    $ret0 := $t1;
}
