// The name is known, but adding these widths is not `bvadd`.
function {:bvbuiltin "bvadd"} Add(bv8, bv4): bv8;   // error: unsupported
axiom Add(1bv8, 1bv4) == 2bv8;
