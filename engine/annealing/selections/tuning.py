"""The constants of annealing over selections. Risks are shares of a chain's risk scale."""

# ---- Where it pays. A swap takes more pivots with more holdings or a thicker tail, and gains less by them.
MOST_HOLDINGS = 30
MOST_TAIL_CELLS = 350  # holdings times scenarios in the tail
MOST_ROWS = 64

# ---- The dual simplex method
BROKEN_LIMIT = 1e-10  # of a weight or a row
BROKEN_SCENARIO = 2e-5  # losses are in single precision
WEIGHT_PRIORITY = 3.0  # the risk that a unit of broken weight is ranked as
RETURN_PRIORITY = 5.0  # and a missing unit of return, as a plain risk
PLAINLY_BROKEN = 0.1  # a limit broken by this much enters without a look at the scenarios
LEAST_PIVOT = 1e-9
PIVOTS_PER_SLOT = 40  # a cold start needs about three; this many means that it is going round in circles
HALVINGS = 22  # that find the greatest return of a sketched front
FRESH_START = 64  # accepted swaps, after which the basis is built again to shed rounding

# ---- Swaps. The lift and the screen go with the root of the newcomer's weight.
SMALLER_GIVER = 0.5  # the chance that the smaller of two holdings is chosen, as its swaps succeed more often
LEAST_SIZE = 0.12  # of an average holding, at which newcomers are weighed
WATCHED_EXTRA = 34  # an optimum has about a scenario on the tail's edge for each holding
ESTIMATE_LIFT = 0.22  # of the threshold, since new weights will mend smaller losses
FIRST_REACH, FIRST_ROOM = 1.5, 0.3  # a newcomer's first ceiling: times its size, and of an average holding
REMEMBERED = 2048  # selections whose LP need not be solved again
REVISIT_TEMPERATURES = 2.0  # added to a visited selection's cost, so that the walk doesn't go to and fro

# ---- The screen: how far above the bar a newcomer's estimate may be. Each run learns it.
MARGINAL = 0.6  # Of the newcomers beyond this share of the screen,
MARGINAL_ACCEPTANCE = 0.06  # this share should be accepted.
SCREEN_LEARNING = 0.2
FIRST_SCREEN, FIRST_SCREEN_DECAY = 2.0, 0.7  # it falls with this power of the scenarios in the tail

# ---- Lots
ELITE = 8  # the best selections of a run, which are put in lots
NODES_PER_SWAP = 0.7  # for all of them together
LEAST_NODES, MOST_NODES = 8, 25  # per holding: for a run, however short, and for one selection and target
DEPTH_PER_SLOT = 6
WHOLE_LOT = 1e-6  # of a lot
