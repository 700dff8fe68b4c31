"""How a job's time is shared out, and how its front is kept and spaced. Shares are of the time limit."""

# ---- The first portfolio
LEAST_START_SECONDS = 1.0  # however short the limit, a first portfolio gets its chance
START_SHARE = 0.25
START_NODES = 500  # a limit in nodes, unlike one in seconds, is reproducible
TOP_NODES = 10_000
KNAPSACK_GAP = 1e-4  # uneven lots make a knapsack, whose last digits are slow to close
TOP_GAP = 1e-3  # a greatest return that may be short by more than this share is worked on further
TOP_SHARE = 0.25
DOUBTFUL_TOP_GAP = 0.01  # and one that still may be short by this much draws a warning

# ---- The evolutionary search. These mark where each step ends, as shares of the search's own time.
SEEDING_END = 0.35
PAPER_EVOLUTION_END = 0.7  # the paper's dense local fronts take long
PAPER_DENSE_FRONTS_END = 0.85
BRIEF_FINISH_START, LONG_FINISH_START = 0.95, 0.85  # continuous weights are finished by an LP for each point,
FEW_POINTS = 12  # which is brief for this few
POLISHING_SECONDS = 6e-6  # and lots by annealing, which takes this long for each point and pair of holdings
EARLIEST_FINISH_START, LATEST_FINISH_START = 0.85, 0.98
POLISHES = 2
# Early generations are short. Until the annealer's have grown to full length the front is a first sketch.
LEAST_ANNEALED_GENERATIONS = 3

# ---- Bounds and proofs
BOUNDS_SHARE = 0.05
DESCENT_GENERATION = 3  # After this one, a thread follows the relaxation down beside the search,
DESCENT_LIMITS, DESCENT_SHARES = (1.0, 5.0), (0.05, 0.2)  # for this share of all threads' time, by the limit
LOOSE_BOUND, LOOSE_SHARE = 0.7, 0.25  # or this part of it, once the bound is under this share of the CVaR
BOUNDS_EFFORT = 2e6  # LP cells per generation: the same limit, for a run that must be reproducible
BOUNDS_EXTRA_GENERATIONS = 10  # so that a run of few generations gets bounds too
RESEEDING_GAIN = 0.002  # a relaxed solution this far under the front is worth rounding
SEARCH_SHARE_WHEN_PROVING = 0.4
SEARCH_SHARE_WHEN_SMALL = 0.25
FIRST_NODES = 5_000  # each round allows more, so that one hard point can't starve the rest
NODE_GROWTH = 20
MOST_NODES = 2**31 - 1
NARROW_GAP = 0.004  # the last lots before a target are a knapsack, where branching beats annealing
NARROW_SECONDS = 0.6
SMALL_ASSETS, SMALL_SCENARIOS = 25, 80  # up to here a point is closed in seconds, so that is the default
SMALL_GAP = 5e-4  # half of what is promised, since the solver measures it against the higher of the two
SMALL_POINTS = 20  # A denser front would take minutes, so there only the least risk is closed for certain.
DENSE_RATIO = 0.5  # The other points get this share of the search's time, from the bottom up.

# ---- Reporting, as seconds on a slow machine
MOST_REPORTING_SHARE = 0.25  # the rest is the search's, however many points are wanted
REPORTING_SECONDS = 0.03
POINT_SECONDS = 1e-3
HOLDING_SECONDS = 1e-5
CELL_SECONDS = 2e-9  # for each holding and scenario
SORTING_CELLS = 20  # finding the tail costs as much as this many holdings
USUAL_HOLDINGS = 30  # without a limit on their number
CLOCK_SECONDS = 0.01  # between looks at the clock
PROGRESS_SECONDS = 0.25
LEAST_INTERIM_SECONDS = 0.5  # between fronts reported while the job runs
INTERIM_RATIO = 8  # of that time to the time that a report takes

# ---- The archive
LEAST_BANDS = 200  # of return, each of which keeps its least risky portfolio
BANDS_PER_POINT = 6  # up to SPACED_POINTS, so that spacing has a choice
SPACED_POINTS = 100
BAND_CROWDING = 1.3  # bands lie closer at the low-risk end, where a step of risk is a larger share of it
SAME_RETURN = 1e-12  # of a large return
SAME_RISK = 1e-11  # of a typical loss
NEXT_RETURN = 1e-9  # of a large return: the least step up that is looked for
BANDS_BEYOND = 30  # above the greatest return so far, in geometric steps

# ---- Spacing. Hypervolume barely sees the low-risk end, where people invest, so both axes are stretched.
LEAST_LOG_RISK = 0.01  # of the range of risk, where the least risk is 0 or below
RETURN_STRETCH, RETURN_STRETCH_DECAY = 0.5, 5.0
