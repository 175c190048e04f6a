function {:bvbuiltin "bvugt"} Above(bv8, bv8): bool;              // ir: bool { bv.ult(@1, @0) }
function {:bvbuiltin "bvnand"} Nand(bv8, bv8): bv8;               // ir: bv8 { bv.not(bv.and(@0, @1)) }
function {:builtin "(_ int2bv 8)"} Bits(int): bv8;                // ir: bv8 { bv.fromint(8)(@0) }
function {:bvbuiltin "(_ extract 6 3)"} Middle(bv8): bv4;         // ir: bv4 { @0[7:3] }
function {:bvbuiltin "zero_extend 4"} Widen(bv4): bv8;            // ir: bv8 { bv.zeroextend(4)(@0) }
function {:bvbuiltin "(_ rotate_right 3)"} Turn(bv8): bv8;        // ir: { bv.or(bv.shl(@0, 5bv8), bv.lshr(@0, 3bv8)) }
axiom Above(Nand(Bits(1), Turn(2bv8)), Widen(Middle(3bv8)));

function {:builtin "rem"} Rem(int, int): int;                     // ir: { if (@1 < 0) then (-(@0 mod @1)) else (@0 mod @1) }
function {:builtin "MapConst"} Fill<K, V>(V): [K]V;               // ir: [int]int { (lambda key@1: int :: @0) }
function {:builtin "MapGt"} Greater([int]int, [int]int): [int]bool;  // ir: (lambda key@2: int :: @1[key@2] < @0[key@2])
axiom Greater(Fill(Rem(1, 2)), Fill(0))[0];

type {:builtin "Seq"} List _;
function {:builtin "seq.empty"} Nil<T>(): List T;                 // ir: function Nil<int>(): Seq int { seq.empty() }
function {:builtin "seq.unit"} One<T>(T): List T;
function {:builtin "seq.++"} Join<T>(List T, List T, List T): List T;  // ir: { seq.concat(seq.concat(@0, @1), @2) }
function {:builtin "seq.indexof"} Find<T>(List T, List T): int;   // ir: { seq.indexof(@0, @1, 0) }
axiom Find(Join(Nil(), One(1), Nil()), One(1)) == 0;

function {:builtin "never.used"} Strange(int): int;               // not: Strange
