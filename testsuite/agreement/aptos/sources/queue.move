module fair::queue {
    public fun admitted(heights: &vector<u64>, least: u64): vector<u64> {
        let (i, tall) = (0, vector[]);
        while (i < heights.length()) {
            let height = heights[i];
            if (height >= least) tall.push_back(height);
            i = i + 1;
        } spec {
            invariant i <= len(heights);
            invariant len(tall) <= i;
            invariant least <= MAX_U64;
        };
        tall
    }
    spec admitted {
        requires len(heights) < 1000;
        aborts_if false;
        ensures len(result) <= len(heights);
    }

    public fun wait(people: u8): u64 {
        let minutes = 1;
        for (i in 0..people) {
            minutes = (minutes << 1) % 7;
        };
        minutes
    }
}
