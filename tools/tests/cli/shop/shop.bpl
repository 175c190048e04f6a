// What a Move prover might make of sources/shop.move, with the least prelude that will do.

datatype Vec<T> { Vec(v: [int]T, l: int) }
var $abort_flag: bool;
function {:inline} $IsValid'address'(a: int): bool { a >= 0 }
procedure {:inline 1} $InitVerification() { $abort_flag := false; }

// struct shop::Item at sources/shop.move:3:5+60
datatype $42_shop_Item {
    $42_shop_Item($seller: int, $sizes: Vec int)
}
function $IsValid'$42_shop_Item'(s: $42_shop_Item): bool {
    $IsValid'address'(s->$seller)
}

// fun shop::buy [verification] at sources/shop.move:5:5+94
procedure {:timeLimit 40} $42_shop_buy$verify($t0: $42_shop_Item, $t1: int) returns ($ret0: int)
{
    var $t2: int;
    call $InitVerification();
    assume $t0->$seller == 11 && $t1 == 9;
    assume $t0->$sizes->l == 2 && $t0->$sizes->v[0] == 4 && $t0->$sizes->v[1] == 5;

    // trace_local[item]($t0) at sources/shop.move:5:5+1
    assume {:print "$at(2,186,187)"} true;
    assume {:print "$track_local(1,0,0):", $t0} true;

    // trace_local[paid]($t1) at sources/shop.move:5:5+1
    assume {:print "$track_local(1,0,1):", $t1} true;
    if ($t1 < 10) {
        $t2 := 17;

        // trace_abort($t2) at sources/shop.move:6:9+23
        assume {:print "$at(2,232,255)"} true;
        assume {:print "$track_abort(1,0):", $t2} true;

        // assert false at sources/shop.move:11:17+16
        assume {:print "$at(2,394,410)"} true;
        assert {:msg "assert_failed(2,394,410): abort not covered"}
          false;
    }

    // $ret0 := -($t1, 10) at sources/shop.move:7:9+9
    $ret0 := $t1 - 10;
}
