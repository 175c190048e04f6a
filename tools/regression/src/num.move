// Integers without bounds, as in specifications, for the tests that Pavane writes.
#[test_only]
module ADDRESS::pavane_num {
    /// Its digits are in base 2^128, from the lowest, and the last is not zero. Zero is not negative.
    public struct Num has copy, drop { is_negative: bool, digits: vector<u256> }

    const BASE: u256 = 1 << 128;

    public fun from_u8(x: u8): Num { from_u256((x as u256)) }
    public fun from_u16(x: u16): Num { from_u256((x as u256)) }
    public fun from_u32(x: u32): Num { from_u256((x as u256)) }
    public fun from_u64(x: u64): Num { from_u256((x as u256)) }
    public fun from_u128(x: u128): Num { from_u256((x as u256)) }
    public fun from_u256(x: u256): Num { new(false, vector[x % BASE, x / BASE]) }

    public fun to_u256(self: Num): u256 {
        assert!(!self.is_negative && self.digits.length() <= 2, 0);
        self.digit(1) * BASE + self.digit(0)
    }

    public fun lt(self: Num, other: Num): bool { self.sub(other).is_negative }
    public fun lte(self: Num, other: Num): bool { !other.lt(self) }
    public fun gt(self: Num, other: Num): bool { other.lt(self) }
    public fun gte(self: Num, other: Num): bool { !self.lt(other) }

    public fun neg(self: Num): Num { new(!self.is_negative, self.digits) }
    public fun sub(self: Num, other: Num): Num { self.add(other.neg()) }

    public fun add(self: Num, other: Num): Num {
        if (self.is_smaller(&other)) return other.add(self);
        let mut digits = vector[];
        let mut carry = 0;
        while (digits.length() <= self.digits.length()) {
            let (a, b) = (self.digit(digits.length()), other.digit(digits.length()) + carry);
            let sum = if (self.is_negative == other.is_negative) a + b else BASE + a - b;
            carry = if (self.is_negative == other.is_negative) sum / BASE else 1 - sum / BASE;
            digits.push_back(sum % BASE);
        };
        new(self.is_negative, digits)
    }

    public fun mul(self: Num, other: Num): Num {
        let mut digits = vector[];
        while (digits.length() < self.digits.length() + other.digits.length()) digits.push_back(0);
        let mut i = 0;
        while (i < self.digits.length()) {
            let mut carry = 0;
            let mut j = 0;
            while (j <= other.digits.length()) {
                let place = &mut digits[i + j];
                let sum = *place + self.digit(i) * other.digit(j) + carry;
                *place = sum % BASE;
                carry = sum / BASE;
                j = j + 1;
            };
            i = i + 1;
        };
        new(self.is_negative != other.is_negative, digits)
    }

    /// The remainder is never negative, as in the provers.
    public fun mod(self: Num, other: Num): Num { self.sub(self.div(other).mul(other)) }

    public fun div(self: Num, other: Num): Num {
        if (other.is_negative) return self.div(other.neg()).neg();
        if (self.is_negative) return other.sub(self).sub(from_u8(1)).div(other).neg();
        let mut quotient = from_u8(0);
        let mut rest = self;
        // The leading digits give a part of the quotient that is never too large, and at least half of what is left.
        while (rest.gte(other)) {
            let length = other.digits.length();
            let scale = if (rest.digits.length() > length) rest.digits.length() - length - 1 else 0;
            let top = rest.digit(length + scale) * BASE + rest.digit(length + scale - 1);
            let guess = top / (other.digit(length - 1) + if (length > 1) 1 else 0);
            let part = from_u256(if (guess == 0) 1 else guess).shl(from_u64(128 * scale));
            quotient = quotient.add(part);
            rest = rest.sub(part.mul(other));
        };
        quotient
    }

    public fun pow(self: Num, exponent: Num): Num {
        let count = exponent.to_u256();
        if (count == 0) return from_u8(1);
        let root = self.pow(from_u256(count / 2));
        if (count % 2 == 1) root.mul(root).mul(self) else root.mul(root)
    }

    public fun shl(self: Num, bits: Num): Num { self.mul(power_of_two(bits.to_u256())) }
    public fun shr(self: Num, bits: Num): Num { self.div(power_of_two(bits.to_u256())) }

    fun power_of_two(exponent: u256): Num {
        let mut digits = vector[];
        while ((digits.length() as u256) < exponent / 128) digits.push_back(0);
        digits.push_back(1 << ((exponent % 128) as u8));
        new(false, digits)
    }

    fun new(is_negative: bool, all: vector<u256>): Num {
        let mut digits = all;
        while (!digits.is_empty() && digits[digits.length() - 1] == 0) { digits.pop_back(); };
        Num { is_negative: is_negative && !digits.is_empty(), digits }
    }

    fun digit(self: &Num, i: u64): u256 { if (i < self.digits.length()) self.digits[i] else 0 }

    /// Whether it is nearer to zero.
    fun is_smaller(self: &Num, other: &Num): bool {
        let mut i = self.digits.length() + other.digits.length();
        while (i > 0 && self.digit(i) == other.digit(i)) i = i - 1;
        self.digit(i) < other.digit(i)
    }
}
