"""The numbers that decide what the preparation finds, each with its reason.

Those that only set the effort of a search stay beside it.
"""

# Masking
PLACEHOLDER_RANGES = 10  # a placeholder lies this many times the ordinary range away; real levels seldom do
FEWEST_MOVES = 20  # a sequence with fewer moves may be a noise-free signal, whose repeats are real
SHORTEST_STUCK = 5  # shorter runs of one value are common after rounding
LONGEST_HOLD = 10  # rows between readings, where the copies are not exact; longer plateaus are segments
COARSE = 0.25  # values are rounded, not held, if this share of their moves is of one unit
STUCK_BY_CHANCE = 1e-3  # the chance that ties alone make so long a run
MOSTLY_TIED = 0.3  # if so many runs are of ties, the data is discrete and long runs are ordinary
IDLE = 0.2  # of the cells must equal the median to be days without trade
IN_PHASE = 0.9  # of the large steps must fall on every k-th row to show a regular hold
TIED = 0.1  # with fewer ties than this share, rounding is too fine to matter
GROSS = 4.0  # sds from a running median of five: one cell in 3,000 of normal noise
GROSS_SPREAD = 8.0  # sds from the centre where the spread changes, since such data has heavy tails
SUSPECT = 0.625  # of those distances is enough to back up another sequence's outlier
LOCAL_CELLS = 10  # on each side give the local noise, and the local mean of a wave
FEWEST_SHARERS = 3  # two sequences stray together too often by chance
SHARED_BY_CHANCE = 0.01  # the chance of finding any shared event among independent outliers

# Scale
TRIM = 3.5  # sds; a normal law keeps all but 0.6% of its variance within this
SMALL_SAMPLE = (20, 3.3)  # a and b of the widening for short sequences, from simulations of pure noise

# The inflation factor of MSCBS, BARD and PASS
WINDOW = 8  # positions over which correlation is measured; wider windows hold too many real changes
SLIGHT = 0.15  # the log inflation that weak changes can feign

# The background
FEWEST_CELLS = 20  # fewer cannot tell changes from dependent noise or a slope
FAINTEST = 0.1  # of the noise's variance, for the levels' prior; with less, a change costs next to nothing
DENSE = 0.01  # changes for each cell, beyond which white noise is never taken on trust
TAILS = 4.0  # degrees of freedom of heavy tails, the usual choice for a robust fit
VOLATILITY_HAZARDS = (0.003, 0.02)  # stretches of a few hundred cells, and of a few dozen
LASTING = 0.25  # of a surprise is left five steps later in noise that is like a walk; φ = 0.75 is the border
WALK = 0.98  # with φ above this, noise does not return within a segment
LONGEST_WAVE = 0.01  # of the longest chromosome, about 2 Mb in humans; a broader shift is copy number
STRAY = 0.01  # the share of second differences that jumps and outliers may spoil

# Shared noise
BEYOND_CHANCE = 1.2  # times the largest eigenvalue that independent noise would have
MOST_COMPONENTS = 10  # later ones are too weak to make false changes, and each costs time
EXACT = 0.02  # sds; a column that others give within this is a copy or a total, not a measurement
HUBER = 2.0  # sds, beyond which a cell pulls no harder; it keeps 99% of the efficiency under normal noise
LEAST_OWN_NOISE = 0.05  # of a sequence's variance, so that a copy of another does not outweigh all the rest
UNEVEN = 0.05  # the variance of the positions' relative variances, below which weights gain under 5%

# Counts and alleles
AMPLE = 20  # counts; where so many are expected, 0 is no chance event even under overdispersion
LEAST_EXCESS = 0.01  # over Poisson's variance; with less, differences of log Γ are lost to rounding
MOST_DISPERSION = 100.0  # beyond it nearly all counts are 0
HOMOZYGOUS = 0.9  # mirrored; an array's homozygous sites lie within about 0.05 of 1

# Cycles
HARMONIC_BY_CHANCE = 1e-3  # the same as for a cycle, for one harmonic of a known period
LEEWAY = 1.15  # how far the running medians of many sequences may lie below their spectra
TWO_LEVELS = 0.87  # of a shape's variance make it a switch; two levels explain 81% of a sine
FEWEST_REPEATS = 3  # two repeats are as well described by a few changes
CYCLE_BY_CHANCE = 1e-3  # the chance of finding a cycle in data that has none
NEIGHBOURS = 20  # frequencies on each side give the noise's spectrum
MOST_HARMONICS = 100  # of one cycle; a fit costs their square, and a week of hours has 84
MOST_CYCLES = 4  # such as a day, a week, a year and one of the machine's own
LONGEST_PLATEAU = 15  # rows; a switch between two levels that stays longer at each is a change
