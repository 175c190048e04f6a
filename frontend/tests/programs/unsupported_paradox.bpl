// With `lambda`, the set of all sets that lack themselves would prove anything.
datatype Set { Set(members: [Set]bool) }            // error: unsupported
var all: Set;
