"""The constants of F-MOEA/D that a request can't set, and how annealing runs are dealt out."""

# ---- The population
PAPER_POPULATION = 100
ANNEALED_POPULATION = 16  # the archive does the remembering, so a few subproblems will do
BATCH = 4  # children bred before any is judged, so that their LPs can share the threads
DIFFERENTIAL_SHARE = 0.5  # of children; the rest come from swaps
MOST_EXTRA_HOLDINGS = 60  # above the fewest that a key can ask for; local fronts grow dear beyond
LEAST_OBJECTIVE_WEIGHT = 1e-6  # so that the end subproblems break ties by the other objective
LEAST_SPAN = 1e-12  # of an objective, on a front of one point
PLACED_MEMBERS = 2  # in each generation of the paper preset, so that a front can be given at any time
REMEMBERED_FRONTS = 5_000
PLACING_MARGIN = 2e-3  # rounding loses about this much, so a local front must gain more to be placed
FIRST_LOCAL_FRONTS = 6  # generations of annealing come first, since a local front costs as much as one,
WAIT_PER_HOLDING = 0.25  # or this many for each holding, if that is more
PAUSE_GROWTH = 2  # of the generations between local fronts, or neighbourhoods, while they gain nothing
RIVALS = 4  # selections tried at each return after the last generation
RIVAL_REACH = 30  # places on the front within which they are looked for

# ---- Convergence
QUIET_GENERATIONS = 4
PATIENCE_STAGES, PATIENCE_GROWTH = 10, 1.25  # stages per holding, times assets to this power
LEAST_PATIENCE = 2_000
SPARSE_PATIENCE = 1.6  # times as long where every point counts
SPARSE_GAIN = 1e-6  # of CVaR, which counts as a change there
DENSE_GAIN = 2e-3  # on a dense front smaller gains never end
LEAST_RISK = 0.01  # of a typical loss: gains are measured against this where CVaR is nearer to 0

# ---- Where runs aim
TARGET_CROWDING = 2.5  # most targets lie low, since the top of the front is solved almost at once
TARGET_REACH = 1.1  # of the range of return, so that the top is aimed at now and then
TARGET_CHOICE = 4  # times as many returns are drawn as there are runs, and those with wide gaps preferred
LEAST_RISK_REACH = 0.005  # a target within this share of the bottom is dropped
BEYOND_TOP = 1e-6
LOW_TARGET_BIAS = 0.5  # a requested target's share of the runs goes with 1 / (this + its height)
NARROW_GAP, WIDE_GAP = 1e-4, 0.1  # and with the root of its gap; a wider one only shows a loose bound

# ---- Exploring runs: one for each subproblem
STAGES_PER_HOLDING = 6  # with BASE_ASSETS to choose from; it grows with the root of their number
BASE_ASSETS = 30
LENGTH_SPREAD = 0.5
HEAT_SPREAD = 0.25  # of its logarithm, so that the temperature can be learnt
EXPLORING_COOLING = 2.5
EXPLORING_STAGES_PER_QUENCH = 20
EXPLORING_TRANSFERS = 12  # per swap
FORGOTTEN_SHARE = 0.2  # of its stages, in which a run gets away from its start
EXPLORING_NEIGHBOURS = 0.75  # of runs start from another target's portfolio, whose selection may serve here
NEIGHBOUR_REACH = 0.02  # of the front's length
FIRST_STAGES = 8  # They double in each generation, so that there is a whole front however soon the run ends.
PROPOSALS = 2  # selections that a generation sends on for a local front
NEAR_MISS = 0.005  # with continuous weights, a run that ends this near the front may beat it after an LP
LP_EFFORT = 1_200  # such LPs in a generation, times the holdings squared

# ---- Reoptimising runs, which take the place of most exploring ones where they suit
REOPTIMISING_SHARE = 0.9  # the others can change the count of holdings, and their sides
REOPTIMISING_LENGTH = 0.75  # in stages, since each swap is dearer
REOPTIMISING_WORTH = 4  # stages of an exploring run that one of its own counts as, towards convergence
REOPTIMISING_COOLING = 1.6
REOPTIMISING_HEAT, REOPTIMISING_UPHILL_RATE = 2.0, 0.13  # an optimum's weights add no noise of their own
NEAR_TARGETS = 6  # at which a run's best selections are solved too
NEAR_STEP = 1.5  # between those on a spaced front, in mean gaps between its points

# ---- Shortlists: one for each stretch of the front
SHORTLIST = 448  # assets; a scan of fewer is no quicker beside the rest of a swap
SHORTLIST_PER_HOLDING = 4
WORTH_SHORTLISTING = 1.5  # times as many assets, to pay for the scouts
SCOUTS_PER_SUBPROBLEM, SCOUTING_LENGTH = 0.5, 0.5  # so that finding assets gets a third of the time
HITS_MEMORY = 0.4  # the share that lasts a generation: what suits a portfolio changes as it improves
NEIGHBOUR_HITS = 0.15  # the share that counts in the next stretch too
MANY_SCENARIOS = 800  # With fewer, a pass over all is a small part of a move.
TAIL_SAMPLES = 3  # of the starts, and of the latest ends, whose worst scenarios are kept:
NEAR_TAILS = 2.5  # this many tails' worth,
NEAR_EXTRA, NEAR_PER_HOLDING = 100, 2  # and this many more
MOST_NEAR_SHARE = 0.6  # of the scenarios; leaving out fewer is not worth the error

# ---- Fitting runs: brief and cool, aimed at the points to be returned
FITTINGS_PER_SUBPROBLEM = 2
FITTINGS_PER_POINT = 0.4  # and no more than this beside reoptimising runs, which fit their own lots
LEAST_POLISHED = 30  # last runs on a front of fewer portfolios than were asked for
LEAST_FITTING_STAGES, MOST_FITTING_STAGES = 4, 20  # and otherwise one per holding
FITTING_NEIGHBOURS = 0.5
FITTING_TRANSFERS = 40
FITTING_COOLING = 3
COOLEST_FITTING, COOLEST_FROM = 1 / 15, 0.02  # of the learnt temperature, or of this if that is higher
HOTTEST_FITTING = 2.0
ROAMING_SHARE = 0.4  # on a sparse front, where an efficient portfolio may lie far from all the others
ROAMING_HEAT, ROAMING_SWAPS = 1.0, 3
QUENCHING_SHARE = 0.4  # whose moves keep to the target: the best lots earn it with almost nothing to spare
COOLEST_QUENCH, QUENCH_LENGTH, QUENCH_SWAPS = 0.7, 1.5, 2

# ---- Placing runs. Each holding adds thermal noise, so these temperatures are divided by their number.
PLACING_HOT, PLACING_COLD = 0.02, 0.004
PLACING_STAGES, PLACING_QUENCH_STAGES = 8, 2
PLACING_TRANSFERS, MOST_PLACING_TRANSFERS = (
    3,
    50,
)  # in a round: per holding, and in all, but at least one each

# ---- Learning the temperature
# Whatever the market, the holdings or the tail, runs do best when about this share of swaps go uphill.
# The temperature that gives it varies thirty-fold.
UPHILL_RATE = 0.025
FIRST_HEAT, HOTTEST_FIRST = 0.12, 0.015  # the first guess is divided by the number of holdings
COLDEST, HOTTEST = 1e-4, 0.3
STRETCHES = (0.05, 0.15, 0.3, 0.5, 0.7, 0.9)  # where they meet, as shares of the range of return
PRIOR_SWAPS = 20  # at the wanted rate, so that a short run can't mislead
RATE_POWER = 2.5  # the rate goes roughly with this power of the temperature
LEARNING_RATE = 0.4

# ---- Neighbourhoods for the MIP solver
FIRST_DESCENTS = 2  # generations come before them, so that a short job has a front
DESCENTS = 4  # in a generation
GUIDE_RATIO, GUIDE_EXTRA = 2, 10  # a relaxation that holds more than this, per holding allowed, is no guide
MOST_NEAR_TAIL = 300  # scenarios; with more, a node costs as much as thousands of moves

# ---- Seeding from the relaxation
KEPT_WEIGHT = 0.7  # the share of the relaxation's weight that the holdings must cover
PROMISING_WEIGHT = 0.9  # and the share at which the next stride down is worth solving
SEEDS_PER_STRIDE = 2  # of the relaxation's descent, on a front without targets
MOST_SEEDS = 100  # between those: first blends, which cost no LP, and then LPs while there is time
