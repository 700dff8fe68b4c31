"""Integer programs on HiGHS: the return range, conflicts among rules, and proofs."""
