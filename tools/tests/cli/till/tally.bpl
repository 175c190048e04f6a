// A cut loop that counts to n through a reference, which was borrowed before it and is not traced at its header.

datatype $Mutation<T> { $Mutation(l: int, v: T) }
procedure {:inline 1} $InitVerification() {}

procedure $42_tally_count$verify(_$t0: int)
{
    var $t1, $t3, $t4, $temp: int;
    var $t2: $Mutation int;
    assume _$t0 >= 0;
    // $t2 := borrow_local($t1) at tally.move:2:1+1
    $t2 := $Mutation(1, 0);
    // trace_local[i]($t4) at tally.move:3:1+1
    assume {:print "$track_local(1,0,3):", 0} true;
L2:
    // $t3 := havoc[val]() at tally.move:4:1+1
    havoc $t3;
    // $t2 := havoc[mut]() at tally.move:4:1+1
    havoc $temp;
    $t2 := $Mutation($t2->l, $temp);
    // trace_local[i]($t3) at tally.move:4:1+1
    assume {:print "$track_local(1,0,3):", $t3} true;
    if ($t3 < _$t0) { goto L1; } else { goto L0; }
L1:
    // write_ref($t2, $t4) at tally.move:5:1+1
    $t2 := $Mutation($t2->l, $t2->v + 1);
    // $t4 := +($t3, 1) at tally.move:6:1+1
    $t4 := $t3 + 1;
    // trace_local[i]($t4) at tally.move:6:1+1
    assume {:print "$track_local(1,0,3):", $t4} true;
    goto L3;
L0:
    // write_back[LocalRoot($t1)@]($t2) at tally.move:7:1+1
    $t1 := $t2->v;
    // assert Eq<u64>($t1, $t0) at tally.move:8:1+1
    assert $t1 == _$t0;
    return;
    // Loop invariant checking block for the loop started with header: L2
L3:
    assume false;
    return;
}
