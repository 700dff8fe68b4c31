"""The annealer's constants. Risk and temperatures are shares of a chain's risk scale."""

# ---- Sizes
WINDOW = 2048  # the most assets that one scan weighs; their estimates stay in the first-level cache
FINALISTS = 6  # the most of them that it evaluates in full
LANES, DOUBLE_LANES = 64, 4  # of a vector in single and double precision; rows are padded to whole ones
ROWS_AT_ONCE = 12  # that a scan reads side by side; the processor fetches ahead in only so many
QUANTILES = 4096  # exponential and Gumbel draws are looked up, which is quicker than a logarithm
ROUNDS = 16  # in a stage, between which the temperature, the penalty weights and the step are set
MOST_ADDED = 48  # holdings that one run can add

# ---- Precision
DUST = 1e-10  # the size of a holding that has no floor, at its smallest
SLACK_SHARE = 0.1  # of a row's tolerance, so that what the annealer accepts passes the verifier
VIOLATION_NOISE = 3e-14  # what a stage's additions and subtractions leave in the running violation
RECORD_MARGIN = 1e-7  # single precision's; without it the archive's own portfolios would always come back
SCAN_PRECISION = 1e-4  # of CVaR, well under any useful temperature
RECOUNT_PRECISION = 1e-6
QUENCH_PRECISION = 1e-7
EXACT_PRECISION = 1e-13
NO_TARGET = -1e30  # stands for -inf, and fits in single precision

# ---- Finding the threshold of CVaR
FIRST_BRACKET = 0.04  # VaR seldom moves further in one move
BRACKET_GROWTH = 3.0
FLAT_SLOPE = 1e-6  # single precision can't tell a smaller slope from none
PARALLEL_SLOPES = 1e-12
MOST_CUTS = 200
LEVEL_BRACKET = 0.25
LEVEL_TOLERANCE = 0.15  # of the number of scenarios that a scan reads
MOST_LEVEL_STEPS = 24

# ---- Transfers. One uniform draw picks the kind, so each limit includes those before it.
CLOSING_MOVES = 0.04  # take a large part of the giver
CLOSING_REACH = 4 / 3  # of its weight, so that a quarter of them take it all
GIVER_RETURNS = 0.1  # to its current weight, where costs and turnover have a kink
TAKER_RETURNS = 0.16
MENDING_MOVES = 0.4  # land on a broken limit, which continuous weights never hit by chance
UNBALANCED_FROM = 0.97  # let the budget break, which uneven lots may need
STEERED_SHARE = 0.75  # of the quench's transfers, which a third holding brings back to the target
THRESHOLD_JITTER = 3.0  # temperatures by which the threshold wanders, in place of being solved for
TRADED_REDRAWS = 3  # of a holding that has no order yet, where orders count
# With a threshold sum, a second draw: a large set changes places with a small one, or drops to the
# threshold, or a small one rises no further than the threshold.
EXCHANGING_MOVES, DEMOTING_MOVES, HALTING_MOVES = 0.15, 0.2, 0.9

# ---- Swaps
ADDING_SHARE = 0.3  # keep the giver and add a holding, where the count allows
RESIZING_SHARE = 0.3  # give the newcomer a size of its own, with a second holding making up the difference
WATCHED_TAILS = 1.5  # a scan reads the worst scenarios, up to this many tails' worth
WATCHED_EXTRA = 16  # and this many more, since a thin tail turns over entirely
MOST_WATCHED = 48  # of more it reads a sample, which ranks newcomers well enough
WATCHED_DEPTH = 0.2  # a first guess at how far below VaR they reach
DEPTH_LEARNING = 0.5  # and the share of its error that each scan takes off
ESTIMATE_LIFT = 0.3  # a random newcomer raises VaR by about this share of the way to CVaR
SCREEN_TEMPERATURES = 6.0  # a Gumbel draw is above this once in 400
FINALIST_TEMPERATURES = 2.0  # allows for the error of an estimate
UPHILL_TEMPERATURES = 0.3  # a smaller rise is a swap of twins

# ---- Between stages. Penalty weights settle where a limit is broken for this share of the time.
BROKEN_SHARE = 0.4
RETURN_WEIGHT_GAIN = 0.3
RULE_WEIGHT_GAIN = 0.5
LEAST_WEIGHT, GREATEST_WEIGHT = 1 / 30, 1e4  # as multiples of the first
ACCEPTANCE_RATE = 0.2  # of transfers, which the step is steered to
LEAST_STEP = 0.2  # per unit of temperature
GREATEST_STEP = 0.3
QUENCH_COOLING = 0.1

# ---- At the start of a run
RETURN_WEIGHT = 2.0  # times the front's slope, so that missing the target never pays
RULE_WEIGHT = 3.0  # per unit of weight by which a row is broken
COUNT_VIOLATION = 0.05  # one holding or order too many counts as this much weight
FIRST_STEP = 0.05  # of an average holding
LEAST_RISK_SCALE = 0.01  # of a typical loss, for a portfolio without risk
SLOPE_REACH = 0.05  # the front's slope is taken over this share of its range on either side
LEAST_SLOPE = 0.3  # per large return; the front is flat at the least risk
UNKNOWN_SLOPE = 3.0  # while the front is a single point
